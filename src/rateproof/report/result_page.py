"""One offline page about a user's own result, to be read and signed."""

import datetime
from collections.abc import Sequence
from importlib.metadata import version

from rateproof.api.notes import NoteVerification
from rateproof.api.verification import show
from rateproof.common.errors import InputError
from rateproof.common.progress import track
from rateproof.common.results import Result
from rateproof.common.runs import Run
from rateproof.proof.derivations.records import Record
from rateproof.report.note_page import note_page
from rateproof.report.page import claims_counted
from rateproof.report.templating import picture, render

#: A page shows this many rows. More make a browser slow, and belong in a workbook.
MAX_ROWS = 2_000


def result_page(result: Result, run: Run | None) -> str:
    """The answer, the chart, the table, the warnings, the formulas, and how to repeat it."""
    if isinstance(result, NoteVerification):
        return note_page(result, run)
    presentation = result.presentation()
    # Before the record is read, since drawing may warn.
    charts = [*map(picture, presentation.charts), *filter(None, [_chart(result)])]
    own = getattr(result, "records", ())  # a result about derivations has them already
    return render(
        "result.html",
        result=result,
        presentation=presentation,
        charts=charts,
        records=own or _verified(presentation.formulas),
        claims=claims_counted,
        is_subject=bool(own),
        run=run and run.to_dict(),
        version=version("rateproof"),
        written=datetime.datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z"),
        most=MAX_ROWS,
    )


def _chart(result: Result) -> str:
    try:
        return picture(result.plot) if result.has_plot else ""
    except InputError:  # some results have a plot only under some options
        return ""


def _verified(ids: Sequence[str | Record]) -> list[Record]:
    own = [each for each in ids if isinstance(each, Record)]
    named = dict.fromkeys(each for each in ids if isinstance(each, str))
    return own + [show(id) for id in track(list(named), "Verifying the formulas")]
