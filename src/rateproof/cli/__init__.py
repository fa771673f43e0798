"""The `rateproof` command. Each command's module loads only when it is run."""

import errno
import gc
import io
import os
import re
import shlex
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from rateproof.cli.examples import example_for
from rateproof.cli.percents import without_percents
from rateproof.common.errors import InputError, RateproofWarning
from rateproof.common.printable import printable
from rateproof.common.runs import recording

if TYPE_CHECKING:
    from cyclopts import App

# The statuses that a shell gives to a program ended by SIGINT and by SIGPIPE.
_INTERRUPTED, _PIPE_CLOSED = 130, 141
_OBJECTS_BETWEEN_COLLECTIONS = 200_000

_COMMANDS = {
    "verify": "Verify derivations and replay printed figures.",
    "show": "Show one derivation's assumptions, steps and result.",
    "check": "Prove or refute a typed claim.",
    "export": "Write a closed form as NumPy, C, R, Excel or LaTeX.",
    "report": "Write derivations and studies as one HTML file.",
    "feedback": "Analyse, simulate and design premium feedback rules.",
    "equalise": "Set transfers between community-rated insurers.",
    "credibility": "Estimate credibility premiums.",
    "experience": "Renew and refund experience-rated groups.",
    "tariffs": "Forecast the claims of small tariffs.",
    "selection": "Put a cost on adverse selection.",
}


def _app() -> "App":
    from cyclopts import App, Parameter

    app = App(
        name="rateproof",
        help="Derive, prove and run insurance pricing formulas.",
        help_format="markdown",
        default_parameter=Parameter(negative=()),
    )
    for position, (name, summary) in enumerate(_COMMANDS.items()):
        app.command(f"rateproof.cli.{name}:command", name=name, help=summary, sort_key=position)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    from cyclopts import CycloptsError  # late, so that Ctrl-C is already handled while it loads

    command = shlex.join(["rateproof", *arguments])
    if list(arguments[:1]) == ["check"]:
        arguments = list(map(_shield_claim, arguments))
    with warnings.catch_warnings(), recording(command):
        warnings.simplefilter("default", RateproofWarning)
        warnings.showwarning = _show_warning
        try:
            app = _app()
            app.help_epilogue = example_for(arguments)
            status = app(
                without_percents(app, arguments),
                print_error=False,
                exit_on_error=False,
                result_action="return_value",
            )
        except (InputError, CycloptsError) as error:
            return _fail(error)
        except MemoryError:
            return _fail("There is not enough memory. Try a smaller problem.")
    return status or 0


def main() -> NoReturn:
    # Loading makes many objects and no garbage. Looking for some takes a fifth of a short command.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ["MPLBACKEND"] = "agg"  # plots go to files, so no display is needed
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    interrupts = []

    def interrupt(*_details: Any) -> None:
        interrupts.append(True)
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        status = run(sys.argv[1:])
        print(end="", flush=True)
    except BaseException as error:
        # Ctrl-C inside an extension module may surface as any error, an ImportError say.
        if interrupts:
            status = _INTERRUPTED
        elif isinstance(error, BrokenPipeError):
            status = _PIPE_CLOSED
        elif isinstance(error, OSError) and error.errno == errno.ENOSPC:
            status = _fail("The output cannot be written: the disk is full.")
        else:
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would flush again as it exits
    if signal.getsignal(signal.SIGINT) is interrupt:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.freeze()
    sys.exit(status)


def _fail(problem: object) -> int:
    print(printable(f"error: {problem}", keep="\n"), file=sys.stderr)
    return 2


def _shield_claim(argument: str) -> str:
    """Keep a claim such as "-omega < 0" from being read as the option -o."""
    return f" {argument}" if re.match(r"-o.+[<=>]", argument) else argument


def _show_warning(message: Warning | str, *_where: Any, **_named: Any) -> None:
    print(printable(f"warning: {message}", keep="\n"), file=sys.stderr)
