"""Propose a joint table in which variables are independent as assumed, and otherwise dependent.

Each variable takes one of a few levels, with chances that depend on the levels of its parents. Its
values stay free, so other assumptions can still be met. Every table is checked afterwards.
"""

import random
from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import combinations

from flint import fmpq

from rateproof.proof.evaluator.arithmetic import HALF, ONE, Undefined
from rateproof.proof.evaluator.chance.units import entry, indices_of, largest_count
from rateproof.proof.evaluator.draws import fits
from rateproof.proof.evaluator.state import Key, Space, State
from rateproof.proof.language.tree import Name, Node

_MAX_OUTCOMES = 1_100
_FEW_UNITS, _MOST_PAIRED = 3, 8


@dataclass
class Network(Space):
    """Each variable's key in each outcome. Entries that have one distribution share their keys."""

    columns: dict[tuple[Name, tuple[int, ...]], list[Key]] = field(default_factory=dict)

    def key(self, name: Name, indices: tuple[int, ...], outcome: int) -> Key:
        if (name, indices) not in self.columns:
            raise Undefined("a random variable outside the table")
        return self.columns[name, indices][outcome]

    def without(self, outcome: int) -> None:
        return None

    def variables(self, keys: Sequence[Key]) -> list[tuple[Name, tuple[int, ...]]]:
        names = {key.name for key in keys}
        return sorted(each for each in self.columns if each[0] in names)


@dataclass
class Demands:
    """What the assumptions ask of a table."""

    #: Groups that are mutually independent, each with the variables that are given.
    partings: list[tuple[list[list[Node]], list[Node]]] = field(default_factory=list)
    #: The arrays whose entries have one distribution.
    alike: set[Name] = field(default_factory=set)
    #: A variable's assumed "E" or "Var", and the variables given there.
    moments: dict[tuple[Node, str], tuple[Node, list[Node]]] = field(default_factory=dict)


