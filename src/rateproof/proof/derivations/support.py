"""The verdict of a closed form: whether what its derivation proved is about this formula."""

import random
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, permutations

import sympy as sp
from sympy.core.relational import Relational

from rateproof.proof.algebras.sums.scope import free_variables, occurrences
from rateproof.proof.derivations.records import Finding, Record
from rateproof.proof.evaluator.arithmetic import Number, Undefined, Unsupported, sign, subtract
from rateproof.proof.evaluator.instance import Instance
from rateproof.proof.judge.decide import decide, instances_of
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.moments import Moment

_NAMED = (Moment, sp.Sum, sp.Indexed)
_MAX_STAND_INS = 6
_MAX_TRIES = 2


def form_verdict(formula: sp.Basic, record: Record) -> str:
    """The derivation's verdict; but "unclaimed" unless each result is a side of a true claim."""
    if not record.as_declared:
        return "refuted" if record.verdict == "refuted" != record.expected else "undecided"
    records = list(_with_those_used(record))
    stated = list(dict.fromkeys(side for each in records for side in _stated(each)))
    assumptions = tuple(step.math for step in record.assumptions)
    results = formula if isinstance(formula, sp.Tuple | sp.MatrixBase) else [formula]
    verdicts = {outcome.verdict for each in records for outcome in each.outcomes}
    if "checked" in verdicts:
        return "checked"
    if not stated:
        return "undecided"
    is_stated = all(_is_among(each, stated, assumptions, record.time_limit) for each in results)
    return "proved" if is_stated else "unclaimed"


def _with_those_used(record: Record) -> Iterator[Record]:
    yield record
    for used in record.uses:
        yield from _with_those_used(used)


def _stated(record: Record) -> Iterator[sp.Expr]:
    """The solutions that fit, and the sides of the claims that hold, latest first."""
    for finding in reversed(record.outcomes):
        if isinstance(finding, Finding) and finding.verdict in ("proved", "checked"):
            yield from _sides(finding.statement)
    yield from record.solutions


def _sides(statement: sp.Basic) -> Iterator[sp.Expr]:
    for part in statement.args:
        yield from [part] if isinstance(statement, Relational) else _sides(part)


def _is_among(
    formula: sp.Expr, stated: list[sp.Expr], assumptions: tuple[sp.Basic, ...], time_limit: float
) -> bool:
    candidates = stated + [each for side in stated for each in _with_stand_ins(side, formula)]
    if formula in candidates:
        return True
    with suppress(Unsupported):
        for side in islice(_equal_on_instances(formula, candidates, assumptions), _MAX_TRIES):
            same = Claim(sp.Eq(formula, side, evaluate=False), assumptions)
            if decide(same, time_limit).verdict == "proved":
                return True
    return False


def _with_stand_ins(side: sp.Expr, formula: sp.Expr) -> Iterator[sp.Expr]:
    """Code takes moments, totals and entries as numbers, so a formula may have names for them."""
    inner = (node for node, bound in occurrences(side) if not bound)
    taken = list(dict.fromkeys(node for node in inner if isinstance(node, _NAMED)))
    new = [
        name
        for name in free_variables(formula) - free_variables(side)
        if isinstance(name, sp.Symbol)
    ]
    if new and len(new) <= len(taken) <= _MAX_STAND_INS:
        for chosen in permutations(taken, len(new)):
            renamed = side.xreplace(dict(zip(chosen, sp.ordered(new), strict=True)))
            if free_variables(renamed) == free_variables(formula):
                yield renamed


def _equal_on_instances(
    formula: sp.Expr, candidates: list[sp.Expr], assumptions: tuple[sp.Basic, ...]
) -> Iterator[sp.Expr]:
    """A quick sieve, which spares deciding the candidates that plainly differ."""
    itself = Claim(sp.Eq(formula, formula, evaluate=False), assumptions)
    drawn = islice(instances_of(itself, random.Random(0)), 2, 300)
    allowed = (each for each in drawn if all(_may_hold(each, part) for part in itself.parts))
    for instance in islice(allowed, 3):
        with suppress(Undefined):
            value = instance.value(formula)
            candidates = [side for side in candidates if _may_equal(instance, side, value)]
        if not candidates:
            break
    return iter(candidates)


def _may_equal(instance: Instance, side: sp.Expr, value: Number) -> bool:
    try:
        return not sign(subtract(instance.value(side), value))
    except (Undefined, Unsupported):
        return False


def _may_hold(instance: Instance, statement: sp.Basic) -> bool:
    try:
        return instance.holds(statement) is not False
    except (Undefined, Unsupported):
        return False
