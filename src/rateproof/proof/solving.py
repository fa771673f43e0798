"""Solve equations for `Derivation.solve`, which then proves that the solution fits."""

from collections.abc import Mapping, Sequence

import sympy as sp

from rateproof.errors import InputError
from rateproof.proof.moments.nodes import Moment
from rateproof.proof.moments.proving import by_linearity


def solve(gaps: Sequence[sp.Expr], unknowns: Sequence[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """Return the one solution at which every gap is zero."""
    names = ", ".join(map(str, unknowns))
    gaps = [by_linearity(gap) if gap.has(Moment) else gap for gap in gaps]
    try:
        solutions = sp.solve(gaps, unknowns, dict=True, simplify=False)
    except NotImplementedError:
        raise InputError(f"No closed form was found for {names}.") from None
    if len(solutions) != 1:
        raise InputError(
            f"Solving for {names} gave {len(solutions)} solutions, not one. Declare a sign that "
            "rules the others out, or state the one you mean and prove that it fits."
        )
    solution = solutions[0]
    if any(unknown not in solution or solution[unknown].has(*unknowns) for unknown in unknowns):
        raise InputError(f"The equations do not determine {names}.")
    return solution


def substitute(expression: sp.Expr, solution: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    return expression.xreplace(solution)
