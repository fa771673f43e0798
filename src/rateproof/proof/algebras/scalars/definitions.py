"""Use assumed equalities: put definitions in, and eliminate by those that can be solved."""

from collections.abc import Callable, Iterable, Iterator

import sympy as sp

from rateproof.proof.algebras import binders
from rateproof.proof.algebras.binders import RANGED, depends, fresh, opened, put
from rateproof.proof.algebras.goals import Goal, Untreatable, equal, relation
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.context import Context, evident_signs
from rateproof.proof.algebras.scalars.kernels import restored
from rateproof.proof.algebras.scalars.normal import Normaliser
from rateproof.proof.language.claims import Step
from rateproof.proof.language.functions import ForAll

_SIGNS = {
    "positive": sp.Gt,
    "negative": sp.Lt,
    "nonnegative": sp.Ge,
    "nonpositive": sp.Le,
    "nonzero": sp.Ne,
}


def put_in(goal: Goal) -> tuple[Goal, list[Step]]:
    """Replace each name that an assumption defines, and each entry where a definition reaches."""
    steps: list[Step] = []
    kept: list[sp.Basic] = []
    while found := next(_definitions(goal), None):
        equality, name, formula = found
        if goal.statement.has(name):
            steps.append(Step("Put in", equal(name, restored(formula))))
        others = [put(each, {name: formula}) for each in goal.assumptions if each is not equality]
        # An entry may also be reached under another subscript, so its equality stays.
        kept = [put(each, {name: formula}) for each in kept]
        kept += [equal(name, formula)] * isinstance(name, sp.Indexed)
        goal = Goal(put(goal.statement, {name: formula}), (*others, *declared_sign(name, formula)))
    goal = goal.given(*kept)
    families = list(filter(_is_definition, goal.assumptions))
    for _ in families:
        before = goal.statement
        for family in families:
            statement = unfolded(goal.statement, family, Context(goal.assumptions))
            if statement != goal.statement and Step("Put in", family) not in steps:
                steps.append(Step("Put in", family))
            goal = Goal(statement, goal.assumptions)
        if goal.statement == before:
            break
    return goal, steps


def declared_sign(name: sp.Expr, value: sp.Expr) -> Iterator[sp.Basic]:
    """State the sign of `name` for the `value` that replaces it."""
    for sign, kind in _SIGNS.items():
        if getattr(name, f"is_{sign}"):
            yield relation(kind, value)
            return


def _definitions(goal: Goal) -> Iterator[tuple[sp.Basic, sp.Expr, sp.Expr]]:
    equalities = [each for each in goal.assumptions if isinstance(each, sp.Eq)]
    moved = {x for slope in goal.atoms(sp.Derivative) for x in slope.variables if not x.is_Symbol}
    for equality in equalities:
        for name, formula in (equality.args, equality.args[::-1]):
            is_entry = isinstance(name, sp.Indexed) and not moved
            if (name.is_Symbol or is_entry) and _may_replace(name, formula):
                yield equality, name, formula
    for equality in equalities:
        if not equality.has(sp.Indexed, sp.Function, sp.Derivative, *RANGED, sp.Limit):
            yield from _solved(equality)


def _may_replace(name: sp.Expr, formula: sp.Expr) -> bool:
    subject = name.base.label if isinstance(name, sp.Indexed) else name
    return not depends(formula, subject) and bool(formula.is_integer or not name.is_integer)


def _solved(equality: sp.Eq) -> Iterator[tuple[sp.Basic, sp.Expr, sp.Expr]]:
    """Solve for a name whose coefficient is plainly not zero."""
    if any(
        not (power.exp.is_Integer and (power.exp > 0 or 0 not in evident_signs(power.base)))
        for power in equality.atoms(sp.Pow)
    ):
        return
    gap = equality.lhs - equality.rhs
    for name in sorted(gap.free_symbols, key=lambda x: (bool(x.is_integer), str(x))):
        if not (found := rational.line(gap, name)) or 0 in evident_signs(found[1]):
            continue
        if _may_replace(name, formula := rational.tidy(-found[0] / found[1])):
            yield equality, name, formula


