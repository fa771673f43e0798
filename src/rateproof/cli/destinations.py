"""Check where output is to go before the work, and talk to the user beside the result."""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from rateproof.common.errors import InputError
from rateproof.common.printable import printable

PAGE_SUFFIXES = (".html", ".htm")
OUTPUT_SUFFIXES = (".csv", ".xlsx", *PAGE_SUFFIXES)
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def check_destination(
    path: Path | None, suffixes: tuple[str, ...], inputs: Iterable[str | Path | None]
) -> None:
    """Refuse an output with the wrong ending, or one that would replace an input."""
    if path is None:
        return
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{path} must end in {' or '.join(s for s in suffixes if s != '.htm')}.")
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
