"""Solve equations for `Derivation.solve`. SymPy proposes, and the judge decides what fits."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from rateproof.common.errors import InputError
from rateproof.proof.algebras.binders import put
from rateproof.proof.algebras.goals import equal, goal_of, relation
from rateproof.proof.algebras.moments.opening import by_linearity
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.scalars.definitions import declared_sign
from rateproof.proof.algebras.scalars.domain import with_domain
from rateproof.proof.algebras.scalars.kinks import JUMPS
from rateproof.proof.algebras.sums.scope import free_variables, variable_of
from rateproof.proof.algebras.sums.separation import separate
from rateproof.proof.algebras.sums.substitution import replace_free
from rateproof.proof.derivations.records import Finding
from rateproof.proof.language.claims import Decision, Step
from rateproof.proof.language.from_sympy import claim_from
from rateproof.proof.language.functions import ForAll
from rateproof.proof.language.moments import Moment
from rateproof.proof.language.printing import typed_text

Values = Mapping[sp.Expr, sp.Expr]
Judge = Callable[[sp.Basic, Sequence[sp.Basic]], Decision]


@dataclass(frozen=True)
class Solution:
    """It fits wherever its `conditions` hold, unless there are `failures`."""

    values: Values
    failures: list[Finding]
    conditions: tuple[str, ...] = ()


def solve(
    equations: Sequence[sp.Eq],
    unknowns: Sequence[sp.Expr],
    assumptions: Sequence[sp.Basic],
    judge: Judge,
) -> Solution:
    """The one solution that is real, meets the assumptions and divides by no zero."""
    names = ", ".join(map(str, unknowns))
    gaps, sums = _opened(equations, unknowns)
    try:
        proposed = sp.solve(gaps, unknowns, dict=True, simplify=False)
    except NotImplementedError:
        raise InputError(f"No closed form was found for {names}.") from None
    if any(x not in each or each[x].has(*unknowns) for each in proposed for x in unknowns):
        raise InputError(f"The equations do not determine {names}.")
    solutions = [
        _judged({x: each[x].xreplace(sums) for x in unknowns}, equations, assumptions, judge)
        for each in proposed
    ]
    fitting = [each for each in solutions if not each.failures] or solutions
    if len(fitting) != 1:
        raise InputError(
            f"Solving for {names} gave {len(fitting)} solutions, not one. Declare a sign that "
            "rules the others out, or state the one you mean and prove that it fits."
        )
    return fitting[0]


def caveats(
    equations: Sequence[sp.Eq], values: Values, assumptions: Sequence[sp.Basic]
) -> list[Step]:
    """Say where the solution may not be the only one. SymPy divides freely, and can miss roots."""
    unknowns = list(values)
    opened, sums = _opened(equations, unknowns)
    slopes = sp.Matrix([sp.numer(sp.together(gap)) for gap in opened]).jacobian(unknowns)
    if slopes.has(*unknowns) or any(gap.has(*JUMPS) for gap in opened):
        same = sp.And(*(equal(*pair) for pair in values.items()), evaluate=False)
        if _follows(same, *equations, *assumptions):
            return []
        return [Step("This fits, but other solutions are not ruled out.")]
    if slopes.shape != (1, 1):
        return [Step("It is the only solution wherever the equations are independent.")]
    slope = relation(sp.Ne, sp.factor_terms(slopes[0]).xreplace(sums))
    if slopes[0].is_nonzero or _follows(slope, *assumptions):
        return []
    return [Step("It is the only solution where", slope)]


def _judged(
    values: Values, equations: Sequence[sp.Eq], assumptions: Sequence[sp.Basic], judge: Judge
) -> Solution:
    """What is assumed of an unknown becomes a condition on its solution, unless it follows."""
    asked = [x for x in assumptions if not _is_equality(x) and x.has(*values)]
    given = [_with(x, values) if x.has(*values) else x for x in assumptions if x not in asked]
    demands = [_with(x, values) for x in (*asked, *_declared(values))]
    demands = [demand for demand in demands if not _follows(demand, *given)]
    fits = [_with(equation, values) for equation in equations]
    findings = [
        Finding("The solution fits", fit, judge(fit, [*given, *demands]), "proved") for fit in fits
    ]
    if failures := [finding for finding in findings if finding.verdict != "proved"]:
        text = "The solution meets the assumptions"
        broken = [Finding(text, x, judge(x, given), "proved") for x in demands]
        return Solution(values, [x for x in broken if x.verdict == "refuted"] or failures)
    conditions = [text for finding in findings for text in finding.decision.conditions]
    return Solution(values, [], tuple(dict.fromkeys([*conditions, *map(typed_text, demands)])))


def _is_equality(assumption: sp.Basic) -> bool:
    """It ties other names to the solution, and asks nothing of it."""
    is_family = isinstance(assumption, ForAll)
    return _is_equality(assumption.args[0]) if is_family else isinstance(assumption, sp.Eq)


def _declared(values: Values) -> Iterator[sp.Basic]:
    for unknown in values:
        name = getattr(unknown, "base", unknown)
        yield from declared_sign(name, unknown)
        if name.is_integer:
            yield equal(sp.floor(unknown, evaluate=False), unknown)


def _with(statement: sp.Basic, values: Values) -> sp.Basic:
    """Where it can, nothing is cancelled, so a division by zero stays in sight."""
    if not statement.has(sp.Sum, Moment):
        return put(statement, values)
    if statement.is_Relational:
        sides = (
            replace_free(side, values) if side.has(sp.Sum) else side.xreplace(values)
            for side in statement.args
        )
        return relation(statement.func, *sides)
    return replace_free(statement, values)


def _follows(statement: sp.Basic, *assumptions: sp.Basic) -> bool:
    claim = claim_from(statement, assumptions)
    goal = goal_of(claim)
    known = with_domain(replace(goal, statement=sp.true))
    return Context(known.assumptions).implies(goal.statement)


def _opened(
    equations: Sequence[sp.Eq], unknowns: Sequence[sp.Expr]
) -> tuple[list[sp.Expr], dict[sp.Dummy, sp.Sum]]:
    """Bring the unknowns out of moments and sums. A symbol hides each sum, where SymPy errs."""
    gaps = [equation.lhs - equation.rhs for equation in equations]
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
