"""How many generated claims `check` decides, beside plain SymPy on the same claims."""

import operator
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import sympy as sp
from sympy import stats
from sympy.stats.rv import RandomSymbol

import rateproof
from benchmarks.claims import FAMILIES, Case, cases
from benchmarks.claims.trees import RANDOM, Tree
from benchmarks.harness import Figure
from rateproof.common.timelimit import OutOfTime, within

CLAIMS, SECONDS = 200, 2

_BUILDERS = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    **{"^": operator.pow, "sqrt": sp.sqrt},
    **{f.__name__: f for f in (sp.exp, sp.log, sp.Abs, sp.Min, sp.Max)},
}
_MOMENTS = {"E": stats.Expectation, "Var": stats.Variance, "Cov": stats.Covariance}


def in_sympy(tree: Tree) -> sp.Expr:
    match tree:
        case ("[]", array, *indices):
            return sp.IndexedBase(array, real=True)[tuple(map(in_sympy, indices))]
        case ("Sum", term, index, size):
            return sp.Sum(in_sympy(term), (in_sympy(index), 1, in_sympy(size)))
        case (name, given, *parts) if name in _MOMENTS:
            conditions = (sp.Eq(in_sympy(g), sp.Symbol(f"{g}0"), evaluate=False) for g in given)
            return _MOMENTS[name](*map(in_sympy, parts), sp.And(*conditions) if given else None)
        case (name, *parts):
            return _BUILDERS[name](*map(in_sympy, parts))
        case str() if tree in RANDOM:
            return RandomSymbol(sp.Symbol(tree, real=True))
        case str() if tree.isalpha():
            whole = {} if tree in "xyz" else {"integer": True, "positive": True}
            return sp.Symbol(tree, real=True, **whole)
    return sp.Rational(tree)


def by_sympy(case: Case) -> str:
    """Try SymPy's tools on the difference, from the cheapest. Only `equals` can refute."""

    def verdict() -> str:
        gap = in_sympy(case.left) - in_sympy(case.right)
        for tool in (sp.expand, _by_expectations, sp.simplify, lambda x: sp.simplify(x.expand())):
            with suppress(Exception):
                if tool(gap) == 0:
                    return "proved"
        return {True: "proved", False: "refuted", None: "undecided"}[gap.equals(0)]

    try:
        return within(SECONDS, verdict)
    except (OutOfTime, Exception):
        return "undecided"


def _by_expectations(gap: sp.Expr) -> sp.Expr:
    return gap.rewrite(stats.Expectation).expand().expand()


def by_rateproof(case: Case) -> str:
    return rateproof.check(str(case), random=list(RANDOM), time_limit=SECONDS).verdict


def measure() -> Iterator[Figure]:
    warnings.simplefilter("ignore", rateproof.RateproofWarning)
    for family in FAMILIES:
        chosen = list(islice(cases(family, seed=100), CLAIMS))
        for name, judge, target in (("rateproof", by_rateproof, 95), ("SymPy", by_sympy, None)):
            found = Counter((case.is_true, judge(case)) for case in chosen)
            right = found[True, "proved"] + found[False, "refuted"]
            detail = (
                f"{found[False, 'proved']} false ones proved, {found[True, 'refuted']} true ones "
                f"refuted, of {CLAIMS}"
            )
            title = f"{family}, % decided rightly by {name}"
            yield Figure(title, 100 * right / CLAIMS, at_least=target, detail=detail)