def _is_definition(assumption: sp.Basic) -> bool:
    indices, body = set(), assumption
    while isinstance(body, ForAll):
        indices.add(body.args[1])
        body = body.args[0]
    if indices and isinstance(body, sp.Eq) and isinstance(body.lhs, sp.Indexed):
        plain = [index.as_coeff_Add()[1] for index in body.lhs.indices]
        return sorted(plain, key=str) == sorted(indices, key=str) and not body.rhs.has(
            body.lhs.base
        )
    return False


def unfolded(node: sp.Basic, family: sp.Basic, context: Context) -> sp.Basic:
    """Put a definition in for each entry that surely lies in its range."""
    definition = family
    while isinstance(definition, ForAll):
        definition = definition.args[0]
    entry, formula = definition.args
    if not node.has(entry.base) or isinstance(node, sp.Derivative | sp.Limit | binders.At | ForAll):
        return node
    if isinstance(node, RANGED):
        body, variable, low, high = opened(node)
        own = fresh(variable)
        ends = (
            relation(sp.Le, *x)
            for x in ((low, own), (own, high))
            if not any(y.is_infinite for y in x)
        )
        inner = context if isinstance(node, sp.Integral) else context.given(*ends)
        found = unfolded(start := put(body, {variable: own}), family, inner)
        return node if found == start else node.func(found, (own, low, high))
    if isinstance(node, sp.Indexed) and (node.base, node.rank) == (entry.base, entry.rank):
        shifts = (index.as_coeff_Add() for index in entry.indices)
        values = {
            index: at - shift for (shift, index), at in zip(shifts, node.indices, strict=True)
        }
        while isinstance(family, ForAll):
            family, index, low, high = family.args
            for pair in ((low, index), (index, high)):
                if not any(x.is_infinite for x in pair) and not context.shows(
                    sp.Le, *(put(x, values) for x in pair)
                ):
                    return node
        return put(formula, values)
    return binders.rebuilt(node, (unfolded(x, family, context) for x in node.args))


def assumed_zeros(normaliser: Normaliser, around: sp.Expr) -> list[sp.Expr]:
    """The assumed equalities that surely apply near `around`, each as a form that vanishes."""
    context, found = normaliser.context, []
    plain = [fact for fact in context.facts if isinstance(fact, sp.Eq)]
    for fact in (*plain, *context.instances(sp.Tuple(around, *plain))):
        premises: list[sp.Basic] = []
        while isinstance(fact, sp.Implies):
            premises, fact = [*premises, fact.args[0]], fact.args[1]
        if isinstance(fact, sp.Eq) and all(map(context.implies, premises)):
            try:
                with normaliser.quietly():
                    found.append(normaliser.form(fact.lhs) - normaliser.form(fact.rhs))
            except Untreatable:
                continue
    return found


def eliminated(
    gap: sp.Expr, zeros: Iterable[sp.Expr], is_nonzero: Callable[[sp.Expr], bool]
) -> sp.Expr:
    """A multiple of `gap` by what is not zero, less multiples of the `zeros`."""
    pivots: list[tuple[sp.Expr, sp.Expr]] = []

    def reduced(value: sp.Expr) -> sp.Expr:
        value = rational.top_and_bottom(value)[0]
        for atom, solved in pivots:
            value = rational.top_and_bottom(rational.replaced(value, {atom: solved}))[0]
        return value

    for zero in map(reduced, zeros):
        for atom in sorted(rational.atoms(zero), key=_rank, reverse=True):
            if (found := rational.line(zero, atom)) and is_nonzero(found[1]):
                pivots.append((atom, -found[0] / found[1]))
                break
    return reduced(gap)


def _rank(atom: sp.Expr) -> tuple[int, float]:
    """Totals go first, and then the latest entries."""
    if isinstance(atom, sp.Indexed):
        return 1, float(sum(index.as_coeff_Add()[0] for index in atom.indices))
    return (2, sp.count_ops(atom)) if isinstance(atom, RANGED) else (0, 0)
