"""Fill a template. Everything that is put in is escaped, unless it is marked as markup."""

import base64
import io
from collections.abc import Callable
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from rateproof.common.results import Result, readable, readable_column
from rateproof.proof.rendering.prose import prose
from rateproof.proof.rendering.webpage import derivation_html, style

_MAX_ROWS = 60


def render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("rateproof.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        derivation=derivation_html,
        prose=prose,
        readable=readable,
        picture=picture,
        cells=_cells,
        words=_words,
    )
    return environment.get_template(template).render(max_rows=_MAX_ROWS, style=style(), **values)


def _cells(result: Result, most: int = _MAX_ROWS) -> list[tuple[str, ...]]:
    formats = result.presentation().formats
    columns = (
        readable_column(values, formats.get(str(name)))
        for name, values in result.table.head(most).items()
    )
    return list(zip(*columns, strict=True))


def picture(draw: Callable[[], Any]) -> str:
    import matplotlib.pyplot as plt

    from rateproof.common.plotting import figure_of, save_figure

    figure, content = figure_of(draw()), io.BytesIO()
    save_figure(figure, content, format="png", dpi=110, metadata={"Software": None})
    plt.close(figure)
    return "data:image/png;base64," + base64.b64encode(content.getvalue()).decode()


def _words(name: object) -> str:
    return str(name).replace("_", " ")
