"""The options that commands share. Nothing heavy is imported here, so `--help` stays quick."""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from rateproof.common.errors import InputError
from rateproof.common.printable import printable

if TYPE_CHECKING:
    from rateproof.common.results import Result
    from rateproof.tables import TableFile

TABLE_SUFFIXES = (".csv", ".xlsx")
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def _refuse_option(_type: type, file: str | None) -> None:
    """To let `-` through, the parser lets a mistyped option through as well."""
    if file and file != "-" and file.startswith("-") and not os.path.exists(file):
        raise InputError("There is no such file or option; --help lists the options.")


#: A command's table argument; `-` is standard input.
File = Annotated[str | None, Parameter(allow_leading_hyphen=True, validator=_refuse_option)]


@Parameter(name="*", group="Input")
@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read the input.

    Parameters
    ----------
    column
        NAME=HEADER reads the column NAME from your HEADER. Repeatable.
    sheet
        The sheet of a workbook, by name or number.
    decimal
        The decimal mark, where a number such as 1,234 could mean two things.
    totals
        Drop the rows that look like totals, or keep them as data.
    encoding
        The encoding of a text file, such as cp1250.
    delimiter
        The character between the cells of a text file, or the word tab.
    """

    column: list[str] | None = None
    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None
    totals: Literal["drop", "keep"] | None = None
    encoding: str | None = None
    delimiter: str | None = None

    @property
    def columns(self) -> dict[str, str]:
        columns: dict[str, str] = {}
        for pair in self.column or []:
            name, _, header = map(str.strip, pair.partition("="))
            if not name or not header:
                raise InputError(f"--column takes NAME=HEADER, not '{pair}'.")
            if columns.setdefault(name.lower(), header) != header:
                raise InputError(f"--column names two headers for '{name}'. Keep one.")
        return columns

    def open(self, file: str | None, example: str) -> "TableFile | None":
        """Return the file to read, or say that the built-in `example` runs and return None."""
        if file is not None:
            return self.file(file)
        if given := [name for name, value in vars(self).items() if value is not None]:
            raise InputError(f"--{given[0]} says how to read a FILE, but none is given.")
        say(f"No FILE given; running the built-in example: {example}.")
        return None

    def file(self, path: str) -> "TableFile":
        from rateproof.tables import TableFile

        return TableFile(path, **{key: v for key, v in vars(self).items() if key != "column"})

    def beside(self, path: str | None) -> "TableFile | None":
        """A further table of the same command, which shares only --decimal and --totals."""
        return Reading(decimal=self.decimal, totals=self.totals).file(path) if path else None


@Parameter(name="*", group="Output")
@dataclass(frozen=True, kw_only=True)
class Output:
    """Where the result goes.

    Parameters
    ----------
    json
        Print one JSON object at full precision.
    output
        Write the rows to a .csv or .xlsx file.
    plot
        Draw the result to a .png, .svg or .pdf file.
    """

    json: bool = False
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None
    plot: Path | None = None

    def __post_init__(self) -> None:
        """A name that cannot work is refused before the work, not after it."""
        check_destination(self.output, TABLE_SUFFIXES, ())
        check_destination(self.plot, PLOT_SUFFIXES, ())

    def emit(self, result: "Result", *inputs: str | Path | None) -> None:
        """Print and write `result`. `inputs` are the files read, which no output may replace."""
        from rateproof.cli.output import emit

        emit(result, self, inputs)


def check_destination(
    path: Path | None, suffixes: tuple[str, ...], inputs: Iterable[str | Path | None]
) -> None:
    """Refuse an output with the wrong ending, or one that would replace an input."""
    if path is None:
        return
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{path} must end in {' or '.join(suffixes)}.")
    if not os.path.isdir(path.expanduser().parent):
        raise InputError(f"{path} cannot be written: its folder does not exist.")
    for name in filter(None, inputs):
        is_input = False
        with suppress(OSError, ValueError):  # an input may be a topic, and the output new
            read = os.fstat(0) if name == "-" else os.stat(os.path.expanduser(name))
            is_input = os.path.samestat(read, path.expanduser().stat())
        if is_input:
            raise InputError(
                f"{path} is an input of this command. Choose another name for the output."
            )


def say(message: str) -> None:
    """Tell the user something that is no part of the result."""
    print(printable(message, keep="\n"), file=sys.stderr)


def number_list(option: str, text: str | None) -> list[float] | None:
    """Read a comma list such as `0,0.3`."""
    if text is None:
        return None
    try:
        return [float(item) for item in text.split(",")] if text.strip() else []
    except ValueError:
        raise InputError(f"{option} takes numbers between commas, not '{text}'.") from None
