"""The smooth top of a formula, with a plain name for each branch, sum or entry below it."""

import sympy as sp
from sympy.codegen import cfunctions

from rateproof.codegen.stability.nodes import (
    SHIFT_ROOM,
    Every,
    Expm1,
    Fails,
    Gamma,
    Largest,
    Log1p,
    LogGamma,
    Masked,
    Same,
    Tail,
)
from rateproof.codegen.trees import over, substituted

_SMOOTH = {
    **{kind: kind for kind in (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.erf, sp.sin, sp.cos)},
    cfunctions.expm1: Expm1,
    cfunctions.log1p: Log1p,
    sp.erfc: lambda u: 2 * Tail(sp.sqrt(2) * u),
    sp.gamma: Gamma,
    sp.loggamma: LogGamma,
    sp.factorial: lambda n: Gamma(n + 1),
    sp.beta: lambda a, b: Gamma(a) * Gamma(b) / Gamma(a + b),
    sp.binomial: lambda n, k: Gamma(n + 1) / Gamma(k + 1) / Gamma(n - k + 1),
    "Phi": lambda z: Tail(-z),
    "phi": lambda z: sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi),
}


def smooth_kind(node: sp.Basic) -> object:
    """The key of a smooth function. The normal's two are known by name."""
    kind = type(node).__name__ if type(node).__name__ in _SMOOTH else type(node)
    return kind if kind in _SMOOTH and not node.is_Matrix else None


def in_basic_terms(node: sp.Basic) -> sp.Expr:
    """A function that targets lack, in terms of those that they have."""
    names = [sp.Symbol(f"part{k}") for k in range(len(node.args))]
    return substituted(_SMOOTH[smooth_kind(node)](*names), dict(zip(names, node.args, strict=True)))


class Region:
    """`formula` is evaluated by SymPy, which may widen its domain; `domain` is the one as typed."""

    def __init__(self, node: sp.Expr, *, may_shift: bool = True) -> None:
        self._names: dict[sp.Basic, sp.Symbol] = {}
        #: Each quantity that must not be negative.
        self.domain: list[sp.Expr] = []
        self.divisors: set[sp.Expr] = set()
        self._node = node
        self.shifts = may_shift and _needs_shifts(node, exposed=False)
        self.formula = self._plain(node)
        self.names = list(self._names.values())

    def restored(self, formula: sp.Expr) -> sp.Expr:
        return substituted(formula, {name: node for node, name in self._names.items()})

    def name(self, node: sp.Basic) -> sp.Symbol:
        return self._names.setdefault(node, sp.Symbol(f"x{len(self._names):03}"))

    def _plain(self, node: sp.Expr) -> sp.Expr:
        if node.is_Rational or node in (sp.pi, sp.E):
            return node
        if node.is_Float:
            return sp.Rational(node)
        if self.shifts and (exponential := _exponential_of(node)) is not None:
            weights = _shared_weights(self._node, node, exponential)
            top, lowered = _shift(exponential.exp, weights, node.limits)
            term = substituted(node.function, {exponential: sp.exp(lowered, evaluate=False)})
            return sp.exp(self.name(top)) * self.name(over(sp.Sum, term, *node.limits))
        if not (kind := smooth_kind(node)):
            return self.name(node)
        parts = list(map(self._plain, node.args))
        if kind is sp.Pow and parts[0].is_number and parts[1].is_number and abs(parts[1]) > 99:
            return self.name(node)
        if isinstance(node, sp.binomial) and all(p.is_Integer and abs(p) < 1000 for p in parts):
            return self.name(sp.binomial(*parts))
        if kind is sp.log or (kind is sp.Pow and parts[1].is_Rational and parts[1].q > 1):
            self.domain.append(parts[0])
        if kind is sp.Pow and parts[1].is_Integer and parts[1] < 0:
            self.divisors |= {f.as_base_exp()[0] for f in sp.Mul.make_args(parts[0])}
        return _SMOOTH[kind](*parts)


def evaluated(node: sp.Expr) -> sp.Expr:
    """With its smooth top tidied by SymPy."""
    region = Region(node, may_shift=False)
    return region.restored(region.formula)


def _exponential_of(node: sp.Basic) -> sp.Expr | None:
    """The exponential factor of a sum's term, for a sum over one plain range."""
    if type(node) is not sp.Sum or len(node.limits) > 1:
        return None
    index, *ends = node.limits[0]
    if (
        any(end.has(sp.Indexed) or len(end.free_symbols) > 1 for end in ends)
        or ends[0].free_symbols
    ):
        return None
    factors = sp.Mul.make_args(node.function)
    return next(
        (f for f in factors if isinstance(f, sp.exp) and f.has(index) and f.has(sp.Indexed)), None
    )


def _shared_weights(whole: sp.Expr, total: sp.Sum, exponential: sp.Expr) -> list[sp.Expr]:
    """The entries by which every sum of this exponential weighs it, so that they share a shift."""
    sums = [own for own in whole.atoms(sp.Sum) if _exponential_of(own) == exponential]
    entries = (f for f in sp.Mul.make_args(total.function) if isinstance(f, sp.Indexed))
    return [f for f in entries if all(f in sp.Mul.make_args(own.function) for own in sums)]


def _shift(exponent: sp.Expr, weights: list[sp.Expr], limits: sp.Tuple) -> tuple[sp.Expr, sp.Expr]:
    """The greatest exponent that has any weight, and the exponent less that."""
    counts = Every(*(Fails(Same(weight, sp.S.Zero)) for weight in weights))
    top = over(Largest, Masked(counts, exponent, -(10**300)), *limits)
    lowered = sp.Add(exponent, -top, evaluate=False)
    return top, sp.Min(lowered, SHIFT_ROOM, evaluate=False) if weights else lowered


def _needs_shifts(node: sp.Basic, *, exposed: bool) -> bool:
    """Whether a sum of exponentials is in a logarithm or a divisor: log-sum-exp, or softmax."""
    if not smooth_kind(node):
        return exposed and _exponential_of(node) is not None
    exposed |= isinstance(node, sp.log) or bool(node.is_Pow and node.exp == -1)
    return any(_needs_shifts(part, exposed=exposed) for part in node.args)
