"""The options that commands share. Nothing heavy is imported here, so `--help` stays quick."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from rateproof.errors import InputError

if TYPE_CHECKING:
    from rateproof.results import Result
    from rateproof.tables import TableFile

#: A command's table argument; `-` is standard input.
File = Annotated[str | None, Parameter(allow_leading_hyphen=True)]


@Parameter(name="*", group="Input")
@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read the input.

    Parameters
    ----------
    column
        NAME=HEADER reads the column NAME from your HEADER. Repeatable.
    sheet
        The sheet of a workbook.
    """

    column: list[str] | None = None
    sheet: str | None = None

    @property
    def columns(self) -> dict[str, str]:
        pairs = [pair.partition("=") for pair in self.column or []]
        for name, equals, _ in pairs:
            if not equals:
                raise InputError(f"--column takes NAME=HEADER, not '{name}'.")
        return {name.strip(): header for name, _, header in pairs}

    def open(self, file: str | None, example: str) -> "TableFile | None":
        """Return the file to read, or say that the built-in `example` runs and return None."""
        if file is None:
            say(f"No FILE given; running the built-in example: {example}.")
            return None
        return self.file(file)

    def file(self, path: str) -> "TableFile":
        from rateproof.tables import TableFile

        return TableFile(path, sheet=self.sheet)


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

    def emit(self, result: "Result", *inputs: str | Path | None) -> None:
        """Print and write `result`. `inputs` are the files read, which no output may replace."""
        from rateproof.cli.output import emit

        emit(result, self, inputs)


def say(message: str) -> None:
    """Tell the user something that is no part of the result."""
    print(message, file=sys.stderr)


def number_list(option: str, text: str | None) -> list[float] | None:
    """Read a comma list such as `0,0.3`."""
    if text is None:
        return None
    try:
        return [float(item) for item in text.split(",")] if text.strip() else []
    except ValueError:
        raise InputError(f"{option} takes numbers between commas, not '{text}'.") from None
