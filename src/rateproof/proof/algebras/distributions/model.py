"""What a goal assumes of its random variables, and which of them are therefore independent."""

from collections.abc import Callable, Iterable, Iterator
from itertools import permutations
from typing import Any, NamedTuple

import sympy as sp

from rateproof.proof.algebras.binders import depends, put
from rateproof.proof.algebras.distributions.variables import (
    NOTHING,
    Given,
    is_among,
    is_variable,
    variables_of,
)
from rateproof.proof.algebras.goals import relation
from rateproof.proof.language.functions import ForAll
from rateproof.proof.language.laws import Follows, Iid, Independent
from rateproof.proof.language.moments import (
    Covariance,
    Expectation,
    Moment,
    Random,
    Variance,
    is_random,
)

#: Whether a statement about whole numbers holds at the present place.
Implies = Callable[[sp.Basic], bool]


class Parting(NamedTuple):
    """Mutually independent variables; one array alone stands for its entries."""

    groups: tuple[Any, ...]
    given: Given


class Rule(NamedTuple):
    """What is assumed of a `subject`: a distribution's name and parameters, or a moment."""

    subject: Any
    kind: str
    values: tuple[sp.Expr, ...]
    given: Given
    indices: tuple[sp.Symbol, ...] = ()
    guards: tuple[sp.Basic, ...] = ()


