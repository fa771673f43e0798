"""The `rateproof` command. Each command's module loads only when it is run."""

import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from cyclopts import App, CycloptsError, Parameter

from rateproof.errors import InputError, RateproofWarning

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


def _app() -> App:
    app = App(
        name="rateproof",
        help="Derive, prove and run insurance pricing formulas.",
        help_format="plaintext",
        default_parameter=Parameter(negative=()),
    )
    for position, (name, summary) in enumerate(_COMMANDS.items()):
        app.command(f"rateproof.cli.{name}:command", name=name, help=summary, sort_key=position)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    if list(arguments[:1]) == ["check"]:
        arguments = list(map(_shield_claim, arguments))
    with warnings.catch_warnings():
        warnings.simplefilter("default", RateproofWarning)
        warnings.showwarning = _show_warning
        try:
            status = _app()(
                arguments, print_error=False, exit_on_error=False, result_action="return_value"
            )
        except (InputError, CycloptsError) as error:
            print(f"error: {error}", file=sys.stderr)
            return 2
    return status or 0


def main() -> NoReturn:
    os.environ["MPLBACKEND"] = "agg"  # plots go to files, so no display is needed
    sys.exit(run(sys.argv[1:]))


def _shield_claim(argument: str) -> str:
    """Keep a claim such as "-omega < 0" from being read as the option -o."""
    return f" {argument}" if re.match(r"-o.+[<=>]", argument) else argument


def _show_warning(message: Warning | str, *_where: Any, **_named: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
