"""The options that commands share. Nothing heavy is imported here, so `--help` stays quick."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from rateproof.cli.destinations import OUTPUT_SUFFIXES, PLOT_SUFFIXES, check_destination, say
from rateproof.common.errors import InputError, as_number

if TYPE_CHECKING:
    from rateproof.common.results import Result
    from rateproof.tables import TableFile

__all__ = ["PLOT_SUFFIXES", "File", "Output", "Reading", "check_destination", "number_list", "say"]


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
    where
        COLUMN=VALUE keeps the rows that match, by your own headers; COLUMN!=VALUE keeps the
        others. Repeatable.
    sum_over
        A column of yours, such as the month, over which rows are meant to be added. Repeatable.
    sheet
        The sheet of a workbook, by name or number.
    decimal
        The decimal mark, where a number such as 1,234 could mean two things.
    totals
        Drop the rows that look like totals, or keep them as data.
    hidden
        Drop the rows that a workbook hides, or keep them.
    encoding
        The encoding of a text file, such as cp1250.
    delimiter
        The character between the cells of a text file, or the word tab.
    """

    column: list[str] | None = None
    where: list[str] | None = None
    sum_over: list[str] | None = None
    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None
    totals: Literal["drop", "keep"] | None = None
    hidden: Literal["drop", "keep"] | None = None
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
            raise InputError(
                f"--{given[0].replace('_', '-')} says how to read a FILE, but none is given."
            )
        say(f"No FILE given; running the built-in example: {example}.")
        return None

    def file(self, path: str) -> "TableFile":
        from rateproof.tables import TableFile

        return TableFile(path, **{key: v for key, v in vars(self).items() if key != "column"})

    def beside(self, path: str | None) -> "TableFile | None":
        """A further table of the same command, which shares --decimal, --totals and --hidden."""
        shared = Reading(decimal=self.decimal, totals=self.totals, hidden=self.hidden)
        return shared.file(path) if path else None


@Parameter(name="*", group="Output")
@dataclass(frozen=True, kw_only=True)
class Output:
    """Where the result goes.

    Parameters
    ----------
    json
        Print one JSON object at full precision.
    output
        Write the rows to a .csv or .xlsx file, or a report to an .html file.
    plot
        Draw the result to a .png, .svg or .pdf file.
    """

    json: bool = False
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None
    plot: Path | None = None

    def __post_init__(self) -> None:
        """A name that cannot work is refused before the work, not after it."""
        check_destination(self.output, OUTPUT_SUFFIXES, ())
        check_destination(self.plot, PLOT_SUFFIXES, ())

    def emit(self, result: "Result", *inputs: str | Path | None, text: str | None = None) -> None:
        """Print and write `result`, as its `presentation()` says.

        `inputs` are the files read, which no output may replace. `text` is for a result that is
        printed otherwise than as a table.
        """
        from rateproof.cli.output import emit

        emit(result, inputs, text, is_json=self.json, path=self.output, plot=self.plot)


def number_list(option: str, text: str | None) -> list[float] | None:
    """Read a comma list such as `0,0.3` or `5%,10%`."""
    if text is None:
        return None
    try:
        return [as_number(item) for item in text.split(",")] if text.strip() else []
    except ValueError:
        raise InputError(f"{option} takes numbers between commas, not '{text}'.") from None
