"""Every root of an exact polynomial to full float precision, repeated roots included."""

from itertools import dropwhile

import numpy as np
from numpy.typing import NDArray

from rateproof.common.errors import warn
from rateproof.feedback.exact import as_fraction
from rateproof.feedback.responses import Series
from rateproof.feedback.rules import floats

_TOLERANCE = 1e-12
# The search for repeated factors gives up when its fractions grow this long.
_MAX_BITS = 20_000


def all_roots(polynomial: Series) -> NDArray[np.complex128]:
    """The roots, largest first, each as often as it repeats."""
    reduced = _without_leading_zeros(polynomial[::-1])[::-1]
    roots = np.concatenate([_roots(reduced), np.zeros(len(polynomial) - len(reduced))])
    return roots[np.lexsort((-roots.imag, -np.abs(roots).round(12)))].astype(complex)


def _roots(polynomial: Series) -> NDArray[np.complex128]:
    coefficients = np.array(floats(polynomial))
    estimates = np.roots(coefficients).astype(complex)
    if _are_accurate(coefficients, estimates):
        return estimates
    degree = len(polynomial) - 1
    slope = [term * (degree - power) for power, term in enumerate(polynomial[:-1])]
    repeated = _common_factor(polynomial, slope)
    if len(repeated) > 1:
        return np.concatenate([_roots(_divide(polynomial, repeated)[0]), _roots(repeated)])
    return _polish(polynomial, estimates)


def _are_accurate(coefficients: NDArray[np.float64], roots: NDArray[np.complex128]) -> bool:
    """Whether the residual and the rounding of the coefficients leave each root in place."""
    with np.errstate(all="ignore"):
        rounding = np.finfo(float).eps * np.polyval(np.abs(coefficients), np.abs(roots))
        residual = np.abs(np.polyval(coefficients, roots))
        shift = (rounding + residual) / np.abs(np.polyval(np.polyder(coefficients), roots))
    return bool((shift < _TOLERANCE * np.maximum(np.abs(roots), 1)).all())


def _polish(polynomial: Series, estimates: NDArray[np.complex128]) -> NDArray[np.complex128]:
    import mpmath

    context = mpmath.MPContext()
    context.dps = 20
    terms = [as_fraction(term, 120) for term in polynomial]
    # Starting points must be distinct, and off the real axis to be able to leave it.
    starts = estimates + 1e-9 * (1 + 2j) * np.arange(1, len(estimates) + 1)
    with context.workdps(120):
        precise = [context.mpf(term.numerator) / term.denominator for term in terms]
    try:
        found = context.polyroots(precise, maxsteps=100, extraprec=340, roots_init=list(starts))
    except context.NoConvergence:
        warn("Some roots nearly coincide and are only approximate. The stability verdict is exact.")
        return estimates
    return np.array([complex(root) for root in found])


def _common_factor(first: Series, second: Series) -> Series:
    while second:
        monic = [term / second[0] for term in second]
        if max(as_fraction(term, 0).denominator.bit_length() for term in monic) > _MAX_BITS:
            return []
        first, second = monic, _divide(first, monic)[1]
    return first


def _divide(dividend: Series, monic: Series) -> tuple[Series, Series]:
    rest, quotient = list(dividend), []
    while len(rest) >= len(monic):
        quotient.append(rest.pop(0))
        for power, term in enumerate(monic[1:]):
            rest[power] -= quotient[-1] * term
    return quotient, _without_leading_zeros(rest)


def _without_leading_zeros(terms: Series) -> Series:
    return list(dropwhile(lambda term: term == 0, terms))
