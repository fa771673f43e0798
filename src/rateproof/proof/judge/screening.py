"""Reasons to give a claim no verdict, because its meaning is not the one that the prover has."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from rateproof.proof.language.claims import Claim
from rateproof.proof.language.tree import BINDERS, MOMENTS, Name, Node

_MOVING = ("diff", "Sum", "Product", "Integral", "Limit")


class _Tie(NamedTuple):
    """The names that an assumed equality determines, and those that it determines them from.

    A derivative ignores one that only `is_constraint`, as Lagrange's method needs.
    """

    given: frozenset[Name]
    inputs: frozenset[Name]
    is_constraint: bool = False


def objections(claim: Claim) -> Iterator[str]:
    if claim.statement.op in ("true", "false"):
        yield (
            f"SymPy turned this statement into {claim.statement.op.title()} as it was written, so "
            "nothing is left to verify. Pass two sides, or write it as Gt(a, b, evaluate=False)."
        )
    whole = Node("list", claim.parts)
    for name in sorted(whole.names):
        if ("real", False) in name.facts or (name.has("complex") and not name.has("real")):
            yield f"{name} is not declared real, and claims are about real numbers only."
    laws = (node for node in whole.walk() if node.op == "follows")
    parameters = {x for law in laws for part in law.args[1:-1] for x in part.names}
    for node in claim.statement.walk():
        if node.op in (*BINDERS, "diff") and node.args[0].has(*MOMENTS):
            name = node.args[1].value
            if name in parameters and (node.op == "diff" or name in whole.names):
                yield (
                    f"{name} moves here, and is also a distribution's parameter. Prove the "
                    "moment's formula first, and then the claim about that formula."
                )
    ties = list(_ties(claim))
    for node in (x for x in whole.walk() if x.op in _MOVING):
        for name in sorted(_may_move(node, whole.names, ties)):
            yield (
                f"By an assumption, {name} may be meant to move with {node.args[1].value} or to "
                "stay fixed. Write it out."
            )


def _may_move(node: Node, free: frozenset[Name], ties: list[_Tie]) -> frozenset[Name]:
    """The names under a derivative, sum, integral or limit that are tied to what it moves."""
    variable = node.args[1].value
    if node.op == "diff":
        start, ties = {variable}, [tie for tie in ties if not tie.is_constraint]
    else:  # a bound name is not the free one of the same spelling, but its author may think so
        start = {x for x in free if x.text == variable.text}
    inverse = (x for tie in ties if tie.given & start for x in tie.inputs & free)
    moved = start | {x for x in inverse if not x.has("integer")}
    while more := {x for tie in ties if tie.inputs & moved for x in tie.given} - moved:
        moved |= more
    return node.args[0].names & moved - start


def _ties(claim: Claim) -> Iterator[_Tie]:
    for equality in claim.assumptions:
        while equality.op in ("for", "implies"):
            equality = equality.args[0 if equality.op == "for" else 1]
        if equality.op != "==":
            continue
        if lone := [side.value for side in equality.args if side.op in ("name", "entry")]:
            yield _Tie(frozenset(lone), equality.names)
        elif not equality.has(*BINDERS, *MOMENTS, "apply"):
            yield _Tie(equality.names, equality.names)
        # An equation between a function's values or slopes determines that function instead.
        elif not equality.has("diff") and sum(x.op == "apply" for x in equality.walk()) < 2:
            scalars = {x.value for x in equality.walk() if x.op == "name" and not x.is_random}
            yield _Tie(equality.names & scalars, equality.names, is_constraint=True)


def namesakes(claim: Claim) -> list[str]:
    """The names that stand for several symbols, declared differently."""
    scalars = {node.value for part in claim.parts for node in part.walk() if node.op == "name"}
    counts = Counter(name.text for name in Node("list", claim.parts).names & scalars)
    return sorted(text for text, count in counts.items() if count > 1)
