"""The built-in studies. Each module named after a topic yields its own from `studies()`."""

import pkgutil
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module

from rateproof.common.results import Result


@dataclass(frozen=True)
class Study:
    """A section of the report: a question, what it assumes, and a result with its plot.

    `text` is plain paragraphs. Without a `result`, it should say what is missing. `html` is markup
    of our own, placed as it is.
    """

    title: str
    text: str
    result: Result | None = None
    plot: bool = True
    html: str = ""


def run_studies(topic: str) -> Iterator[Study]:
    for module in pkgutil.iter_modules(__path__):
        if module.name.partition("_")[0] == topic:
            yield from import_module(f"{__name__}.{module.name}").studies()
