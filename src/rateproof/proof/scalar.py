"""Reduce a claim about real numbers to zero by algebra."""

from collections.abc import Callable, Iterator

import sympy as sp

from rateproof.proof.claims import Claim, Step

# SymPy's rewriting of these is unreliable, so here each one is only an unknown number.
_OPAQUE = (sp.Sum, sp.Product, sp.Integral, sp.Indexed)
_CASES = (sp.Piecewise, sp.Min, sp.Max)


def prepare(claim: Claim) -> Claim:
    """Make every name real, hide what this algebra cannot look into, and take derivatives."""
    hidden: dict[sp.Basic, sp.Dummy] = {}

    def rewrite(node: sp.Basic) -> sp.Basic:
        if isinstance(node, _OPAQUE) or (isinstance(node, sp.Derivative) and node.has(*_OPAQUE)):
            declared = node.assumptions0 if isinstance(node, sp.Indexed) else {}
            return hidden.setdefault(node, sp.Dummy(str(node), **{**declared, "real": True}))
        if isinstance(node, sp.Symbol):
            return as_real(node)
        if isinstance(node, sp.Derivative):
            return rewrite(node.expr).diff(*map(rewrite, node.variable_count))
        if isinstance(node, sp.core.relational.Relational):
            return node.func(*map(rewrite, node.args), evaluate=False)
        return node.func(*map(rewrite, node.args)) if node.args else node

    return Claim(rewrite(claim.statement), tuple(map(rewrite, claim.assumptions)))


def as_real(symbol: sp.Symbol) -> sp.Symbol:
    if symbol.is_real:
        return symbol
    name = f"{symbol.name}_{symbol.dummy_index}" if isinstance(symbol, sp.Dummy) else symbol.name
    # The mark keeps it apart from a symbol of the same name that was declared real.
    return sp.Symbol(f"{name}\N{ZERO WIDTH SPACE}", **{**symbol.assumptions0, "real": True})


def reduce(claim: Claim) -> list[Step] | None:
    """Return the steps that show an equality by cancelling, or None."""
    return _reduce_by(claim, [("The difference of the two sides cancels to zero.", _numerator)])


def reduce_harder(claim: Claim) -> list[Step] | None:
    """As `reduce`, with the laws of powers and logarithms and SymPy's slower rules."""
    laws = "By the laws of powers and logarithms, the difference of the two sides is zero."
    return _reduce_by(
        claim,
        [
            (laws, lambda gap: _numerator(sp.powsimp(sp.expand(gap)))),
            (laws, lambda gap: _numerator(_factor_inside(gap))),
            ("The difference of the two sides simplifies to zero.", _simplify),
        ],
    )


def _reduce_by(
    claim: Claim, rules: list[tuple[str, Callable[[sp.Expr], sp.Expr]]]
) -> list[Step] | None:
    ready = prepare(claim)
    if not isinstance(ready.statement, sp.Eq):
        return None
    for gap in _differences(ready):
        for text, rule in rules:
            if rule(gap) == 0:
                return [Step(text)]
    return None


def _differences(claim: Claim) -> Iterator[sp.Expr]:
    """The left side less the right, and the same with assumed definitions put in."""
    gap = plain = claim.statement.lhs - claim.statement.rhs
    for assumption in reversed(claim.assumptions):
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


def _simplify(gap: sp.Expr) -> sp.Expr:
    return gap if gap.has(*_CASES) else sp.simplify(gap)
