"""Let any option that takes a number take `6%` for 0.06."""

import re
from collections.abc import Sequence
from typing import Any, get_args

_PERCENT = re.compile(r"(?:(--[\w-]+)=)?([-+]?(?:\d+[.,]?\d*|\.\d+)) ?%")


def without_percents(app: Any, arguments: Sequence[str]) -> list[str]:
    """Rewrite such values. A label that ends in % stays, so the option's type is looked up."""
    rewritten = list(arguments)
    found = {at: match for at, text in enumerate(arguments) if (match := _PERCENT.fullmatch(text))}
    if not found or (command := app.parse_commands(arguments)[1][-1]).default_command is None:
        return rewritten
    options = command.assemble_argument_collection()
    numeric = {name for option in options if _takes_floats(option.hint) for name in option.names}
    for at, (option, digits) in ((at, match.groups()) for at, match in found.items()):
        if (option or arguments[at - 1]) in numeric and not re.search(r",\d{3}$", digits):
            value = repr(float(f"{digits.replace(',', '.')}e-2"))
            rewritten[at] = f"{option}={value}" if option else value
    return rewritten


def _takes_floats(hint: Any) -> bool:
    return hint is float or any(map(_takes_floats, get_args(hint)))
