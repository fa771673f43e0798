"""Shorten a long proof for the terminal."""

from collections.abc import Sequence

_MOST_LINES, _FIRST, _LAST = 8, 4, 2
_WIDEST = 400


def folded(steps: Sequence[str]) -> list[str]:
    """The first and last steps, each cut to a few lines."""
    cut = [x if len(x) <= _WIDEST else f"{x[:_WIDEST]} ... (--steps shows all)" for x in steps]
    if len(cut) <= _MOST_LINES:
        return cut
    hidden = f"... {len(cut) - _FIRST - _LAST} more steps (--steps shows them)"
    return [*cut[:_FIRST], hidden, *cut[-_LAST:]]
