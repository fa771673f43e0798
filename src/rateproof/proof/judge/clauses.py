"""Shorten conditions with `or`, which come of the cases that a proof happened to take."""

from collections.abc import Iterator

import sympy as sp

from rateproof.proof.algebras.binders import depends, opened
from rateproof.proof.algebras.goals import relation
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.scalars.laws import evaluated


def shortened(conditions: list[sp.Basic], statement: sp.Basic, known: Context) -> list[sp.Basic]:
    """Conditions that together say the same, given what is `known`."""
    clauses = [x for x in conditions if isinstance(x, sp.Or) and _is_plain(x)]
    others = [x for x in conditions if x not in clauses]
    if not clauses:
        return conditions
    whole = known.given(*conditions)
    if len(clauses) > 1:
        ratios = [x for x in _ratios_below_one(statement) if whole.implies(x)]
        if ratios and all(map(known.given(*others, *ratios).implies, clauses)):
            return [*others, *ratios]
    return list(dict.fromkeys(_trimmed(x, whole) if x in clauses else x for x in conditions))


def _is_plain(clause: sp.Or) -> bool:
    return all(x.is_Relational and not x.has(sp.floor) for x in clause.args)


def _trimmed(clause: sp.Or, whole: Context) -> sp.Basic:
    kept = list(clause.args)
    for part in clause.args:
        rest = [x for x in kept if x != part]
        if rest and whole.implies(sp.Or(*rest, evaluate=False)):
            kept = rest
    return sp.Or(*kept, evaluate=False)


def _ratios_below_one(statement: sp.Basic) -> Iterator[sp.Basic]:
    """A guess for each series: the factor by which its powers grow is less than 1 in size."""
    for series in sp.ordered(x for x in statement.atoms(sp.Sum) if x.has(sp.oo)):
        body, index, *_ = opened(series)
        powers = (x.as_base_exp() for x in sp.Mul.make_args(evaluated(body)))
        ratio = sp.Mul(*(base ** exponent.diff(index) for base, exponent in powers))
        if not depends(ratio, index) and ratio.free_symbols:
            top, bottom = (sp.Abs(x) for x in sp.fraction(ratio))
            yield relation(sp.Gt, bottom, top) if top.is_number else relation(sp.Lt, top, bottom)
