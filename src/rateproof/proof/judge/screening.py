"""Reasons to give a claim no verdict, because its meaning is not the one that the prover has."""

from collections import Counter
from collections.abc import Iterator

from rateproof.proof.language.claims import Claim
from rateproof.proof.language.tree import BINDERS, MOMENTS, Name, Node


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
    for slope in (node for node in whole.walk() if node.op == "diff"):
        moved = {slope.args[1].value}
        while more := {name for given, inputs in ties if inputs & moved for name in given} - moved:
            moved |= more
        for name in sorted(moved & slope.args[0].names - {slope.args[1].value}):
            yield (
                f"By an assumption, {name} may be meant to move with {slope.args[1].value} or to "
                "stay fixed. Write it out."
            )


def _ties(claim: Claim) -> Iterator[tuple[frozenset[Name], frozenset[Name]]]:
    """The names that an assumed equality determines, and those that it determines them from."""
    for equality in claim.assumptions:
        while equality.op in ("for", "implies"):
            equality = equality.args[0 if equality.op == "for" else 1]
        if equality.op != "==" or equality.has("apply"):
            continue
        lone = [side.value for side in equality.args if side.op in ("name", "entry")]
        real = frozenset(name for name in equality.names if not name.has("integer"))
        if lone:
            yield frozenset(lone), real
        elif not equality.has(*BINDERS, *MOMENTS):
            yield real, real


def namesakes(claim: Claim) -> list[str]:
    """The names that stand for several symbols, declared differently."""
    scalars = {node.value for part in claim.parts for node in part.walk() if node.op == "name"}
    counts = Counter(name.text for name in Node("list", claim.parts).names & scalars)
    return sorted(text for text, count in counts.items() if count > 1)
