"""Restate a claim with named distributions in the terms in which an instance can meet it."""

from collections.abc import Iterator
from dataclasses import replace

from rateproof.proof.language import tree
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.distributions import is_law, requirements
from rateproof.proof.language.tree import MOMENTS, Name, Node

_SIGNS = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<="}


def prepared(claim: Claim) -> Claim:
    """An assumption about every outcome of a density becomes one that no chance lies outside it.

    The `readings` of the result are the distributions that were chosen for other variables.
    """
    named = _named_in(claim)
    if not named:
        return claim
    statement, parts = claim.statement, list(claim.assumptions)
    chosen = _with_distributions(parts, named)
    named = _named_in(replace(claim, assumptions=tuple(parts)))
    while found := next(_definitions(parts, named), None):
        definition, variable, formula = found
        parts = [x for x in parts if x is not definition] + list(declared(variable))
        statement, *parts = (
            tree.substituted(x, {variable.value: formula}) for x in (statement, *parts)
        )
    parts = [x if is_law(x) else _almost_surely(x, named) for x in parts]
    return replace(claim, statement=statement, assumptions=tuple(parts), readings=chosen)


def _named_in(claim: Claim) -> frozenset[Name]:
    laws = (x for part in claim.assumptions for x in part.walk() if x.op == "follows")
    return frozenset(law.args[0].value for law in laws)


def _definitions(parts: list[Node], named: frozenset[Name]) -> Iterator[tuple[Node, Node, Node]]:
    for part in (x for x in parts if x.op == "=="):
        for variable, formula in (part.args, part.args[::-1]):
            is_new = variable.op == "name" and variable.value not in named | formula.names
            if is_new and variable.is_random and formula.names & named:
                yield part, variable, formula


def declared(variable: Node) -> Iterator[Node]:
    signs = (sign for fact, sign in _SIGNS.items() if variable.value.has(fact))
    return (Node(sign, (variable, tree.ZERO)) for sign in signs)


def _almost_surely(assumption: Node, named: frozenset[Name]) -> Node:
    if assumption.op == "for":
        return assumption.with_args(
            [_almost_surely(assumption.args[0], named), *assumption.args[1:]]
        )
    is_plain = not any(x.op in MOMENTS and x.is_random for x in assumption.walk())
    if not (assumption.is_random and assumption.names & named and is_plain):
        return assumption
    return Node("<=", (Node("P", (Node("not", (assumption,)), Node("given"))), tree.ZERO))


def _with_distributions(parts: list[Node], named: frozenset[Name]) -> tuple[str, ...]:
    """No table has an assumed mean given a density, so put in a distribution that has it."""
    stated = {found[:3]: (part, found[3]) for part in parts if (found := _moment_in(part))}
    chosen = []
    for (op, subject, given), (part, mean) in stated.items():
        if op != "E" or subject.value in named or not given.names & named:
            continue
        other, variance = stated.get(("Var", subject, given), (None, None))
        if other is not None and _ranges(other) != _ranges(part):
            continue
        if subject.value.has("positive"):
            rate = Node("inv", (mean,)) if variance is None else mean * Node("inv", (variance,))
            law = Node("follows", (subject, mean * rate, rate, given), "Gamma")
        else:
            spread = tree.ONE if variance is None else Node("sqrt", (variance,))
            law = Node("follows", (subject, mean, spread, given), "Normal")
        law_name = law.value.lower()
        for ends in reversed(_ranges(part)):
            law = Node("for", (law, *ends))
        parts[:] = [x for x in parts if x not in (part, other)] + [law, *requirements(law)]
        lacking = (
            ("shape 1" if law_name == "gamma" else "variance 1") if other is None else "variance"
        )
        chosen.append(f"{subject.value} as {law_name}, with the assumed mean and {lacking}")
    return tuple(chosen)


def _moment_in(assumption: Node) -> tuple[str, Node, Node, Node] | None:
    """The kind, the variable, what is given and the value of an assumed mean or variance."""
    while assumption.op == "for":
        assumption = assumption.args[0]
    for moment, value in (assumption.args, assumption.args[::-1]) if assumption.op == "==" else ():
        if moment.op in ("E", "Var") and moment.args[0].op in ("name", "entry"):
            subject, given = moment.args
            is_plain = all(x.op in ("name", "entry") for x in given.args) and subject.is_random
            known = {x for x in value.names if x.is_random} <= given.names - {subject.value}
            if is_plain and known and not value.has(*MOMENTS):
                return moment.op, subject, given, value
    return None


def _ranges(assumption: Node) -> list[tuple[Node, ...]]:
    return [assumption.args[1:], *_ranges(assumption.args[0])] if assumption.op == "for" else []
