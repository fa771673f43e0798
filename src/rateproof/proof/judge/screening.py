"""Reasons to give a claim no verdict, because its meaning is not the one that the prover has."""

from collections import Counter
from collections.abc import Iterator

import sympy as sp
from sympy.core.function import AppliedUndef

from rateproof.proof.algebras.sums.scope import free_variables, occurrences
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.moments import Moment, Random


def objections(claim: Claim) -> Iterator[str]:
    if isinstance(claim.statement, sp.logic.boolalg.BooleanAtom):
        yield (
            f"SymPy turned this statement into {claim.statement} as it was written, so nothing is "
            "left to verify. Pass two sides, or write it as Gt(a, b, evaluate=False)."
        )
    atoms = claim.atoms(sp.Symbol, sp.MatrixExpr, sp.Derivative, AppliedUndef, Moment)
    for name in sp.ordered(atom for atom in atoms if isinstance(atom, sp.Symbol)):
        if name.is_real is False or (name.is_complex and not name.is_real):
            yield f"{name} is not declared real, and claims are about real numbers only."
    if any(isinstance(atom, sp.MatrixExpr) for atom in atoms):
        yield "Matrix symbols are not treated. Write a Matrix of entries, or sums over an array."
    if any(isinstance(atom, Random | Moment) for atom in atoms):
        return
    equalities = [
        part
        for assumption in claim.assumptions
        for part in sp.And.make_args(assumption)
        if isinstance(part, sp.Eq)
    ]
    for equality in equalities:
        if equality.has(AppliedUndef):
            yield "An assumed equality with an unknown function is not treated. Put it in by hand."
    for slope in sp.ordered(atom for atom in atoms if isinstance(atom, sp.Derivative)):
        for name, formula in (each.args[::turn] for each in equalities for turn in (1, -1)):
            is_inside = name.is_Symbol and name in slope.expr.free_symbols
            if is_inside and name not in slope.variables and formula.has(*slope.variables):
                yield f"{name} may be meant to move with {formula} or to stay fixed. Write it out."


def has_moving_limit(claim: Claim) -> bool:
    """Whether a sum runs up to another sum's index. Such a claim can only be refuted."""
    return any(
        sp.Tuple(*ends).has(*bound.keys() - {index})
        for _, bound in occurrences(claim.statement)
        for index, ends in bound.items()
    )


def namesakes(claim: Claim) -> list[str]:
    """The names that stand for several symbols, declared differently."""
    free = set().union(*map(free_variables, claim.parts))
    counts = Counter(str(symbol) for symbol in free if isinstance(symbol, sp.Symbol))
    return sorted(name for name, count in counts.items() if count > 1)
