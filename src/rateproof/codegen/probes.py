"""The arguments at which a program's digits are measured: usual ones, changed in awkward ways."""

import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, combinations, count, permutations, product
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import arb

from rateproof.codegen.examples import as_values, real_names, variable_of
from rateproof.codegen.precise import Point, precision
from rateproof.codegen.program import Program
from rateproof.codegen.stability.regions import smooth_kind
from rateproof.proof.language.printing import formula_text

Arguments = dict[str, Any]
#: No argument is made larger than 10 to this power, or smaller than 1 over that.
REACH = 18
_MOST_NAMES_TO_PAIR, _MOST_DIVISORS = 8, 8


class Change(NamedTuple):
    """What is awkward about an argument, and its value given the others'. None if it has none."""

    words: str
    name: str
    value: Callable[[Arguments], Any]
    is_odd: bool = False


class Probe(NamedTuple):
    usual: Arguments
    changes: tuple[Change, ...] = ()

    def arguments(self) -> Arguments | None:
        """None if a change has no value here, or one that nobody would give."""
        point = dict(self.usual)
        for change in self.changes:
            if (value := change.value(point)) is None or _is_absurd(change.name, value):
                return None
            point[change.name] = value
        return point

    @property
    def region(self) -> tuple[str, ...]:
        return tuple(sorted({change.words for change in self.changes}))


class _Kind(NamedTuple):
    """The values centre + sign*10^power. `weight` is how often a mixture takes them."""

    words: str
    weight: int
    centre: float
    signs: tuple[int, ...] = (0,)
    powers: tuple[float, float] = (0, 0)


_KINDS = (
    _Kind("is 0", 3, 0),
    _Kind("is near 0", 3, 0, (1,), (-7, -2)),
    _Kind("is near 0", 3, 0, (1,), (-REACH, -7)),
    _Kind("is 1", 2, 1),
    _Kind("is near 1", 3, 1, (1, -1), (-15, -2)),
    _Kind("is 2 or near it", 1, 2, (0, 1, -1), (-12, -3)),
    _Kind("is 1/2 or near it", 1, 0.5, (0, 1, -1), (-12, -3)),
    _Kind("is between 0.01 and 0.1", 1, 0, (1,), (-2, -1)),
    _Kind("is between 0.1 and 1", 1, 0, (1,), (-1, 0)),
    _Kind("is between 1 and 10", 3, 0, (1,), (0, 1)),
    _Kind("is large", 3, 0, (1,), (1, 3)),
    _Kind("is large", 1, 0, (1,), (2.85, 3.2)),  # where exp overflows
    _Kind("is very large", 2, 0, (1,), (3.2, 9)),
)
_NEGATIVE = _Kind("is negative", 3, 0, (-1,), (-1, 2))
#: These are odd enough by themselves. Freely mixed, they would put a warning on every formula.
_ODD_KINDS = (
    _Kind("is very large", 3, 0, (1,), (9, REACH)),
    _Kind("is near 0", 2, 0, (-1,), (-12, -2)),
    _Kind("is negative", 1, -1),
    _NEGATIVE,
    _Kind("is negative", 2, 0, (-1,), (2.85, 3.2)),
)
_WEIGHTS = list(accumulate(kind.weight for kind in _KINDS))


def probes(program: Program, usual: Sequence[Arguments], *, are_odd: bool) -> Iterator[Probe]:
    """Each change alone comes first, and then ever more mixtures. The same on every run."""
    rng = random.Random(0)
    changes = _Changes(program, usual[0], _KINDS + _ODD_KINDS * are_odd, rng)
    yield from map(Probe, usual)
    alone = list(changes.each())
    rng.shuffle(alone)
    for own in (*changes.particular(), *((change,) for change in alone)):
        yield Probe(usual[0] if len(own) > 1 else rng.choice(usual), own)
    yield from (Probe(rng.choice(usual), own) for own in changes.exact_pairs())
    for _ in count() if changes.names else ():
        yield Probe(rng.choice(usual), changes.mixed())


