"""Credibility as a function of premium income: a table, a logistic, or a blend of either."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rateproof.experience.bands import edges_reached
from rateproof.generated import experience as forms

Floats: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class Steps:
    """A table. Each band runs from its own income up to, but not including, the next one's."""

    incomes: tuple[float, ...]
    credibilities: tuple[float, ...]

    @property
    def starts_at(self) -> float:
        return self.incomes[0]

    def __call__(self, income: ArrayLike) -> Floats:
        return np.array((0.0, *self.credibilities)).take(edges_reached(self.incomes, income))


@dataclass(frozen=True)
class Logistic:
    """Kormes's (4), capped at 1. It reaches neither 0 nor 1 by itself, so a plan says where."""

    ceiling: float
    intercept: float
    slope: float
    starts_at: float = 0.0
    full_at: float | None = None

    def __call__(self, income: ArrayLike) -> Floats:
        income = np.asarray(income, dtype=float)
        with np.errstate(over="ignore"):  # far down the curve, exp overflows to credibility 0
            curve = forms.logistic(income, self.ceiling, self.intercept, self.slope)
        if self.full_at is not None:
            curve = np.where(income >= self.full_at, 1.0, curve)
        return np.where(income < self.starts_at, 0.0, np.minimum(curve, 1.0))


@dataclass(frozen=True)
class Blend:
    """Kormes's (1). A group too small for the inner curve stays unrated."""

    inner: Steps | Logistic
    constant: float

    @property
    def starts_at(self) -> float:
        return self.inner.starts_at

    def __call__(self, income: ArrayLike) -> Floats:
        income = np.asarray(income, dtype=float)
        inner = self.inner(income)
        # Full credibility stays exactly 1, whatever the rounding.
        blended = np.where(inner == 1, 1.0, forms.blend(income, inner, self.constant))
        return np.where(income < self.starts_at, 0.0, np.minimum(blended, 1.0))


Curve: TypeAlias = Steps | Logistic | Blend


def nearest_logistic(table: Steps) -> Logistic:
    """The logistic that, before its cap at 1, fits the bands' lower bounds by least squares."""
    from scipy.optimize import least_squares

    scale = table.incomes[-1]
    incomes = np.array(table.incomes) / scale
    fit = least_squares(
        lambda constants: forms.logistic(incomes, *constants) - table.credibilities,
        x0=(1.0, 3.0, -6.0),
        xtol=1e-12,
        ftol=1e-12,
    )
    ceiling, intercept, slope = fit.x.tolist()
    return Logistic(ceiling, intercept, slope / scale)
