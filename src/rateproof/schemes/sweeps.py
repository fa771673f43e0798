"""Tables of a scheme as its parameters vary: along one of them, and over a map of two."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_number, require_whole
from rateproof.schemes.equations import Typed
from rateproof.schemes.numerics import Floats, dominant_map, over
from rateproof.schemes.parameters import symbol
from rateproof.schemes.solutions import Solution
from rateproof.schemes.tuning import Tuning

Span = Sequence[float] | None
_MAX_POINTS = 1000


def value_of(typed: Typed, name: str) -> float | None:
    value = typed.read().values.get(symbol(name))
    return float(value) if value is not None and value.is_number else None


def as_span(option: str, span: Span) -> tuple[float, float] | None:
    if span is None:
        return None
    if np.ndim(span) != 1 or len(span) != 2:
        raise InputError(f"{option} is two numbers: the lowest value and the highest.")
    low = require_number(f"The start of {option}", span[0], above=-1e15)
    return low, require_number(f"The end of {option}", span[1], above=low, below=1e15)


def locus(tuning: Tuning, best: float | None) -> tuple[Floats, np.ndarray]:
    """Values of the parameter, and the roots at each."""
    terms = tuning.solution.linear.characteristic
    values = np.linspace(*_shown(tuning, best), 601 if len(terms) < 20 else 81)
    polynomials = over(tuning.solution, terms, {tuning.name: values})
    defined = (np.abs(polynomials) < 1e100).all(axis=0)
    roots = np.array([np.roots(polynomial) for polynomial in polynomials.T[defined]], dtype=complex)
    return values[defined], roots


def variances(tuning: Tuning, names: Sequence[str], best: float | None) -> pd.DataFrame:
    """The variances of `names`, at values of the parameter that are stable in mean square."""
    first, last = _shown(tuning, best)
    # Closer together near the ends, where variances change fastest.
    steps = (1 - np.cos(np.linspace(0, np.pi, 402)[1:-1])) / 2
    spans = [(max(low.value, first), min(high.value, last)) for low, high in tuning.mean_square]
    marks = [x for x in (best, tuning.value) if x is not None and any(a < x < b for a, b in spans)]
    values = np.unique([*marks, *(x for a, b in spans if a < b for x in a + (b - a) * steps)])
    table = pd.DataFrame({tuning.name: values})
    for name in names if len(values) else ():
        formula = tuning.variance(name, "the curves of variances")
        table[f"variance_{name}"] = [tuning.at(formula, value) for value in values]
    return table


def parameter_map(
    typed: Typed, names: Sequence[str], spans: Sequence[Span], points: int
) -> pd.DataFrame:
    points = require_whole("The number of points", points, at_least=2, at_most=_MAX_POINTS)
    solution, axes = Solution(typed.read(*names)), {}
    for name, option, given in zip(names, ("--x-range", "--y-range"), spans, strict=True):
        own = value_of(typed, name) or 0.0
        reach = max(1, abs(own))
        axes[name] = np.linspace(*as_span(option, given) or (own - reach, own + reach), points)
    grids = [*np.meshgrid(*axes.values()), dominant_map(solution, axes)]
    return pd.DataFrame(np.stack(grids).reshape(3, -1).T, columns=[*names, "dominant"])


def _shown(tuning: Tuning, best: float | None) -> tuple[float, float]:
    """The values worth drawing: the stable ones, and some either side."""
    if tuning.span:
        return tuning.span
    limits = () if tuning.is_exact else tuning.scanned[[0, -1]]
    edges = [edge.value for span in tuning.stable for edge in span]
    ends = [x for x in edges if np.isfinite(x) and x not in limits]
    known = [x for x in (*ends, tuning.value, best) if x is not None] or [0.0]
    reach = float(np.ptp(known)) or max(1, abs(known[0]))
    low, high = (0.15 if edges and edges[at] in ends else 1 for at in (0, -1))
    return min(known) - low * reach, max(known) + high * reach