class _Changes:
    def __init__(
        self, program: Program, usual: Arguments, kinds: Sequence[_Kind], rng: random.Random
    ) -> None:
        names = real_names(program)
        self._program, self.names, self._kinds, self._rng = program, names, kinds, rng
        self._shapes = {name: np.shape(usual[name]) for name in names}
        self._arrays = [name for name in names if np.size(usual[name]) > 1]
        pairs = permutations(names[:_MOST_NAMES_TO_PAIR], 2)
        self._pairs = [(a, b) for a, b in pairs if self._shapes[b] in ((), self._shapes[a])]
        self._zeros = list(self._linear_divisors(usual))

    def each(self) -> Iterator[Change]:
        for name, kind in product(self.names, self._kinds):
            draws = kind.weight if any(kind.signs) else 1
            yield from (self._sized(name, kind) for _ in range(draws))
        for (one, other), gap in product(self._pairs, (0, 1e-9)):
            yield _near(one, other, (1 + gap) * (1 if one < other else -1))

    def particular(self) -> Iterator[tuple[Change, ...]]:
        """Those that chance would seldom find, and that even a slow formula is tried at."""
        yield from ((self._near_zero(*zero, 1e-9),) for zero in self._zeros)
        for name in self._arrays:
            yield (self._level(name),)
            size = int(np.prod(self._shapes[name]))
            for place, is_larger in product(dict.fromkeys((0, size // 2, size - 1)), (True, False)):
                yield (self._uneven(name, place, is_larger),)
        # A normal or logistic chance between two limits is near 1 only if both are far out.
        kinds = Counter(map(smooth_kind, sp.preorder_traversal(self._program.form.expression)))
        limits = [(7.0, -9.0)] * (kinds["Phi"] + kinds[sp.erf] + kinds[sp.erfc] > 1)
        limits += [(30.0, -30.0)] * (kinds[sp.exp] > 1 and kinds[sp.log] > 0)
        for (high, low), (a, b) in product(limits, self._pairs):
            yield (
                self._sized(a, _Kind("is large", 0, high)),
                self._sized(b, _Kind("is negative", 0, low)),
            )

    def exact_pairs(self) -> Iterator[tuple[Change, ...]]:
        """Two removable points may meet where two arguments are 0 or 1."""
        exact = [kind for kind in _KINDS if not any(kind.signs)]
        names = combinations(self.names[:_MOST_NAMES_TO_PAIR], 2)
        for pair, kinds in product(names, product(exact, repeat=2)):
            yield tuple(map(self._sized, pair, kinds))

    def mixed(self) -> tuple[Change, ...]:
        rng, names = self._rng, self.names
        if len(names) > 1 and rng.random() < 0.1:  # of one size, as sums of money are
            kind = rng.choice([kind for kind in self._kinds if any(kind.signs)])
            power = rng.uniform(*kind.powers)
            alike = kind._replace(powers=(power, power + rng.choice((0.03, 0.3))))
            return tuple(self._sized(name, alike) for name in names)
        chosen = rng.sample(names, min(rng.choice((2, 2, 3)), len(names)))
        changes = [self._sized(name, self._kind()) for name in chosen]
        if _NEGATIVE in self._kinds and rng.random() < 0.15:
            changes[0] = self._sized(chosen[0], _NEGATIVE)._replace(is_odd=True)
        if self._arrays and rng.random() < 0.5:
            last = self._patterned(rng.choice(self._arrays))
            return (*changes[:2], last)
        if self._pairs and rng.random() < 0.2:
            gap = rng.choice((0, 1, 1, -1)) * 10 ** rng.uniform(-15, -2)
            last = _near(*rng.choice(self._pairs), 1 + gap)
        elif self._zeros and rng.random() < 0.1:
            last = self._near_zero(*rng.choice(self._zeros), 10 ** rng.uniform(-12, -2))
        else:
            return tuple(changes)
        return (*(change for change in changes[:2] if change.name != last.name), last)

    def _kind(self) -> _Kind:
        return self._rng.choices(_KINDS, cum_weights=_WEIGHTS)[0]

    def _sized(self, name: str, kind: _Kind) -> Change:
        """An array's entries lie at like distances from the centre."""
        offset = self._rng.choice(kind.signs) * 10 ** self._rng.uniform(*kind.powers)
        value = kind.centre + offset * self._spread(name)
        if variable_of(self._program.form.arguments[name]).is_integer:
            value = np.minimum(np.round(value), 1e15)
        return Change(f"{name} {kind.words}", name, lambda _: value)

    def _spread(self, name: str) -> Any:
        if not (shape := self._shapes[name]):
            return 1.0
        size = int(np.prod(shape))  # entries that were close by chance would blur the region
        shares = [1 - (k + self._rng.uniform(0, 0.3)) / (2 * size) for k in range(size)]
        return np.reshape(self._rng.sample(shares, size), shape)

    def _patterned(self, name: str) -> Change:
        place = self._rng.randrange(int(np.prod(self._shapes[name])))
        if (choice := self._rng.random()) < 0.2:
            return self._level(name)
        if choice < 0.4:
            return self._uneven(name, place, self._rng.random() < 0.5)
        is_it, change = self._is_at(name, place), self._sized(name, self._kind())
        words = f"one entry of {change.words}"
        return Change(words, name, lambda at: np.where(is_it, change.value(at), at[name]))

    def _level(self, name: str) -> Change:
        spread = 1 + 1e-6 * self._spread(name)
        words = f"the entries of {name} are nearly equal"
        return Change(words, name, lambda at: at[name].flat[0] * spread)

    def _uneven(self, name: str, place: int, is_larger: bool) -> Change:
        """A sum is then nearly one of its terms, or nearly the same without it."""
        scales = np.where(self._is_at(name, place) == is_larger, 1, 1e-9)
        words = f"one entry of {name} is far {'larger' if is_larger else 'smaller'} than the others"
        return Change(words, name, lambda at: at[name] * scales)

    def _is_at(self, name: str, place: int) -> Any:
        shape = self._shapes[name]
        return np.arange(np.prod(shape)).reshape(shape) == place

    def _linear_divisors(self, usual: Arguments) -> Iterator[tuple[sp.Expr, str]]:
        """What makes a divisor 0 or a logarithm's argument 1, and a name in which it is linear."""
        if not self._program.is_elementwise:
            return
        form = self._program.form
        zeros = {power.base for power in form.expression.atoms(sp.Pow) if power.exp.is_negative}
        zeros = {part for zero in zeros for part in sp.preorder_traversal(zero) if part.is_Add}
        zeros |= {own.args[0] - 1 for own in form.expression.atoms(sp.log)}
        for zero in sorted(zeros, key=sp.default_sort_key)[:_MOST_DIVISORS]:
            names = (name for name, symbol in form.arguments.items() if zero.has(symbol))
            if name := next((n for n in names if self._root(zero, n, 0, usual)), None):
                yield zero, name

    def _near_zero(self, zero: sp.Expr, name: str, gap: float) -> Change:
        return Change(f"{formula_text(zero)} is near 0", name, partial(self._root, zero, name, gap))

    def _root(self, zero: sp.Expr, name: str, gap: float, at: Arguments) -> float | None:
        """None unless `zero` is linear in the name."""
        values, symbol = as_values(self._program, {}, at), self._program.form.arguments[name]
        with precision(200):
            one, two, three = (Point({**values, symbol: arb(x)}).value(zero) for x in (1, 2, 3))
            root = 1 - one / (two - one)
            is_linear = root.is_finite() and (three - 2 * two + one).contains(0)
        return float(root) * (1 + gap) if is_linear and not root.contains(0) else None


def _is_absurd(name: str, value: Any) -> bool:
    """A table of chances outside 0 to 1, or interest of over 100%."""
    word = name.rpartition("_")[2]
    if word in ("q", "qx", "px", "mortality") and np.ndim(value):
        return bool(np.any((value < 0) | (value > 1)))
    return word in ("i", "interest") and bool(np.any(abs(value) > 1))


def _near(one: str, other: str, ratio: float) -> Change:
    def value(at: Arguments) -> Any:
        return np.full_like(at[one], ratio, float) * at[other] if np.any(at[other]) else None

    first, second = sorted((one, other))
    return Change(f"{first} is near {'-' * (ratio < 0)}{second}", one, value)