class Model:
    """An assumption of a kind that it cannot use is left out, which only proves less."""

    def __init__(self, assumptions: Iterable[sp.Basic], implies: Implies) -> None:
        self.implies = implies
        self.partings: list[Parting] = []
        self.alike: dict[sp.IndexedBase, list[Given]] = {}
        self.laws: list[Rule] = []
        self.moments: list[Rule] = []
        #: Each for any two entries of its subject, an array, whose subscripts are its indices.
        self.covariances: list[Rule] = []
        for assumption in assumptions:
            self._read(assumption, (), ())
        self.laws = list(map(self._for_all_entries, self.laws))

    def conditionings(self) -> list[Given]:
        found = [*(x.given for x in self.partings), *(x.given for x in self.laws + self.moments)]
        return [given for given in dict.fromkeys(found) if given]

    def laws_of(self, variable: sp.Expr) -> Iterator[Rule]:
        return filter(None, (self._at(rule, variable) for rule in self.laws))

    def moments_of(self, variable: sp.Expr) -> Iterator[Rule]:
        return filter(None, (self._at(rule, variable) for rule in self.moments))

    def covariance_of(self, first: sp.Indexed, second: sp.Indexed) -> sp.Expr | None:
        """What is assumed of the pair in either order."""
        for rule in (x for x in self.covariances if x.subject == first.base == second.base):
            orders: dict[sp.Expr, list[sp.Basic]] = {}
            for pair in permutations((*first.indices, *second.indices), 2):
                places = dict(zip(rule.indices, pair, strict=True))
                inside = sp.And(*(put(x, places) for x in rule.guards), evaluate=False)
                orders.setdefault(put(rule.values[0], places), []).append(inside)
            values = [x for x, ways in orders.items() if self.implies(sp.Or(*ways, evaluate=False))]
            if values:
                return sp.Add(*values) / len(values)  # so that neither order is preferred
        return None

    def is_named(self, node: sp.Basic) -> bool:
        labels = {getattr(rule.subject, "base", rule.subject) for rule in self.laws}
        return any(getattr(x, "base", x) in labels for x in variables_of([node]))

    def has_parted_entries(self, array: sp.IndexedBase) -> bool:
        return any(parting.groups == (array,) for parting in self.partings)

    def are_distinct(self, first: sp.Indexed, second: sp.Indexed) -> bool:
        pairs = [(a, b) for a, b in zip(first.indices, second.indices, strict=True) if a != b]
        tests = [relation(sp.Ne, *sp.ordered(pair)) for pair in pairs]
        return any(map(self.implies, tests)) or (
            len(tests) > 1 and self.implies(sp.Or(*tests, evaluate=False))
        )

    def are_apart(self, first: Given, second: Given, given: Given) -> bool:
        """Whether two sets of variables are independent, given a third."""
        if self._are_parted(first, second, given):
            return True
        # A set that is independent of a condition, and of the other set given that, is so of both.
        return any(
            self._are_parted(one, more, given) and self._are_parted(one, other, given | more)
            for more in dict.fromkeys(x.given - given for x in self.partings)
            for one, other in ((first, second), (second, first))
            if more
        )

    def _are_parted(self, first: Given, second: Given, given: Given) -> bool:
        """Where mutually independent groups hold them all, they are if they are so in each."""
        first, second = (
            frozenset(x for x in xs if not is_among(x, given)) for xs in (first, second)
        )
        if not first or not second:
            return True
        if first & second or not all(map(is_variable, given)):
            return False
        for parting in self.partings:
            if not all(is_among(x, given) for x in parting.given):
                continue
            rest = {x for x in first | second | given if not is_among(x, parting.given)}
            if len(parting.groups) == 1:
                is_inside = all(getattr(x, "base", None) == parting.groups[0] for x in rest)
                if is_inside and all(self.are_distinct(a, b) for a in first for b in second):
                    return True
                continue
            groups = [frozenset(x for x in rest if is_among(x, [g])) for g in parting.groups]
            is_split = sum(map(len, groups)) == len(rest) == len(NOTHING.union(*groups))
            if is_split and rest not in groups:
                within = ((first & g, second & g, parting.given | (given & g)) for g in groups)
                if all(self._are_parted(*each) for each in within):
                    return True
        return False

    def _read(self, node: sp.Basic, indices: tuple[Any, ...], guards: tuple[Any, ...]) -> None:
        if isinstance(node, ForAll):
            body, index, low, high = node.args
            # A range up to a random count can only mean that the family has no end.
            is_endless = is_random(high) and body.has(Follows)
            pairs = [(low, index), *[(index, high)] * (not is_endless)]
            ends = (relation(sp.Le, *x) for x in pairs if not any(y.is_infinite for y in x))
            self._read(body, (*indices, index), (*guards, *ends))
        elif isinstance(node, sp.Implies) and not is_random(node.args[0]):
            self._read(node.args[1], indices, (*guards, node.args[0]))
        elif any(map(is_random, guards)):
            return
        elif isinstance(node, Independent | Iid) and not indices and not guards:
            groups, given = node.args[:-1], frozenset(node.args[-1])
            if all(map(is_variable, (*groups, *given))):
                self.partings.append(Parting(groups, given))
                if isinstance(node, Iid):
                    self.alike.setdefault(groups[0], []).append(given)
        elif isinstance(node, Follows):
            name, subject, *parameters, given = node.args
            rule = Rule(subject, str(name), tuple(parameters), frozenset(given), indices, guards)
            self.laws += [rule] * all(map(is_variable, (subject, *given)))
        elif isinstance(node, sp.Eq):
            for moment, formula in (node.args, node.args[::-1]):
                if isinstance(moment, Expectation | Variance) and not formula.has(Moment):
                    self._read_moment(moment, formula, indices, guards)
                elif isinstance(moment, Covariance) and not formula.has(Moment, Random):
                    self._read_covariance(moment, formula, indices, guards)

    def _read_covariance(
        self, moment: Moment, formula: sp.Expr, indices: tuple[Any, ...], guards: tuple[Any, ...]
    ) -> None:
        array: Any = getattr(moment.operands[0], "base", None)
        is_plain = array is not None and len(indices) == 2 and not moment.given
        if is_plain and set(moment.operands) == {array[index] for index in indices}:
            self.covariances.append(Rule(array, "Cov", (formula,), NOTHING, indices, guards))

    def _read_moment(self, moment: Moment, formula: sp.Expr, *place: tuple[Any, ...]) -> None:
        (subject, power), given = moment.operands[0].as_base_exp(), frozenset(moment.given)
        kind = str(power) if isinstance(moment, Expectation) else "Var" * (power == 1)
        is_plain = all(map(is_variable, (subject, *given))) and not is_among(subject, given)
        if kind and is_plain and all(is_among(x, given) for x in variables_of([formula])):
            self.moments.append(Rule(subject, kind, (formula,), given, *place))

    def _for_all_entries(self, rule: Rule) -> Rule:
        """The distribution of one entry of an iid array is that of all."""
        array: Any = getattr(rule.subject, "base", None)
        if rule.given not in self.alike.get(array, ()):
            return rule
        first = self._at(rule, array[(1,) * len(rule.subject.indices)]) if rule.indices else rule
        is_sure = first is not None and (bool(rule.indices) or not rule.guards)
        return Rule(array, rule.kind, first.values, rule.given) if first and is_sure else rule

    def _at(self, rule: Rule, variable: sp.Expr) -> Rule | None:
        subject, places = rule.subject, {}
        if isinstance(variable, sp.IndexedBase):
            return None
        if subject.is_Indexed and variable.is_Indexed and subject.base == variable.base:
            for ours, theirs in zip(subject.indices, variable.indices, strict=True):
                moving = [x for x in rule.indices if depends(ours, x) and x not in places]
                if len(moving) == 1 and not depends(ours - moving[0], *rule.indices):
                    places[moving[0]] = theirs - (ours - moving[0])
                elif sp.expand(put(ours, places) - theirs) != 0:
                    return None
        elif not is_among(variable, [subject]):
            return None
        if len(places) < len(rule.indices):
            return None
        if not all(self.implies(put(guard, places)) for guard in rule.guards):
            return None
        values = tuple(put(x, places) for x in rule.values)
        return Rule(variable, rule.kind, values, frozenset(put(x, places) for x in rule.given))
