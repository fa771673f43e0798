"""The verdict of a closed form: whether what its derivation proved is about this formula."""

from collections.abc import Iterator, Mapping
from itertools import islice, permutations

import sympy as sp

from rateproof.proof.algebras.sums.scope import free_variables, occurrences
from rateproof.proof.derivations.records import Finding, Record
from rateproof.proof.judge.decide import decide, survives_a_glance
from rateproof.proof.language.from_sympy import claim_from
from rateproof.proof.language.moments import Moment
from rateproof.proof.language.printing import typed_text

_NAMED = (Moment, sp.Sum, sp.Indexed)
_MAX_STAND_INS = 6
_MAX_TRIES = 2

Conditions = tuple[str, ...]


def form_verdict(formula: sp.Basic, record: Record) -> tuple[str, Conditions]:
    """The derivation's verdict if each result is a side of a true claim, with its conditions.

    Otherwise it is a "definition" if the derivation defines the other results, or "unclaimed".
    """
    records = list(_with_those_used(record))
    defined: dict[sp.Expr, Conditions] = {
        part: () for each in records for whole in each.defined for part in _results(whole)
    }
    if record.outcomes and not record.as_declared:
        return "refuted" if record.verdict == "refuted" != record.expected else "undecided", ()
    if any(outcome.verdict == "checked" for each in records for outcome in each.outcomes):
        return "checked", ()
    stated: dict[sp.Expr, Conditions] = {}
    for finding in (x for each in records for x in reversed(each.outcomes)):
        if isinstance(finding, Finding) and finding.verdict == "proved":
            for part, own in _parts(finding):
                for side, is_definition, premises in _sides(part):
                    (defined if is_definition else stated).setdefault(side, (*premises, *own))
    for each in records:
        stated = {**each.solutions, **stated}
    verdict = "proved"
    found: list[str] = []
    for result in _results(formula):
        if (conditions := _among(result, stated, record)) is None:
            verdict, conditions = "definition", _among(result, defined, record)
        if conditions is None or not all(used.as_declared for used in record.uses):
            return "unclaimed" if record.as_declared else "undecided", ()
        found += conditions
    return verdict, tuple(dict.fromkeys(found))


def _results(formula: sp.Basic) -> list[sp.Expr]:
    return list(formula) if isinstance(formula, sp.Tuple | sp.MatrixBase) else [formula]


def _with_those_used(record: Record) -> Iterator[Record]:
    yield record
    for used in record.uses:
        yield from _with_those_used(used)


def _parts(finding: Finding) -> Iterator[tuple[sp.Basic, Conditions]]:
    """Each pair of a list has its own conditions."""
    statement, decision = finding.statement, finding.decision
    if isinstance(statement, sp.And) and len(statement.args) == len(decision.by_part):
        yield from zip(statement.args, decision.by_part, strict=True)
    else:
        yield statement, decision.conditions


def _sides(statement: sp.Basic, *premises: str) -> Iterator[tuple[sp.Expr, bool, Conditions]]:
    """Each side that is asserted, whether it only meets itself, and the hypotheses over it."""
    if statement.is_Relational:
        yield from ((side, statement.lhs == statement.rhs, premises) for side in statement.args)
    elif isinstance(statement, sp.Implies):
        yield from _sides(statement.args[1], *premises, typed_text(statement.args[0]))
    elif isinstance(statement, sp.And | sp.Equivalent):
        for part in statement.args:
            yield from _sides(part, *premises)


def _among(
    formula: sp.Expr, stated: Mapping[sp.Expr, Conditions], record: Record
) -> Conditions | None:
    renamed = {new: stated[side] for side in stated for new in _with_stand_ins(side, formula)}
    candidates = {**stated, **renamed}
    if formula in candidates:
        return candidates[formula]
    assumptions = [step.math for step in record.assumptions]
    names = free_variables(formula)
    same = (
        (claim_from(sp.Eq(formula, side, evaluate=False), assumptions), conditions)
        for side, conditions in candidates.items()
        if bool(names) == bool(free_variables(side))
    )
    for claim, conditions in islice((x for x in same if survives_a_glance(x[0])), _MAX_TRIES):
        if (decision := decide(claim, record.time_limit)).verdict == "proved":
            return (*conditions, *decision.conditions)
    return None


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
