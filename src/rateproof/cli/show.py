"""`rateproof show`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from rateproof.cli.destinations import PAGE_SUFFIXES, check_destination


def command(
    id: str,
    /,
    *,
    steps: bool = False,
    time_limit: float = 60,
    json: bool = False,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
) -> int:
    """Show one derivation's assumptions, steps and result.

    Parameters
    ----------
    id
        An id that verify lists, or FILE.py:ID for one of your own.
    steps
        Show every step of long proofs.
    time_limit
        Seconds after which a single claim is undecided.
    json
        Print one JSON object, with a row for each assumption, step, claim and closed form.
    output
        Write the derivation to an .html file.
    """
    from rateproof.api.verification import as_rows, show
    from rateproof.cli.output import as_json
    from rateproof.proof.rendering.terminal import as_text

    check_destination(output, PAGE_SUFFIXES, [id])
    record = show(id, time_limit=time_limit)
    if output:
        from rateproof.report.page import write_page

        write_page(output, [record])
    print(as_json(as_rows(record)) if json else as_text(record, steps=steps))
    return 0 if record.as_declared else 1
