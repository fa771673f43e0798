"""Show how far long work has come, on a terminal only."""

import sys
from collections.abc import Iterable, Sized
from typing import TypeVar

_Item = TypeVar("_Item")


def track(items: Iterable[_Item], description: str, total: int = 0) -> Iterable[_Item]:
    """Pass the items through. `total` is their number, where they have no length."""
    total = len(items) if isinstance(items, Sized) else total
    if total < 2 or sys.stderr is None or not sys.stderr.isatty():
        return items
    from rich.console import Console
    from rich.progress import track as with_bar

    return with_bar(items, description, total, console=Console(stderr=True), transient=True)
