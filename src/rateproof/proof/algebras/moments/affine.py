"""Find an exact root of a function that is only hoped to be affine."""

from collections.abc import Callable
from fractions import Fraction

_Residuals = Callable[[list[Fraction]], list[Fraction]]


def adopt(residuals: _Residuals, solved: list[Fraction] | None, start: list[Fraction]) -> bool:
    """Stay at `solved` if it closes every gap, and otherwise go back to `start`."""
    if solved is not None and not any(residuals(solved)):
        return True
    residuals(start)
    return False


def affine_root(
    residuals: _Residuals, start: list[Fraction], step: Fraction = Fraction(1)
) -> list[Fraction] | None:
    """Where `residuals` vanishes if it is affine, moving as few coordinates as possible."""
    here = residuals(start)
    moved = [residuals([*start[:k], x + step, *start[k + 1 :]]) for k, x in enumerate(start)]
    rows = dict.fromkeys((*(there[i] - gap for there in moved), gap) for i, gap in enumerate(here))
    pivots: dict[int, list[Fraction]] = {}
    for row in map(list, rows):
        for place, pivot in pivots.items():
            row = _eliminate(row, pivot, place)
        lead = next((k for k, entry in enumerate(row) if entry), None)
        if lead == len(start):
            return None
        if lead is not None:
            row = [entry / row[lead] for entry in row]
            pivots = {k: _eliminate(pivot, row, lead) for k, pivot in pivots.items()} | {lead: row}
    return [x - step * pivots[k][-1] if k in pivots else x for k, x in enumerate(start)]


def _eliminate(row: list[Fraction], pivot: list[Fraction], place: int) -> list[Fraction]:
    factor = row[place]
    return [a - factor * b for a, b in zip(row, pivot, strict=True)] if factor else row
