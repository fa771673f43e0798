"""Solve equations for `Derivation.solve`, which then proves that the solution fits."""

from collections.abc import Mapping, Sequence

import sympy as sp

from rateproof.common.errors import InputError
from rateproof.proof.algebras.moments.opening import by_linearity
from rateproof.proof.algebras.scalars import proving as scalar
from rateproof.proof.algebras.scalars import real_arithmetic
from rateproof.proof.algebras.scalars.calculus import JUMPS
from rateproof.proof.algebras.sums.scope import free_variables, variable_of
from rateproof.proof.algebras.sums.separation import separate
from rateproof.proof.algebras.sums.substitution import replace_free
from rateproof.proof.language.claims import Claim, Step
from rateproof.proof.language.moments import Moment


def solve(gaps: Sequence[sp.Expr], unknowns: Sequence[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """Return the one solution at which every gap is zero."""
    names = ", ".join(map(str, unknowns))
    gaps, sums = _opened(gaps, unknowns)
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


def caveats(
    gaps: Sequence[sp.Expr], solution: Mapping[sp.Expr, sp.Expr], assumptions: tuple[sp.Basic, ...]
) -> list[Step]:
    """Say where the solution may not be the only one. SymPy divides freely, and can miss roots."""
    unknowns = list(solution)
    opened, sums = _opened(gaps, unknowns)
    slopes = sp.Matrix([sp.numer(sp.together(gap)) for gap in opened]).jacobian(unknowns)
    if slopes.has(*unknowns) or any(gap.has(*JUMPS) for gap in opened):
        others = sp.Or(*(sp.Ne(*pair, evaluate=False) for pair in solution.items()))
        equations = (sp.Eq(gap, 0, evaluate=False) for gap in gaps)
        if _is_impossible(others, *equations, *assumptions):
            return []
        return [Step("This fits, but other solutions are not ruled out.")]
    if slopes.shape != (1, 1):
        return [Step("It is the only solution wherever the equations are independent.")]
    slope = sp.factor_terms(slopes[0]).xreplace(sums)
    if slopes[0].is_nonzero or _is_impossible(sp.Eq(slope, 0, evaluate=False), *assumptions):
        return []
    return [Step("It is the only solution where", sp.Ne(slope, 0, evaluate=False))]


def substitute(expression: sp.Expr, solution: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    if expression.has(sp.Sum):
        return replace_free(expression, solution)
    return expression.xreplace(solution)


def _is_impossible(statement: sp.Basic, *assumptions: sp.Basic) -> bool:
    return real_arithmetic.is_impossible(scalar.prepare(Claim(statement, assumptions)).parts)


def _opened(
    gaps: Sequence[sp.Expr], unknowns: Sequence[sp.Expr]
) -> tuple[list[sp.Expr], dict[sp.Dummy, sp.Sum]]:
    """Bring the unknowns out of moments and sums. A symbol hides each sum, where SymPy errs."""
    gaps = [by_linearity(gap) if gap.has(Moment) else gap for gap in gaps]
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
