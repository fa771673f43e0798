"""`rateproof selection loading`."""

from typing import Literal

from rateproof.cli.options import File, Output, Reading
from rateproof.common.errors import InputError


def command(
    file: File = None,
    /,
    *,
    rows: Literal["groups", "proxies"] | None = None,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Find the loading at which a pool breaks even on one premium, and what a proxy saves.

    Parameters
    ----------
    file
        One row for each group or person, with cost and demand; optionally share, proxy and group.
    rows
        List each group's parts of the premium, or the proxy's classes. By default the classes, if
        there is a proxy.
    """
    from rateproof.selection import loading

    reading = reading or Reading()
    data = reading.open(file, "de Jong and Ferris's pensioners, with sex as the proxy")
    result = loading(data, columns=reading.columns)
    table = {"groups": result.groups, "proxies": result.proxies, None: result.table}[rows]
    if table is None:
        raise InputError("--rows proxies needs a proxy column. Name it with --column proxy=HEADER.")
    (output or Output()).emit(result.view(table), file)
