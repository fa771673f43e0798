"""What is known at one place in a proof, and what follows from it."""

from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import islice, product

import sympy as sp
from sympy.core.function import AppliedUndef

from rateproof.proof.algebras.binders import RANGED, depends, fresh, opened, plain_whole, put
from rateproof.proof.algebras.goals import relation
from rateproof.proof.algebras.scalars import solver, wholes
from rateproof.proof.algebras.scalars.kernels import Power, Reciprocal, RGamma
from rateproof.proof.language.functions import ForAll, Phi, phi

_MAX_INSTANCES = 60
_spelling = lru_cache(maxsize=8192)(str)
_ANY = frozenset((-1, 0, 1))
_ALLOWED = {"==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}


class Context:
    """Nothing is taken to be defined here unless a fact says so."""

    def __init__(self, facts: Iterable[sp.Basic] = ()) -> None:
        self.facts = tuple(dict.fromkeys(x for fact in facts for x in sp.And.make_args(fact)))
        self._answers: dict[tuple[sp.Basic, int], bool] = {}
        self._lemmas: dict[sp.Expr, list[sp.Basic]] = {}

    def given(self, *more: sp.Basic) -> "Context":
        return Context((*self.facts, *more)) if more else self

    def implies(self, statement: sp.Basic, budget: int = solver.SIDE_BUDGET) -> bool:
        if isinstance(statement, sp.logic.boolalg.BooleanAtom):
            return bool(statement)
        if statement in self.facts:
            return True
        if statement.is_Relational:
            found = evident_signs(statement.lhs - statement.rhs)
            if found <= _ALLOWED[statement.rel_op] or not found & _ALLOWED[statement.rel_op]:
                return found <= _ALLOWED[statement.rel_op]
            if (
                denied := wholes.ways_of(relation(statement.negated.func, *statement.args))
            ) is not None:
                if wholes.is_impossible([denied, *self._linear]):
                    return True
                if budget == solver.SIDE_BUDGET and self._is_linear:
                    return False
        if (statement, budget) not in self._answers:
            is_thorough = budget > solver.SIDE_BUDGET
            known = [
                sp.Not(statement, evaluate=False),
                *(self if is_thorough else self._light).near(statement),
            ]
            self._answers[statement, budget] = solver.is_impossible(known, budget)
        return self._answers[statement, budget]

    def shows(self, kind: type, left: sp.Expr, right: sp.Expr | int = 0) -> bool:
        return self.implies(relation(kind, left, right))

    def sign(self, expression: sp.Expr) -> int | None:
        """1 or −1 if that is the sign everywhere."""
        return 1 if self.shows(sp.Gt, expression) else -1 if self.shows(sp.Lt, expression) else None

    def is_impossible(self) -> bool:
        plain = [fact for fact in self.facts if not isinstance(fact, ForAll)]
        return solver.is_impossible([*plain, *self.instances(sp.Tuple(*plain))])

    def near(self, statement: sp.Basic) -> list[sp.Basic]:
        """The facts that share a name with `statement` or with each other, and lemmas on totals."""
        waiting, found, names = list(self._plain), [], set(_names(statement))
        while close := [fact for fact in waiting if names & _names(fact) or not _names(fact)]:
            waiting = [fact for fact in waiting if fact not in close]
            names.update(*map(_names, close))
            found += close
        instances = self.instances(sp.Tuple(statement, *found))
        if any(_names(fact) & _names(each) for fact in waiting for each in instances):
            found += waiting
        totals = sp.ordered(_totals(statement))
        return [*found, *instances, *(x for total in totals for x in self._about(total))]

    def instances(self, around: sp.Basic) -> list[sp.Basic]:
        """The families at the subscripts in `around`, each where its index is in range."""
        found: dict[sp.Basic, None] = {}
        if not self._families:
            return []
        entries = _free_entries(around)
        counts = [x for x in sp.ordered(around.free_symbols) if x.is_Symbol and x.is_integer]
        news = set(entries)
        for turn in range(24):
            more = [
                x
                for family in self._families
                for x in _instances(family, news, entries, counts if turn == 0 else None)
            ]
            found |= dict.fromkeys(more)
            news = _free_entries(sp.Tuple(*more)) - entries
            # A chain through plain numbers is followed to its end; any other for one more link.
            news = {x for x in news if turn < 1 or not sp.Tuple(*x.indices).free_symbols}
            entries = entries | news
            if not news or len(found) > _MAX_INSTANCES:
                break
        return list(islice(found, 2 * _MAX_INSTANCES))

    @cached_property
    def _linear(self) -> list[wholes.Ways]:
        return [ways for fact in self._plain if (ways := wholes.ways_of(fact)) is not None]

    @cached_property
    def _is_linear(self) -> bool:
        """Whether the linear facts are all that bears on whole numbers directly."""
        return not any(
            wholes.ways_of(fact) is None
            and not fact.has(sp.Indexed, *RANGED)
            and _is_about_wholes(fact)
            for fact in self._plain
        )

    @cached_property
    def _light(self) -> "Context":
        """Without recurrences, which seldom settle a side condition and make each one slow."""
        kept = [fact for fact in self.facts if not _is_recurrence(fact)]
        return self if len(kept) == len(self.facts) else Context(kept)

    @cached_property
    def _plain(self) -> list[sp.Basic]:
        return [fact for fact in self.facts if not isinstance(fact, ForAll)]

    @cached_property
    def _families(self) -> list[ForAll]:
        return [fact for fact in self.facts if isinstance(fact, ForAll)]

    def _about(self, total: sp.Expr) -> list[sp.Basic]:
        """A sum or an integral keeps a sign of its terms, and a product their bounds 0 and 1."""
        if total not in self._lemmas:
            self._lemmas[total] = []
            body, variable, low, high = opened(total)
            own, is_integral = fresh(variable), isinstance(total, sp.Integral)
            ends = [
                relation(sp.Gt if is_integral else sp.Ge, *pair)
                for pair in ((own, low), (high, own))
                if not any(x.is_infinite for x in pair)
            ]
            inside, term = self.given(*ends), put(body, {variable: own})
            if isinstance(total, sp.Product):
                tests = [
                    [(sp.Gt, 0)],
                    [(sp.Ge, 0)],
                    [(sp.Ne, 0)],
                    [(sp.Ge, 1)],
                    [(sp.Ge, 0), (sp.Le, 1)],
                ]
            else:
                tests = [[(kind, 0)] for kind in (sp.Gt, sp.Ge, sp.Lt, sp.Le)]
            weak = {sp.Gt: sp.Ge, sp.Lt: sp.Le}
            for test in tests:
                if all(
                    inside.shows(weak.get(kind, kind), term, bound) for kind, bound in test
                ) and all(inside.shows(kind, term, bound) for kind, bound in test):
                    kind, bound = test[-1]
                    is_strict = kind in (sp.Gt, sp.Lt) and not isinstance(total, sp.Product)
                    forwards = (
                        sp.true
                        if len(ends) < 2
                        else relation(
                            sp.Gt if is_strict else sp.Ge, high, low - int(not is_integral)
                        )
                    )
                    self._lemmas[total].append(
                        sp.Implies(forwards, relation(kind, total, bound), evaluate=False)
                    )
        return self._lemmas[total]


@lru_cache(maxsize=16384)
def evident_signs(node: sp.Expr) -> frozenset[int]:
    """The signs that declarations alone leave open."""
    if node.is_Rational:
        return frozenset([int(sp.sign(node))])
    if node in (sp.E, sp.pi) or isinstance(node, sp.exp | Phi | phi):
        return frozenset([1])
    if isinstance(node, sp.Symbol | sp.Indexed | AppliedUndef):
        facts = {-1: node.is_negative, 0: node.is_zero, 1: node.is_positive}
        return frozenset(sign for sign, possible in facts.items() if possible is not False)
    if not (
        node.is_Add
        or node.is_Mul
        or node.is_Pow
        or isinstance(node, Power | RGamma | Reciprocal | sp.Abs)
    ):
        return _ANY
    parts = [evident_signs(part) for part in node.args]
    if node.is_Add:
        seen = frozenset().union(*parts)
        return _ANY if {-1, 1} <= seen else seen - {0} if any(0 not in x for x in parts) else seen
    if node.is_Mul:
        found = frozenset([1])
        for part in parts:
            found = frozenset(a * b for a in found for b in part)
        return found
    if isinstance(node, sp.Abs) or parts[0] == {1}:
        return frozenset(map(abs, parts[0]))
    if node.is_Pow and node.exp.is_Integer and (node.exp > 0 or 0 not in parts[0]):
        return frozenset(sign ** abs(int(node.exp)) for sign in parts[0])
    return _ANY


@lru_cache(maxsize=16384)
def _names(node: sp.Basic) -> frozenset[sp.Basic]:
    functions = (call.func for call in node.atoms(AppliedUndef))
    return frozenset([*(x for x in node.free_symbols if not isinstance(x, sp.Indexed)), *functions])


@lru_cache(maxsize=4096)
def _is_about_wholes(fact: sp.Basic) -> bool:
    """Whether a comparison in it may bound a whole number, as x < n does."""
    return any(
        any(x.is_integer for x in sp.Add.make_args(test.lhs - test.rhs) if not x.is_number)
        or all(x.is_integer for x in test.free_symbols)
        for test in (
            []
            if isinstance(fact, sp.Implies | sp.Or)
            and not all(x.is_integer for x in fact.free_symbols)
            else fact.atoms(sp.Rel)
        )
    )


@lru_cache(maxsize=1024)
def _is_recurrence(fact: sp.Basic) -> bool:
    body = fact
    while isinstance(body, ForAll):
        body = body.args[0]
    entries = body.atoms(sp.Indexed) if body is not fact and isinstance(body, sp.Eq) else ()
    return len({(x.base, frozenset(x.indices)) for x in entries}) > len({x.base for x in entries})


def _totals(node: sp.Basic) -> set[sp.Expr]:
    return {node} if isinstance(node, RANGED) else set().union(*map(_totals, node.args))


def _free_entries(node: sp.Basic) -> set[sp.Indexed]:
    free = node.free_symbols
    return {x for x in node.atoms(sp.Indexed) if all(at.free_symbols <= free for at in x.indices)}


def _instances(
    family: ForAll, news: set[sp.Indexed], entries: set[sp.Indexed], counts: list[sp.Symbol] | None
) -> Iterator[sp.Basic]:
    ranges, body = [], family
    while isinstance(body, ForAll):
        body, *limits = body.args
        ranges.append(limits)
    patterns = sorted(body.atoms(sp.Indexed), key=_spelling)
    if patterns and not any(x.base == y.base for x in patterns for y in news):
        return
    choices = []
    for index, low, high in ranges:
        found = list(_matches(index, patterns, entries if len(ranges) > 1 else news))
        if not any(depends(sp.Tuple(*x.indices), index) for x in patterns) and counts is not None:
            found = [x for x in (low, low + 1 if high == sp.oo else high) if not x.is_infinite]
            found += [x + k for x in counts for k in (0, 1, -1)] * depends(body, index)
        choices.append(list(dict.fromkeys(found)))
    for choice in islice(product(*choices), _MAX_INSTANCES):
        yield from _instance(family, choice)


@lru_cache(maxsize=8192)
def _instance(family: ForAll, choice: tuple[sp.Expr, ...]) -> tuple[sp.Basic, ...]:
    """Nothing, where the indices are plainly out of range."""
    body, values, guards = family, {}, []
    for value in choice:
        body, index, low, high = body.args
        values[index] = value
        for pair in ((low, index), (index, high)):
            if not any(x.is_infinite for x in pair):
                guards.append(relation(sp.Le, *(plain_whole(put(x, values)) for x in pair)))
    if any(evident_signs(guard.rhs - guard.lhs) == {-1} for guard in guards):
        return ()
    found = put(body, values)
    return (
        sp.Implies(sp.And(*guards, evaluate=False), found, evaluate=False) if guards else found,
    )


def _matches(
    index: sp.Symbol, patterns: list[sp.Indexed], entries: set[sp.Indexed]
) -> Iterator[sp.Expr]:
    for pattern, entry in product(patterns, sorted(entries, key=_spelling)):
        if pattern.base == entry.base:
            for ours, theirs in zip(pattern.indices, entry.indices, strict=False):
                for turn in (1, -1):
                    if depends(ours, index) and not depends(
                        rest := plain_whole(ours - turn * index), index
                    ):
                        yield plain_whole(turn * (theirs - rest))
