"""The functions and tests that rewritten formulas use. SymPy leaves all of them as they are.

Each function has a `meaning` in SymPy's own terms, which is what the rules are proved about. One
that no target has built in also has a `method`, which says how to compute it.
"""

from contextlib import suppress
from math import factorial
from typing import Any

import sympy as sp

#: The remainders of series are summed up to these sizes of their arguments.
EXP_REACH, LOG_REACH = sp.Rational(1, 2), sp.Rational(1, 8)
#: Beyond this the normal's tail is computed from Mills's ratio.
FAR_TAIL = 5
#: An exponent of this size leaves room for weights and for many terms.
SHIFT_ROOM = 300


class Test(sp.Basic):
    """A condition that fails, and is never unknown, where a value is undefined."""


class Below(Test):
    """a < b"""


class Smaller(Test):
    """|a| < |b|"""


class NoLarger(Test):
    """|a| <= |b|"""


class AtMost(Test):
    """a <= b, for limits and subscripts."""


class Same(Test):
    """a = b"""


class Whole(Test):
    """The value is a whole number."""


class Known(Test):
    """The value is defined."""


class Finite(Test):
    """The value is defined, and has not overflowed."""


class Ordinary(Test):
    """The value is defined, and has neither overflowed nor underflowed."""


class Fails(Test):
    """Another test does not hold."""


class Every(Test):
    def __new__(cls, *tests: Test) -> Any:
        parts = (part for test in tests for part in (test.args if type(test) is cls else [test]))
        distinct = list(dict.fromkeys(parts))
        return distinct[0] if len(distinct) == 1 else super().__new__(cls, *distinct)


class Special(sp.Expr):
    is_commutative = True

    def __new__(cls, *args: Any) -> Any:
        args = tuple(map(sp.sympify, args))
        value = cls.plainly(*args)
        return super().__new__(cls, *args) if value is None else value

    @classmethod
    def plainly(cls, *args: Any) -> sp.Expr | None:
        return None

    def meaning(self) -> sp.Expr:
        raise NotImplementedError

    def method(self) -> sp.Expr:
        return self.meaning()

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        """Lets SymPy compare a constant such as Tail(2) with a number."""
        with suppress(ValueError):  # at a pole of gamma
            return None if self.has(Prefer) else spelt_out(self)._eval_evalf(precision)
        return None


class Prefer(Special):
    """The second argument where the test that comes first holds, and the third elsewhere."""

    @classmethod
    def plainly(cls, *args: Any) -> sp.Expr | None:
        return args[1] if args[1] == args[2] or args[0] == Every() else None


class Mend(Prefer):
    """The same, where the third argument is seldom needed and is computed only then."""


class Masked(Prefer):
    """The same, for a test that picks terms. Its second argument is yet to be rewritten."""


class Kept(Special):
    """A sum that must be rounded as one number."""

    @classmethod
    def plainly(cls, *args: Any) -> sp.Expr | None:
        return None if args[0].is_Add else args[0]

    def meaning(self) -> sp.Expr:
        return self.args[0]


class Larger(Special):
    def meaning(self) -> sp.Expr:
        return sp.Max(*self.args, evaluate=False)


class Largest(sp.Sum):
    """The greatest of the terms, as a shift for exponents. Within `SHIFT_ROOM` of it will do."""


class Expm1(Special):
    @classmethod
    def plainly(cls, *args: Any) -> sp.Expr | None:
        return sp.S.Zero if args[0] == 0 else None

    def meaning(self) -> sp.Expr:
        return sp.exp(self.args[0]) - 1


class Log1p(Special):
    @classmethod
    def plainly(cls, *args: Any) -> sp.Expr | None:
        return sp.S.Zero if args[0] == 0 else None

    def meaning(self) -> sp.Expr:
        return sp.log(1 + self.args[0])


class Log(Special):
    """log(b), given both b and b - 1 with all their digits."""

    @classmethod
    def plainly(cls, *args: Any) -> sp.Expr | None:
        return sp.S.Zero if args[1] == 0 or args[0] == 1 else None

    def meaning(self) -> sp.Expr:
        return sp.log(self.args[0])

    def method(self) -> sp.Expr:
        whole, excess = self.args
        return Mend(Below(sp.Rational(-15, 16), excess), Log1p(excess), sp.log(whole))