class Builder:
    def __init__(self, state: State, demands: Demands, rng: random.Random, attempt: int) -> None:
        self.state, self.demands, self.rng, self.attempt = state, demands, rng, attempt
        self.space = state.space = Network()
        self._levels: dict[Node, list[int]] = {}
        self._chances: dict[Hashable, list[fmpq]] = {}
        self._given: dict[Node, list[Node]] = defaultdict(list)
        self._apart: set[frozenset[Node]] = set()
        for groups, given in demands.partings:
            for unit in (unit for group in groups for unit in group):
                self._given[unit] += given
            for first, second in combinations(groups, 2):
                self._apart |= {frozenset((a, b)) for a in first for b in second}
        for (unit, _), (_, given) in demands.moments.items():
            self._given[unit] += given
        #: With fair coins, the parity of two is independent of each, but not of both together.
        units = list(self._given)[:_MOST_PAIRED]
        self._has_parities = attempt % 2 == 0 and any(
            map(self._is_pairwise, combinations(units, 3))
        )

    def build(self, units: Sequence[Node], conditions: set[Name]) -> None:
        for unit in list(self._given):
            self._add(unit, ())
        free = [unit for unit in units if unit not in self._levels]
        if free and (self.attempt % 2 or not self._levels) and len(self.space.probabilities) < 64:
            self._branch([[fmpq(1, 3), fmpq(2, 3)]] * len(self.space.probabilities))
        for unit in free:
            cells = list(range(len(self.space.probabilities)))
            if unit.value in conditions or unit.value.has("integer"):
                cells = [self.rng.randrange(2) for _ in cells]
            self._put(unit, [Key(unit.value, indices_of(unit), cell) for cell in cells])

    def _add(self, unit: Node, waiting: tuple[Node, ...]) -> None:
        if unit in self._levels or unit in waiting:
            return
        for parent in self._given.get(unit, ()):
            self._add(parent, (*waiting, unit))
        parents = self._parents(unit)
        size = len(self.space.probabilities)
        cells = [tuple(self._levels[x][k] for x in parents) for k in range(size)]
        model = (
            entry(unit.value, [1] * len(unit.args)) if unit.value in self.demands.alike else unit
        )
        if pair := self._parity_of(unit):
            levels = [self._levels[pair[0]][k] ^ self._levels[pair[1]][k] for k in range(size)]
            sources = list(range(size))
        else:
            chances = [self._table(unit, model, cell, k) for k, cell in enumerate(cells)]
            sources, levels = self._branch(chances)
        self._levels[unit] = levels
        keys = (self._key(model, x, cells[k]) for k, x in zip(sources, levels, strict=True))
        self._put(unit, list(keys))

    def _key(self, model: Node, level: int, cell: tuple[int, ...]) -> Key:
        """In some tables a value tells nothing of the parents."""
        is_blind = self.attempt % 3 == 0 and not self.demands.moments
        return Key(model.value, indices_of(model), (level, () if is_blind else cell))

    def _parents(self, unit: Node) -> list[Node]:
        given = [x for x in dict.fromkeys(self._given.get(unit, ())) if x in self._levels]
        if unit.value in self.demands.alike or self._has_parities:
            return given
        others = (x for x in self._levels if frozenset((x, unit)) not in self._apart)
        return given + [x for x in others if x not in given and self.rng.random() < 0.7]

    def _parity_of(self, unit: Node) -> tuple[Node, Node] | None:
        pairs = combinations(self._levels, 2) if self._has_parities else ()
        return next((pair for pair in pairs if self._is_pairwise((unit, *pair))), None)

    def _is_pairwise(self, three: tuple[Node, ...]) -> bool:
        """Whether they are assumed independent in pairs, but by no one law."""
        together = ({x for group in groups for x in group} for groups, _ in self.demands.partings)
        pairs = sum(frozenset(x) in self._apart for x in combinations(three, 2))
        return pairs > 1 and not any(set(three) <= each for each in together)

    def _table(self, unit: Node, model: Node, cell: tuple[int, ...], outcome: int) -> list[fmpq]:
        if (model, cell) not in self._chances:
            is_wide = self.attempt % 4 == 3 and len(self._given) <= _FEW_UNITS
            most = 1 if self._has_parities else min(1 + self.attempt, 4)
            weights = [self.rng.randint(1, most) for _ in range(3 if is_wide else 2)]
            if self.attempt > 20 and self.attempt % 10 == 5:
                weights[0] *= 50  # some claims fail only where one level dominates
            chances = [fmpq(weight, sum(weights)) for weight in weights]
            with suppress(Undefined):
                chances = self._two_points(unit, model, cell, outcome) or chances
            self._chances[model, cell] = chances
        return self._chances[model, cell]

    def _two_points(self, unit: Node, model: Node, cell: tuple[int, ...], k: int) -> list[fmpq]:
        """Values on both sides of the mean, with the chances that give the assumed variance."""
        state, moments = self.state, self.demands.moments
        if (unit, "Var") not in moments or unit.value.has("integer"):
            return []
        state.outcome, keys = k, [self._key(model, level, cell) for level in (0, 1)]
        state.change({})
        variance = state.value(moments[unit, "Var"][0])
        has_mean = (unit, "E") in moments
        mean = state.value(moments[unit, "E"][0]) if has_mean else state.look_up(keys[0])
        state.outcome = 0
        if type(mean) is not fmpq or type(variance) is not fmpq or variance <= 0:
            return []
        down = self.rng.choice((ONE, fmpq(2), HALF))
        down = mean * down / 3 if mean > 0 and not fits(keys[0], mean - down) else down
        values = [mean - down, mean + variance / down]
        if not all(map(fits, keys, values)):
            return []
        state.change(dict(zip(keys, values, strict=True)))
        return [variance / (variance + down**2), down**2 / (variance + down**2)]

    def _branch(self, chances: list[list[fmpq]]) -> tuple[list[int], list[int]]:
        """Split each outcome. Return the old outcome and the level of each new one."""
        pairs = [(k, level) for k, each in enumerate(chances) for level in range(len(each))]
        if len(pairs) > _MAX_OUTCOMES:
            raise Undefined("too many random variables")
        self.state.spend(len(pairs))
        space, sources = self.space, [k for k, _ in pairs]
        space.probabilities = [space.probabilities[k] * chances[k][level] for k, level in pairs]
        space.columns = {x: [keys[k] for k in sources] for x, keys in space.columns.items()}
        self._levels = {x: [levels[k] for k in sources] for x, levels in self._levels.items()}
        return sources, [level for _, level in pairs]

    def _put(self, unit: Node, keys: list[Key]) -> None:
        self.space.columns[unit.value, indices_of(unit)] = keys
        fresh = [key for key in dict.fromkeys(keys) if key not in self.state.values]
        if unit.value.has("integer") and unit.value.has("nonnegative"):
            size = largest_count(self.attempt) + 1
            counts = self.rng.sample(range(size), size) * len(fresh)
            values = dict(zip(fresh, map(fmpq, counts), strict=False))
            self.state.change({key: x for key, x in values.items() if fits(key, x)})
        self.state.change({})
