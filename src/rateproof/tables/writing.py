"""Write output files whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from rateproof.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same name, which replaces `path` only if all goes well."""
    target = Path(path).resolve()
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".rateproof-") as folder:
            scratch = Path(folder) / target.name
            yield scratch
            scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def write_table(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    with replacing(path) as scratch:
        if scratch.suffix.lower() == ".xlsx":
            table.to_excel(scratch, index=False, engine="xlsxwriter")
        else:
            table.to_csv(scratch, index=False)
