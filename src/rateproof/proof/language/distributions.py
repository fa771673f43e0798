"""A named distribution at given parameters, as trees."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from rateproof.proof.language.densities import DISTRIBUTIONS
from rateproof.proof.language.reading import Reader
from rateproof.proof.language.syntax import read
from rateproof.proof.language.tree import INFINITY, LAWS, Name, Node, conjuncts, substituted


class Density(NamedTuple):
    formula: Node
    low: Node
    high: Node
    requires: Node
    is_discrete: bool


def density_of(law: Node, value: Node) -> Density:
    """The density at `value` of the variable that a `follows` node is about."""
    known = DISTRIBUTIONS[law.value]
    formulas = dict(zip(map(Name, ("x", *known.parameters)), (value, *law.args[1:-1]), strict=True))
    formula, low, high, requires = (substituted(part, formulas) for part in _trees(law.value))
    return Density(formula, low, high, requires, known.is_discrete)


def is_law(assumption: Node) -> bool:
    return assumption.has(*LAWS)


def requirements(assumption: Node) -> Iterator[Node]:
    """What a distribution asks of its parameters, over the range on which it is assumed."""
    if assumption.op == "follows":
        yield from conjuncts(density_of(assumption, assumption.args[0]).requires)
    elif assumption.op == "implies":
        guard, law = assumption.args
        yield from (Node("implies", (guard, part)) for part in requirements(law))
    elif assumption.op == "for":
        body, index, *ends = assumption.args
        for part in requirements(body):
            yield Node("for", (part, index, *ends)) if index.value in part.names else part


@cache
def _trees(distribution: str) -> tuple[Node, ...]:
    known = DISTRIBUTIONS[distribution]

    def formula(text: str) -> Node:
        ends = {"oo": INFINITY, "-oo": -INFINITY}
        return ends.get(text) or Reader(syntax := read(text)).formula(syntax)

    requires = read(known.requires, is_statement=True)
    parts = map(formula, (known.density, known.low, known.high))
    return (*parts, Reader(requires).condition(requires))
