"""The letters of Piontkowski (2025), and those of the five numbers that sum up one history."""

from sympy import Expr, IndexedBase, Sum, Symbol, symbols

a, b, t = symbols("a b t", real=True)  # level, relative trend, years after the current one
sigma = Symbol("sigma", positive=True)  # the scale of the observation error
rho, lam = symbols("rho lambda", nonnegative=True)  # persistence and chronic share
iota = Symbol("iota", real=True)  # the yearly growth of the error's standard deviation

# A tariff's own generalised least squares line runs through (tbar, Gbar) with the slope s.
tbar, Gbar, s = symbols("tbar Gbar s", real=True)
w = Symbol("w", positive=True)  # the weight of the mean claim
q = Symbol("q", nonnegative=True)  # the weight of the slope: zero for a single year
HISTORY = {"mean_weight": w, "slope_weight": q, "mean_time": tbar, "mean_claim": Gbar, "slope": s}

# By tariffs.history, all of the likelihood's quadratic form that depends on a and b.
MISFIT = w * (Gbar - a * (1 + b * tbar)) ** 2 + q * (s - a * b) ** 2

# A history of n years, whitened: with LL' for its covariance in units of σ², the columns of ones,
# times and claims are multiplied by the inverse of L. Its errors are then independent and alike.
n = Symbol("n", integer=True, positive=True)
i, j = symbols("i j", integer=True)
ones, times, claims = (IndexedBase(name, real=True) for name in ("e", "tau", "z"))


def total(term: Expr) -> Expr:
    return Sum(term, (i, 1, n))
