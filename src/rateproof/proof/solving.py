"""Solve equations for `Derivation.solve`, which then proves that the solution fits."""

from collections.abc import Mapping, Sequence

import sympy as sp

from rateproof.errors import InputError
from rateproof.proof.moments.nodes import Moment
from rateproof.proof.moments.opening import by_linearity
from rateproof.proof.sums.scope import free_variables, variable_of
from rateproof.proof.sums.separation import separate
from rateproof.proof.sums.substitution import replace_free


def solve(gaps: Sequence[sp.Expr], unknowns: Sequence[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """Return the one solution at which every gap is zero."""
    names = ", ".join(map(str, unknowns))
    gaps = [by_linearity(gap) if gap.has(Moment) else gap for gap in gaps]
    gaps, sums = _hide_sums(gaps, unknowns)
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
    return {unknown: value.xreplace(sums) for unknown, value in solution.items()}


def substitute(expression: sp.Expr, solution: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    if expression.has(sp.Sum):
        return replace_free(expression, solution)
    return expression.xreplace(solution)


def _hide_sums(
    gaps: Sequence[sp.Expr], unknowns: Sequence[sp.Expr]
) -> tuple[list[sp.Expr], dict[sp.Dummy, sp.Sum]]:
    """Bring the unknowns out of the sums, and put a symbol for each sum, where SymPy goes wrong."""
    variables = set(map(variable_of, unknowns))
    symbols: dict[sp.Sum, sp.Dummy] = {}

    def hide(gap: sp.Expr) -> sp.Expr:
        if not gap.has(sp.Sum):
            return gap
        for derivative in gap.atoms(sp.Derivative):
            raise InputError(f"Work out {derivative} with `differentiate` before solving.")
        gap = separate(gap, lambda part: variable_of(part) in variables)
        for node in (walk := sp.preorder_traversal(gap)):
            if isinstance(node, sp.Sum):
                if variables & free_variables(node):
                    raise InputError(f"No closed form was found: an unknown stays inside {node}.")
                symbols.setdefault(node, sp.Dummy(real=True))
                walk.skip()
        return gap.xreplace(symbols)

    return list(map(hide, gaps)), {symbol: total for total, symbol in symbols.items()}