class Tail(Special):
    """1 - Phi(z)."""

    @classmethod
    def plainly(cls, *args: Any) -> sp.Expr | None:
        return sp.S.Half if args[0] == 0 else None

    def meaning(self) -> sp.Expr:
        return sp.erfc(self.args[0] / sp.sqrt(2), evaluate=False) / 2


class Sliver(Special):
    """The normal's mean density around m, over a small width d."""

    @property
    def is_in_reach(self) -> Test:
        m, d = self.args
        return Every(Smaller(d, sp.Rational(1, 30)), Smaller(d * Kept(m), sp.Rational(1, 30)))

    @classmethod
    def plainly(cls, *args: Any) -> sp.Expr | None:
        return sp.exp(-(args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi) if args[1] == 0 else None

    def meaning(self) -> sp.Expr:
        m, d = self.args
        return (Tail(m - d / 2) - Tail(m + d / 2)) / d

    def method(self) -> sp.Expr:
        """The density's Taylor series at m, integrated. Its coefficients are Hermite's."""
        m, d = map(Kept, self.args)
        hermite = (sp.hermite_prob_poly(k, sp.Dummy(), polys=True) for k in range(0, 10, 2))
        terms = [
            _horner(own.all_coeffs()[::-2], m**2) / factorial(own.degree() + 1) for own in hermite
        ]
        return sp.exp(-(m**2) / 2) / sp.sqrt(2 * sp.pi) * _horner(terms, d**2 / 4)


class Mills(Special):
    """The normal's tail over its density, by Laplace's continued fraction, beyond `FAR_TAIL`."""

    def meaning(self) -> sp.Expr:
        return Tail(self.args[0]) * sp.sqrt(2 * sp.pi) * sp.exp(self.args[0] ** 2 / 2)

    def method(self) -> sp.Expr:
        z, w = Kept(self.args[0]), sp.Dummy()
        above = below = sp.Poly(1, w)
        for depth in range(25, 0, -1):  # 1/(1 + w/(1 + 2*w/(1 + ...))), as one quotient
            above, below = below, below + depth * w * above
        above, below = (_horner(own.all_coeffs()[::-1], z**-2) for own in (above, below))
        return above / below / z


class Gamma(Special):
    @classmethod
    def plainly(cls, *args: Any) -> sp.Expr | None:
        return sp.gamma(args[0]) if args[0].is_Integer and 0 < args[0] < 20 else None

    def meaning(self) -> sp.Expr:
        return sp.gamma(self.args[0], evaluate=False)


class LogGamma(Special):
    @classmethod
    def plainly(cls, *args: Any) -> sp.Expr | None:
        return sp.S.Zero if args[0] in (1, 2) else None

    def meaning(self) -> sp.Expr:
        return sp.loggamma(self.args[0], evaluate=False)


class GammaRest(Special):
    """loggamma(z) less its large part, z*log(z) - z."""

    def meaning(self) -> sp.Expr:
        z = self.args[0]
        return LogGamma(z) - z * sp.log(z) + z

    def method(self) -> sp.Expr:
        z = Kept(self.args[0])
        terms = [sp.bernoulli(2 * k) / (2 * k * (2 * k - 1)) for k in range(1, 7)]
        stirling = sp.log(2 * sp.pi / z) / 2 + _horner(terms, z**-2) / z
        return Prefer(Below(sp.Integer(12), z), stirling, GammaRest(z).meaning())


class Polygamma(Special):
    """A derivative of loggamma, for positive arguments. Takes its order less 1, and z."""

    def meaning(self) -> sp.Expr:
        return sp.polygamma(*self.args, evaluate=False)

    def method(self) -> sp.Expr:
        """Stirling's series at z + 16, and the steps back from there."""
        order, z, far = int(self.args[0]) + 1, Kept(self.args[1]), Kept(self.args[1] + 16)
        w = sp.Dummy(positive=True)
        series = sp.expand(((w - sp.S.Half) * sp.log(w) - w + _stirling(w)).diff(w, order))
        step = sp.log(w).diff(w, order)
        steps = sp.Add(*(step.xreplace({w: Kept(z + k)}) for k in range(16)))
        return Prefer(Below(sp.S.Zero, z), series.xreplace({w: far}) - steps, sp.nan)


class LogGammaSlope(Special):
    """(loggamma(u + z) - loggamma(u))/z, for positive u and u + z. Takes u and z."""

    #: Further out, the plain difference is at least as good.
    reach = sp.Rational(1, 4)

    @classmethod
    def plainly(cls, *args: Any) -> sp.Expr | None:
        return Polygamma(0, args[0]) if args[1] == 0 else None

    def meaning(self) -> sp.Expr:
        u, z = self.args
        return (LogGamma(u + z) - LogGamma(u)) / z

    def method(self) -> sp.Expr:
        """The same difference of each term of Stirling's series at u + 10, and of each step."""
        u, z = map(Kept, self.args)
        w, moved = Kept(u + 10), Kept(u + 10 + z)
        slope = (1 - 1 / (2 * w)) * LogRest(1, z / w) + sp.log(moved) - 1
        power = -1 / (w * moved)  # the slope of 1/w, then of 1/w^2, and so on
        for n in range(1, 14):
            slope += sp.bernoulli(n + 1) / (n * (n + 1)) * power
            power = Kept(power / moved - w ** (-n - 1) / moved)
        slope -= sp.Add(*(LogRest(1, z / Kept(u + k)) / Kept(u + k) for k in range(10)))
        return Prefer(Below(sp.S.Zero, u), slope, sp.nan)


def _stirling(z: sp.Expr) -> sp.Expr:
    return sum(sp.bernoulli(n + 1) / (n * (n + 1)) / z**n for n in range(1, 14, 2))


class Remainder(Special):
    """What follows the terms below z^k in a function's series at 0, over z^k. Takes k and z.

    For k above 1 the `method` holds within `reach` only.
    """

    reach: sp.Rational
    function: type[Special]
    terms: int

    @staticmethod
    def coefficient(k: int) -> sp.Rational:
        raise NotImplementedError

    @classmethod
    def plainly(cls, *args: Any) -> sp.Expr | None:
        return cls.coefficient(int(args[0])) if args[1] == 0 else None

    def meaning(self) -> sp.Expr:
        k, z = self.args
        return (self.function(z) - sum(self.coefficient(j) * z**j for j in range(1, k))) / z**k

    def method(self) -> sp.Expr:
        k, z = int(self.args[0]), Kept(self.args[1])
        if k == 1:
            return Prefer(Same(z, sp.S.Zero), 1, self.function(z) / z)
        return _horner([self.coefficient(k + j) for j in range(self.terms)], z)


class ExpRest(Remainder):
    reach, function, terms = EXP_REACH, Expm1, 14

    @staticmethod
    def coefficient(k: int) -> sp.Rational:
        return sp.Rational(1, factorial(k))


class LogRest(Remainder):
    reach, function, terms = LOG_REACH, Log1p, 17

    @staticmethod
    def coefficient(k: int) -> sp.Rational:
        return sp.Rational((-1) ** (k - 1), k)


class OverArgument(Special):
    """f(u)/u, where f(0) = 0. Takes f(u), u and f'(0)."""

    @classmethod
    def plainly(cls, *args: Any) -> sp.Expr | None:
        return args[2] if args[1] == 0 else None

    def meaning(self) -> sp.Expr:
        return self.args[0] / self.args[1]

    def method(self) -> sp.Expr:
        return Prefer(Same(self.args[1], sp.S.Zero), self.args[2], self.meaning())


def spelt_out(formula: sp.Basic) -> sp.Basic:
    """A formula without branches, in SymPy's own terms."""
    if isinstance(formula, Special):
        return spelt_out(formula.meaning())
    if not formula.has(Special):
        return formula
    return formula.func(*map(spelt_out, formula.args))


def _horner(coefficients: list[sp.Rational], z: sp.Expr) -> sp.Expr:
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = Kept(coefficient + z * total)
    return total
