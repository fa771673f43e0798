"""Where else to look: at the edge of convergence, and for an assumption that may be missing."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import sympy as sp

from rateproof.proof.algebras.goals import GoalWriter
from rateproof.proof.algebras.scalars.kernels import restored
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.from_sympy import name_of, tree_of
from rateproof.proof.language.tree import Node, renamed

_MISSING = "An assumption may be missing:"


def edges(claim: Claim, convergence: Iterable[sp.Basic], writer: GoalWriter) -> Iterator[Claim]:
    """The claim on the boundary of each condition, where a series may converge after all."""
    names = {name_of(symbol): name for symbol, name in writer.names.items()}
    for test in sp.ordered(sp.Tuple(*convergence).atoms(sp.Rel)):
        edge = renamed(Node("==", tuple(tree_of(restored(side)) for side in test.args)), names)
        if edge.names <= Node("list", claim.parts).names and not edge.has("unknown"):
            yield replace(claim, assumptions=(*claim.assumptions, edge))


def missing_assumption(claim: Claim, is_provable: Callable[[Claim], bool]) -> Iterator[str]:
    """Signs and whole numbers are what proofs about powers most often lack."""
    whole = Node("list", claim.parts)
    powers = [node for node in whole.walk() if node.op == "pow"]
    exponents = {name for power in powers for name in power.args[1].names} & whole.names
    unsigned = sorted(x for x in whole.names if not (x.has("positive") or x.has("nonpositive")))
    for fact, names in (
        ("positive", unsigned),
        ("integer", sorted(x for x in exponents if not x.has("integer"))),
    ):
        statement, *assumptions = (
            renamed(x, {n: n.declared(fact) for n in names}) for x in claim.parts
        )
        if names and is_provable(Claim(statement, tuple(assumptions))):
            yield f"{_MISSING} it has a proof with --{fact} {','.join(map(str, names))}."
            return
    if unsigned and whole.has("pow", "log", "sqrt", "inv", "oo", "gamma"):
        yield f"{_MISSING} nothing fixes the sign of {', '.join(map(str, unsigned))}."
