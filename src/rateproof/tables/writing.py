"""Write output files whole or not at all, with labels that stay text."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rateproof.common.errors import InputError
from rateproof.common.presentation import Format
from rateproof.common.runs import Run, current_run

if TYPE_CHECKING:
    import pandas as pd


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same name, which replaces `path` only if all goes well."""
    given = Path(path).expanduser()
    target = given.resolve()
    try:
        if target.is_dir():
            raise OSError(errno.EISDIR, "it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        is_stream = given.exists() and not given.is_file()  # a pipe must be fed, not replaced
        home = None if is_stream else target.parent
        with tempfile.TemporaryDirectory(dir=home, prefix=".rateproof-") as folder:
            scratch = Path(folder) / given.name
            yield scratch
            if is_stream:
                given.write_bytes(scratch.read_bytes())
                return
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = error.strerror if target.parent.is_dir() else "its folder does not exist"
        raise InputError(f"{path} cannot be written: {reason or error}.") from None


def write_table(
    table: "pd.DataFrame", path: str | os.PathLike[str], summary: Mapping[str, Any] | None = None
) -> None:
    with replacing(path) as scratch:
        write_directly(table, scratch, summary or {}, {}, current_run())


def write_directly(
    table: "pd.DataFrame",
    path: Path,
    summary: Mapping[str, Any],
    formats: Mapping[str, Format],
    run: Run | None,
) -> None:
    """Write CSV, or a workbook with the `summary` and the `run` on further sheets.

    A result that has no columns is all summary, which then takes the place of the rows.
    """
    from rateproof.tables.formats import csv_blocks, summary_table

    sheets = {"rows": table} if table.shape[1] or not summary else {}
    if summary:
        sheets["summary"] = summary_table(summary)
    if path.suffix.lower() == ".xlsx":
        from rateproof.tables.xlsx import write_workbook

        if run:
            sheets["run"] = summary_table(run.to_dict())
        write_workbook(sheets, path, formats)
        return
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.writelines(csv_blocks(next(iter(sheets.values()))))
