"""Name a file, and tell its format from its content: extensions are often wrong."""

import gzip
import io
import mmap
import os
import sys
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import IO, Any, Literal, TypeAlias

from rateproof.common.errors import InputError, require_choice
from rateproof.common.runs import Input, note_input
from rateproof.tables.conditions import Where, conditions_of

#: A path, a `TableFile`, an open file, a mapping of columns, or any frame that Narwhals knows.
TableLike: TypeAlias = Any

_LONG = 1 << 22
_PARQUET = b"PAR1"
_GZIP = b"\x1f\x8b"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class TableFile:
    r"""A file, with the options that settle how to read it. Most files need none.

    Parameters
    ----------
    path
        A CSV, TSV, Excel or Parquet file, a folder of Parquet files, an open file, or ``"-"`` for
        standard input.
    sheet
        The name of a workbook's sheet, or its number counted from 1.
    decimal
        ``"point"`` reads 1,234 as a thousand and more; ``"comma"`` reads 1.234 so.
    encoding
        The encoding of a text file, such as ``"cp1250"``.
    delimiter
        The character between the cells of a text file, or ``"tab"``.
    totals
        Whether to ``"drop"`` rows that look like totals or ``"keep"`` them as data.
    hidden
        Whether to ``"drop"`` the rows that a workbook hides or ``"keep"`` them. Unless given, they
        are dropped with a warning.
    where
        The rows to keep, by your own headers: ``{"sex": "F"}``, or texts as ``["sex!=Total"]``.
    sum_over
        Your columns, such as the month, over which rows are meant to be added.

    Examples
    --------
    >>> import io, rateproof
    >>> text = io.StringIO("group;premium;claims\nA;25.000;20.000")
    >>> book = TableFile(text, decimal="comma")
    >>> rateproof.experience.rate(book, projection=1).table["premium"].tolist()
    [25000.0]
    """

    path: str | os.PathLike[str] | IO[Any]
    sheet: str | int | None = None
    _: KW_ONLY
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    delimiter: str | None = None
    totals: Literal["drop", "keep"] | None = None
    hidden: Literal["drop", "keep"] | None = None
    where: Where | None = None
    sum_over: str | Sequence[str] | None = None

    def __post_init__(self) -> None:
        conditions_of(self.where)
        if self.hidden is not None:
            require_choice("--hidden", self.hidden, ("drop", "keep"))
        if self.decimal is not None:
            require_choice("--decimal", self.decimal, ("point", "comma"))
        if self.totals is not None:
            require_choice("--totals", self.totals, ("drop", "keep"))


@dataclass(frozen=True)
class OpenFile:
    """A file's bytes. Parquet on disk may be large, so there `content` is the path."""

    options: TableFile
    name: str
    format: Literal["text", "workbook", "parquet"]
    content: Any
    record: Input


def is_file(source: TableLike) -> bool:
    return isinstance(source, TableFile | str | os.PathLike | io.IOBase)


def open_file(source: TableLike) -> OpenFile:
    options = source if isinstance(source, TableFile) else TableFile(source)
    path = options.path
    if isinstance(path, str | os.PathLike):
        name = "standard input" if path == "-" else os.fspath(path)
    else:
        name = str(getattr(path, "name", "the file"))
    try:
        content = _content(path)
        record = note_input(name, content)
        if isinstance(content, bytes) and content.startswith(_GZIP):
            content = gzip.decompress(content)
    except FileNotFoundError:
        raise InputError(f"{name} cannot be read: there is no such file.") from None
    except (OSError, EOFError, ValueError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{name} cannot be read: {reason}.") from None
    if isinstance(content, Path) or content[:4] == _PARQUET:
        file = OpenFile(options, name, "parquet", content, record)
    else:
        is_workbook = content[:4] in _WORKBOOKS
        file = OpenFile(options, name, "workbook" if is_workbook else "text", content, record)
    for option, needed in (("sheet", "workbook"), ("encoding", "text"), ("delimiter", "text")):
        if getattr(options, option) is not None and file.format != needed:
            raise InputError(f"--{option} is for {needed} files, which {name} is not.")
    return file


def _content(path: Any) -> bytes | mmap.mmap | Path:
    if not isinstance(path, str | os.PathLike):
        content = path.read()
    elif path == "-":
        content = getattr(sys.stdin, "buffer", sys.stdin).read() if sys.stdin else b""
    else:
        path = Path(path).expanduser()
        if path.is_dir() and any(path.rglob("*.parquet")):
            return path
        with path.open("rb") as stream:
            if stream.peek().startswith(_PARQUET) and path.is_file():
                return path
            is_text = not stream.peek().startswith((_GZIP, *_WORKBOOKS))
            if is_text and os.fstat(stream.fileno()).st_size > _LONG:
                with suppress(OSError):  # copying the bytes would take a third of the reading
                    return mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
            content = stream.read()
    return content.encode(errors="surrogateescape") if isinstance(content, str) else content
