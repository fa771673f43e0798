"""The values of an instance's names, and where the evaluation stands among binders and outcomes."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from flint import fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import Number, Undefined
from rateproof.proof.language.tree import Name, Node

#: Two formulas whose order picks a branch.
Pair = tuple[Node, Node]


class Key(NamedTuple):
    """Where one value is kept. A random variable has one for each `cell` of outcomes."""

    name: Name
    indices: tuple[int, ...] = ()
    cell: Hashable = None


#: As `Key`, and quicker for a key that was made before.
key_of = lru_cache(maxsize=8192)(Key)

#: The cell of an unknown function's coefficients, whose indices are the powers.
COEFFICIENT = "coefficient"


# Subscripts are read millions of times, and turning a fraction into an `int` is slow.
_SMALL = {position: fmpq(position) for position in range(-8, 256)}
_SMALL_BY_ID = {id(number): position for position, number in _SMALL.items()}


def as_number(position: int) -> fmpq:
    return _SMALL[position] if position in _SMALL else fmpq(position)


class OutOfWork(Exception):
    """An instance took too many steps. Steps, unlike seconds, are the same on every machine."""


@dataclass
class Space:
    """Finitely many outcomes, each with a positive probability."""

    probabilities: list[fmpq] = field(default_factory=lambda: [ar.ONE])
    #: For a variable with few values, which of them it takes in each outcome.
    levels: Mapping[Name, list[int]] = field(default_factory=dict)
    #: Each outcome's place before any were left out.
    places: list[int] | None = None

    def key(self, name: Name, indices: tuple[int, ...], outcome: int) -> Key:
        place = outcome if self.places is None else self.places[outcome]
        return key_of(name, indices, self.levels[name][place] if name in self.levels else place)

    def variables(self, keys: Sequence[Key]) -> list[tuple[Name, tuple[int, ...]]]:
        """The random variables, with their subscripts, whose values these are."""
        return sorted({(key.name, key.indices) for key in keys if key.name.is_random})

    def without(self, outcome: int) -> "Space | None":
        places = list(range(len(self.probabilities)) if self.places is None else self.places)
        chances = list(self.probabilities)
        del places[outcome], chances[outcome]
        return Space([p / sum(chances) for p in chances], self.levels, places) if places else None


class State:
    """Values are drawn as they are first needed, unless they are `given`."""

    def __init__(
        self,
        draw: Callable[[Key], Number],
        given: Mapping[Key, Number] | None = None,
        space: Space | None = None,
    ) -> None:
        self.draw, self.values, self.space = draw, dict(given or {}), space or Space()
        self.outcome = 0
        #: The single random variables, and what evaluates those that have named distributions.
        self.entries: list[Node] = []
        self.named: Any = None
        self.bound: dict[Any, Number] = {}
        #: Orders that are fixed on the piece of an integral under way.
        self.signs: dict[Pair, int] = {}
        self.is_integrating = False
        #: The arrays that keep their first and last values beyond these subscripts.
        self.clamped: dict[Name, tuple[int, int]] = {}
        self.steps, self.most_steps = 0, 10**18
        self.touched: dict[Key, None] | None = None
        self._depth = 0
        self._inexact: frozenset[Name] = frozenset()
        self._lasting: dict[Any, Any] = {}
        self._passing: dict[Any, Any] = {}

    def value(self, node: Node) -> Number:
        raise NotImplementedError

    def truth(self, node: Node) -> Any:
        raise NotImplementedError

    def compare(self, first: Node, second: Node) -> int | None:
        raise NotImplementedError

    def whole(self, node: Node) -> int:
        if id(number := self.value(node)) in _SMALL_BY_ID:
            return _SMALL_BY_ID[id(number)]
        if not ar.is_whole(number):
            raise Undefined("a limit or a subscript that is not a whole number")
        return int(number.p)

    def members(self, variable: Node) -> list[Node]:
        """A whole array stands for those of its entries that the claim reaches."""
        if variable.op != "array":
            return [variable]
        return [entry for entry in self.entries if entry.value == variable.value]

    def look_up(self, key: Key) -> Number:
        if self.touched is not None:
            self.touched[key] = None
        if key not in self.values:
            self.values[key] = self.draw(key)
        return self.values[key]

    def change(self, values: Mapping[Key, Number]) -> None:
        self.values.update(values)
        self._lasting = {}

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self.most_steps:
            raise OutOfWork

    def deeper(self) -> int:
        self._depth += 1
        return self._depth

    def remembered(self, node: Node, outcome: int | None, work: Callable[[], Any]) -> Any:
        """Without this, a total inside a sum would be added up again for every term."""
        names = node.names
        store = self._lasting if names.isdisjoint(self._inexact) else self._passing
        places = [(k, ar.label(x)) for k, x in self.bound.items() if k in names and type(x) is fmpq]
        if (found := store.get(key := (node, outcome, *places))) is None:
            found = store[key] = work()
        return found

    def along(self, index: Name, positions: range, node: Node) -> Iterator[Number]:
        with self.binding(index, ar.ZERO):
            bound = self.bound
            for position in positions:
                bound[index] = as_number(position)
                yield self.value(node)

    @contextmanager
    def binding(
        self, variable: Name | Key, number: Number, signs: Mapping[Pair, int] | None = None
    ) -> Iterator[None]:
        """Give a bound name a value, or let a derivative move a name or an entry."""
        outer = self.bound, self.signs, self._inexact, self._passing
        name = variable.name if isinstance(variable, Key) else variable
        self.bound = {**self.bound, variable: number}
        if type(number) is not fmpq:
            self._inexact, self._passing = self._inexact | {name}, {}
        if signs or (self.signs and type(number) is not ar.Dual):
            kept = {p: s for p, s in self.signs.items() if name not in p[0].names | p[1].names}
            self.signs = {**kept, **(signs or {})}
        try:
            yield
        finally:
            self.bound, self.signs, self._inexact, self._passing = outer

    @contextmanager
    def integrating(self) -> Iterator[None]:
        outer, self.is_integrating = self.is_integrating, True
        try:
            yield
        finally:
            self.is_integrating = outer

    def in_each_outcome(self, node: Node, evaluate: Callable[[Node], Any]) -> list[Any]:
        size, outer = len(self.space.probabilities), self.outcome
        if not node.is_random:
            return [evaluate(node)] * size
        try:
            return [evaluate(node) for self.outcome in range(size)]
        finally:
            self.outcome = outer
