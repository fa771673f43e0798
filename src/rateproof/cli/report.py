"""`rateproof report`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from rateproof.cli.options import say


def command(
    *targets: str,
    output: Annotated[Path, Parameter(name=["--output", "-o"])] = Path("report.html"),
    json: bool = False,
    time_limit: float = 60,
) -> int:
    """Write one HTML file that needs no network. Exits with 1 as verify does.

    Parameters
    ----------
    targets
        Topics, ids or .py files, which are run as code. Without any, everything built in.
    output
        The file to write.
    json
        Also print the verdicts as JSON.
    time_limit
        Seconds after which a single claim is undecided.
    """
    from rateproof.cli.output import as_json, check_destination
    from rateproof.report import write_report

    check_destination(output, (".html", ".htm"), targets)
    result = write_report(*targets, path=output, time_limit=time_limit)
    if json:
        print(as_json(result))
    say(f"Wrote {output}.")
    # A note declares no verdicts, so only a refuted step fails it.
    return 0 if result.summary.get("as_declared", not result.summary.get("refuted")) else 1
