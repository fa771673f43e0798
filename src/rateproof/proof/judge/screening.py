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
    for node in whole.walk():
        for name in sorted(_may_move(node, claim)):
            yield (
                f"By an assumption, {name} may be meant to move with {node.args[1].value} or to "
                "stay fixed. Write it out."
            )


def _may_move(node: Node, claim: Claim) -> frozenset[Name]:
    """The names under a derivative, sum, integral or limit that are tied to what it moves."""
    if node.op not in ("diff", "Sum", "Product", "Integral", "Limit"):
        return frozenset()
    variable, free = node.args[1].value, frozenset().union(*(x.names for x in claim.parts))
    # A bound name is not the free one of the same spelling, but its author may think so.
    start = {variable} if node.op == "diff" else {x for x in free if x.text == variable.text}
    counted = {x for x in free if x in start or not x.has("integer")}
    moved, ties = set(start), list(_ties(claim)) if start else []
    moved.update(*(inputs & counted for given, inputs in ties if given & start))
    while more := {x for given, inputs in ties if inputs & moved for x in given} - moved:
        moved |= more
    return node.args[0].names & moved - start


def _ties(claim: Claim) -> Iterator[tuple[frozenset[Name], frozenset[Name]]]:
    """The names that an assumed equality determines, and those that it determines them from."""
    for equality in claim.assumptions:
        while equality.op in ("for", "implies"):
            equality = equality.args[0 if equality.op == "for" else 1]
        lone = [side.value for side in equality.args if side.op in ("name", "entry")]
        if equality.op != "==" or (equality.has("apply") and not lone):
            continue
        if lone:
            yield frozenset(lone), equality.names
        elif not equality.has(*BINDERS, *MOMENTS):
            yield equality.names, equality.names


def namesakes(claim: Claim) -> list[str]:
    """The names that stand for several symbols, declared differently."""
    scalars = {node.value for part in claim.parts for node in part.walk() if node.op == "name"}
    counts = Counter(name.text for name in Node("list", claim.parts).names & scalars)
    return sorted(text for text, count in counts.items() if count > 1)
