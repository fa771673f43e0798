"""Reduce a claim about real numbers to zero by algebra.

SymPy works with principal complex values. Where every part of a claim is real, those are the real
values, so its rules hold wherever the claim is defined.
"""

from collections.abc import Callable, Iterator
from functools import cache, lru_cache

import sympy as sp

from rateproof.proof.algebras.scalars import calculus, domain, laws
from rateproof.proof.language.claims import Claim, Step

# SymPy's rewriting of these is unreliable, so here each one is only an unknown number.
_OPAQUE = (sp.Sum, sp.Product, sp.Integral, sp.Indexed)
_CASES = (sp.Piecewise, sp.Min, sp.Max)

#: Says whether a difference vanishes under some assumptions.
_Rule = Callable[[sp.Expr, tuple[sp.Basic, ...]], bool]


@lru_cache(maxsize=16)
def prepare(claim: Claim, *, trust_roots: bool = False) -> Claim:
    """Make every name real, hide what this algebra cannot look into, and do the calculus.

    What SymPy's evaluation loses of the claim's domain joins the assumptions.
    """
    hidden: dict[sp.Basic, sp.Dummy] = {}

    def hide(node: sp.Basic) -> sp.Dummy:
        declared = node.assumptions0 if isinstance(node, sp.Indexed) else {}
        return hidden.setdefault(node, sp.Dummy("hidden", **{**declared, "real": True}))

    def hides(expression: sp.Basic, variable: sp.Basic) -> bool:
        is_plain = isinstance(variable, sp.Symbol)
        return any(expression.has(hidden[x]) and (x.has(variable) or not is_plain) for x in hidden)

    @cache
    def rewrite(node: sp.Basic) -> sp.Basic:
        if isinstance(node, sp.Integral):
            return integrate(node)
        if isinstance(node, _OPAQUE):
            return hide(node)
        if isinstance(node, sp.Symbol):
            return as_real(node)
        if isinstance(node, sp.Derivative):
            return differentiate(node)
        if isinstance(node, sp.core.relational.Relational):
            return node.func(*map(rewrite, node.args), evaluate=False)
        return node.func(*map(rewrite, node.args)) if node.args else node

    def differentiate(node: sp.Derivative) -> sp.Expr:
        result = rewrite(node.expr)
        for variable, count in node.variable_count:
            if not (isinstance(variable, sp.Symbol) and count.is_Integer) or hides(
                result, variable
            ):
                return hide(node)
            for _ in range(count):
                result = calculus.derivative(result, as_real(variable), trust_roots=trust_roots)
        return result

    def integrate(node: sp.Integral) -> sp.Expr:
        result = rewrite(node.function)
        for limits in node.limits:
            if len(limits) != 3 or hides(result, limits[0]):
                return hide(node)
            if (result := calculus.integral(result, *map(rewrite, limits))) is None:
                return hide(node)
        return result

    statement, *assumptions = map(rewrite, claim.parts)
    kept = set(domain.conditions([statement, *assumptions]))
    for relation, subject in domain.conditions(claim.parts):
        if (relation, rewrite(subject)) not in kept and not rewrite(subject).is_number:
            assumptions.append(relation(rewrite(subject), 0, evaluate=False))
    return Claim(statement, tuple(assumptions))


def as_real(symbol: sp.Symbol) -> sp.Symbol:
    if symbol.is_real:
        return symbol
    name = f"{symbol.name}_{symbol.dummy_index}" if isinstance(symbol, sp.Dummy) else symbol.name
    # The mark keeps it apart from a symbol of the same name that was declared real.
    return sp.Symbol(f"{name}\N{ZERO WIDTH SPACE}", **{**symbol.assumptions0, "real": True})


def reduce(claim: Claim) -> list[Step] | None:
    """Return the steps that show an equality by cancelling, or None."""
    cancels = "The difference of the two sides cancels to zero."
    return _reduce_by(claim, [(cancels, lambda gap, _: _numerator(gap) == 0)])


def _reduce_by_laws(claim: Claim) -> list[Step] | None:
    """As `reduce`, with the laws of powers and logarithms."""
    by_laws = "By the laws of powers and logarithms, the difference of the two sides is zero."
    return _reduce_by(
        claim,
        [
            (by_laws, lambda gap, _: _numerator(sp.powsimp(sp.expand(gap))) == 0),
            (by_laws, lambda gap, _: _numerator(_factor_inside(gap)) == 0),
            ("In each case of signs in which both sides are defined, they cancel.", laws.vanishes),
        ],
    )


def reduce_harder(claim: Claim) -> list[Step] | None:
    """As `reduce`, with the laws of powers and logarithms and SymPy's slower rules."""
    simplifies = "The difference of the two sides simplifies to zero."
    return _reduce_by_laws(claim) or _reduce_by(
        claim, [(simplifies, lambda gap, _: not gap.has(*_CASES) and sp.simplify(gap) == 0)]
    )


def _reduce_by(claim: Claim, rules: list[tuple[str, _Rule]]) -> list[Step] | None:
    parts = sp.And.make_args(claim.statement)
    if not all(isinstance(part, sp.Eq) for part in parts):
        return None
    is_smooth = claim.statement.has(sp.Derivative) and not claim.statement.has(*calculus.JUMPS)
    ready = prepare(claim, trust_roots=True) if is_smooth else prepare(claim)
    steps = []
    for part in sp.And.make_args(ready.statement):
        gaps = _differences(part, ready.assumptions)
        shown = (text for gap in gaps for text, rule in rules if rule(gap, ready.assumptions))
        if (text := next(shown, None)) is None:
            return None
        steps.append(Step(text))
    return list(dict.fromkeys(steps))


def _differences(equality: sp.Basic, assumptions: tuple[sp.Basic, ...]) -> Iterator[sp.Expr]:
    """The left side less the right, and the same with assumed definitions put in."""
    if not isinstance(equality, sp.Eq):
        return
    gap = plain = equality.lhs - equality.rhs
    for assumption in reversed(assumptions):
        if isinstance(assumption, sp.Eq) and isinstance(assumption.lhs, sp.Symbol):
            gap = gap.xreplace({assumption.lhs: assumption.rhs})
    yield from dict.fromkeys((gap, plain))


def _numerator(gap: sp.Expr) -> sp.Expr:
    return sp.expand(sp.numer(sp.together(gap)))


def _factor_inside(gap: sp.Expr) -> sp.Expr:
    """Bring the arguments of powers and logarithms to one form, so that equal ones meet."""

    def tidy(node: sp.Expr) -> sp.Expr:
        return node.func(*(sp.factor(argument) for argument in node.args))

    def is_transcendental(node: sp.Basic) -> bool:
        return isinstance(node, sp.exp | sp.log | sp.erf) or (
            node.is_Pow and not node.exp.is_Integer
        )

    return sp.expand_log(gap.replace(is_transcendental, tidy), factor=True)
