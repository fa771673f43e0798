"""Change an instance's values until it meets the assumptions, which no random draw would.

This needs to succeed only often: every instance is checked against the assumptions afterwards.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice

from flint import fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import ONE, Number, Undefined
from rateproof.proof.evaluator.draws import Draws, fits
from rateproof.proof.evaluator.grounds import Ground, is_met
from rateproof.proof.evaluator.instance import Instance
from rateproof.proof.evaluator.roots import affine_root, root_near
from rateproof.proof.evaluator.state import Key
from rateproof.proof.language.tree import MOMENTS, Node

_REDRAWS = 40
_RESTARTS = 5
_MAX_CANDIDATES = 6
_MAX_GROUP = 60
_MAX_RIVALS = 16

_Move = Callable[[Number], Mapping[Key, Number]]


class Repair:
    """Meets `grounds` one by one, and moves no value that is `fixed`."""

    def __init__(self, instance: Instance, draws: Draws, fixed: Iterable[Key] = ()) -> None:
        self.instance, self.draws, self.rng, self.fixed = instance, draws, draws.rng, set(fixed)
        self._watching: dict[Key, list[Ground]] = defaultdict(list)
        #: The keys of the equalities met so far, and the key that each was solved for.
        self._settled: set[Key] = set()
        self._solved: dict[Ground, Key] = {}
        self._equalities: list[Ground] = []

    def meet(self, grounds: Sequence[Ground]) -> bool:
        equalities = [ground for ground in grounds if ground.statement.op == "=="]
        others = sorted((g for g in grounds if g.statement.op != "=="), key=lambda g: len(g.keys))
        for ground in others:
            if not (ground.truth() or self._redraw(ground)):
                return False
            self._watch(ground)
        for ground, lone in self._in_order(equalities):
            if not self._solve(ground, lone):
                return False
            self._watch(ground)
            self._settled.update(ground.keys)
            self._equalities.append(ground)
        return True

    def _watch(self, ground: Ground) -> None:
        for key in ground.keys:
            self._watching[key].append(ground)

    def _free(self, keys: Iterable[Key]) -> list[Key]:
        return [key for key in keys if key not in self.fixed and key not in self._settled]

    def _in_order(self, grounds: list[Ground]) -> Iterator[tuple[Ground, Key | None]]:
        """Each with the key that stands alone on one side; before those that read that key."""
        lone = {ground: ground.lone for ground in grounds}
        awaited = Counter(lone.values())
        readers: dict[Key | None, list[Ground]] = defaultdict(list)
        for ground in grounds:
            for key in ground.keys:
                readers[key].append(ground)

        def waits(ground: Ground) -> bool:
            return any(awaited[key] for key in ground.keys if key != lone[ground])

        ready = deque(ground for ground in grounds if lone[ground] and not waits(ground))
        while lone:
            if not ready:
                rivals = islice(lone, _MAX_RIVALS)
                ready.append(min(rivals, key=lambda g: (waits(g), len(self._free(g.keys)))))
            if (ground := ready.popleft()) in lone:
                awaited[own := lone.pop(ground)] -= 1
                yield ground, own
                ready += (g for g in readers[own] if lone.get(g) and not waits(g))

    def _try(self, changes: Mapping[Key, Number], ground: Ground | None = None) -> bool:
        """Keep the changes if they suit the declarations, `ground` and all that was met before."""
        if not all(map(fits, changes, changes.values())):
            return False
        before = dict(self.instance.values)
        with suppress(Undefined):
            moved = self._put(changes)
            watchers = dict.fromkeys(g for key in moved for g in self._watching[key])
            if all(g.truth() for g in [*filter(None, [ground]), *watchers]):
                return True
        self.instance.change(before)
        return False

    def _put(self, changes: Mapping[Key, Number]) -> Iterable[Key]:
        """Make the changes, and solve again for the keys that depend on them."""
        self.instance.change(changes)
        moved = dict.fromkeys(changes)  # a set's order differs from run to run
        for ground in () if self._settled.isdisjoint(moved) else self._equalities:
            if ground in self._solved and not moved.keys().isdisjoint(ground.keys):
                key = self._solved[ground]
                found = None if key in changes else self._value_for(ground, key, is_thorough=False)
                if found is None or not fits(key, found):
                    raise Undefined("an equality that was met is lost")
                self.instance.change({key: found})
                moved[key] = None
        return moved

    def _redraw(self, ground: Ground) -> bool:
        keys, values = self._free(ground.keys), self.instance.values
        for retry in range(1, _REDRAWS if keys else 0):
            chosen = keys if retry % 3 == 0 else [self.rng.choice(keys)]
            changes = {key: self.draws(key, retry) for key in chosen}
            if retry % 3 == 2:  # a neighbour's value, or a smaller one, often keeps an order
                near, step = values[self.rng.choice(ground.keys)], self.rng.choice((-1, 0, 1))
                changes = {chosen[0]: self.rng.choice((near + step, near / 7, near * 5))}
            if retry % 8 == 7:
                changes = {key: values[key] / (4 * len(keys) * retry) for key in keys}
            if self._try(changes, ground):
                return True
        return False

    def _solve(self, ground: Ground, lone: Key | None) -> bool:
        for restart in range(_RESTARTS):
            free = self._free(ground.keys)
            with suppress(Undefined):
                if self._close(ground, lone if lone in free else None, free):
                    return True
            if not free:
                break
            self._try({key: self.draws(key, restart + 1) for key in free})
        return False

    def _close(self, ground: Ground, lone: Key | None, free: list[Key]) -> bool:
        if lone and self._by_key(ground, lone, is_thorough=False):
            return True
        gaps = ground.gaps()
        if is_met(gaps):
            return True
        if len(gaps) > 1:
            return self._by_groups(ground) or self._by_probabilities(ground)
        self.rng.shuffle(free)
        # A variable that is conditioned on is the last to move, since its values shape the cells.
        free.sort(key=lambda key: key.name in self.draws.survey.conditions)
        single, earlier = free[:_MAX_CANDIDATES], self._ancestors(ground)[:_MAX_CANDIDATES]
        return (
            any(self._by_key(ground, key, is_thorough=False) for key in single)
            or any(self._along(ground, move, ONE) for move in self._scalings(free))
            or any(self._along(ground, _setting(k), self.instance.values[k]) for k in earlier)
            or self._by_groups(ground)
            or self._by_probabilities(ground)
            or any(self._by_key(ground, key, is_thorough=True) for key in single[:3])
        )

    def _by_key(self, ground: Ground, key: Key, *, is_thorough: bool) -> bool:
        found = self._value_for(ground, key, is_thorough=is_thorough)
        if found is None or not self._try({key: found}):
            return False
        self._solved[ground], ground.is_constructed = key, True
        return True

    def _value_for(self, ground: Ground, key: Key, *, is_thorough: bool) -> Number | None:
        if key == ground.lone:
            with ground.in_place():
                first, second = ground.statement.args
                is_first = first.op in ("name", "entry") and self.instance.key(first) == key
                return self.instance.value(second if is_first else first)
        start = self.instance.values[key]

        def gap(number: Number) -> Number:
            self.instance.change({key: number})
            return ground.gaps()[0]

        try:
            return root_near(gap, start, is_thorough=is_thorough)
        finally:
            self.instance.change({key: start})

    def _along(self, ground: Ground, move: _Move, start: Number) -> bool:
        before = dict(self.instance.values)

        def gap(number: Number) -> Number:
            self._put(move(number))
            return ground.gaps()[0]

        found = root_near(gap, start, is_thorough=False)
        self.instance.change(before)
        return found is not None and self._try(move(found), ground)

    def _scalings(self, keys: list[Key]) -> Iterator[_Move]:
        """Scaling a whole array keeps its signs."""
        for name in dict.fromkeys(key.name for key in keys):
            start = {key: self.instance.values[key] for key in keys if key.name == name}
            if len(start) > 1:
                yield lambda scale, start=start: {
                    k: ar.multiply(scale, x) for k, x in start.items()
                }  # type: ignore[misc]

    def _ancestors(self, ground: Ground) -> list[Key]:
        """The settled keys that were not solved for, and on which `ground` depends."""
        keys = dict.fromkeys(key for key in ground.keys if key in self._settled)
        for earlier, key in reversed(self._solved.items()):
            if key in keys:
                keys |= dict.fromkeys(earlier.keys)
        solved = set(self._solved.values())
        found = [key for key in keys if key not in solved and key not in self.fixed]
        return self.rng.sample(found, len(found))

    def _by_groups(self, ground: Ground) -> bool:
        """Solve this and the earlier equalities at once, for all values of one name."""
        keys = [key for key in ground.keys if key not in self.fixed]
        names = list(dict.fromkeys(key.name for key in keys if key.name.is_random or key.indices))
        self.rng.shuffle(names)
        groups = [[key for key in keys if key.name == name] for name in names]
        groups.sort(key=lambda group: group[0].name in self.draws.survey.conditions)
        groups.insert(len(groups) * (self.draws.attempt % 2), [k for k in keys if k.cell is None])
        return any(
            self._by_group(ground, group) for group in groups if 0 < len(group) <= _MAX_GROUP
        )

    def _by_group(self, ground: Ground, group: list[Key]) -> bool:
        instance, start = self.instance, [self.instance.values[key] for key in group]
        involved = [ground, *(g for g in self._equalities if not set(group).isdisjoint(g.keys))]

        def gaps(point: list[fmpq]) -> list[Number]:
            instance.change(dict(zip(group, point, strict=True)))
            return [gap for each in involved for gap in each.gaps()]

        found = None
        with suppress(Undefined):
            found = affine_root(gaps, start) if all(type(x) is fmpq for x in start) else None
        # Many assumptions survive a shift, which restores a declared sign.
        for lift in (0, 1 - math.floor(min(found))) if found else ():
            point = [x + lift for x in found or ()]
            with suppress(Undefined):
                watchers = (g for key in group for g in self._watching[key])
                is_allowed = all(map(fits, group, point)) and is_met(gaps(point))
                if is_allowed and all(g.truth() for g in watchers):
                    for each in involved:
                        self._solved.pop(each, None)
                        each.is_constructed = False
                    return True
        instance.change(dict(zip(group, start, strict=True)))
        return False

    def _by_probabilities(self, ground: Ground) -> bool:
        instance, space, start = (
            self.instance,
            self.instance.space,
            self.instance.space.probabilities,
        )
        involved = [g for g in (ground, *self._equalities) if g.statement.has(*MOMENTS)]
        if ground not in involved or len(start) < 2:
            return False
        # While the means stand still, a variance is linear in the probabilities.
        means = [
            (Ground(instance, g.statement, g.places), Node("E", (operand, Node("given"))))
            for g in involved
            for node in g.statement.walk()
            if node.op in ("Var", "Cov") and node.names <= g.statement.names | dict(g.places).keys()
            for operand in node.args[:-1]
        ]

        def state(others: list[fmpq]) -> tuple[list[Number], list[Number]]:
            space.probabilities = [1 - sum(others, ar.ZERO), *others]
            instance.change({})
            centres = []
            for place, mean in means:
                with place.in_place():
                    centres.append(instance.value(mean))
            return [gap for each in involved for gap in each.gaps()], centres

        def gaps(others: list[fmpq]) -> list[Number]:
            found, centres = state(others)
            return [*found, *map(ar.subtract, centres, pinned)]

        with suppress(Undefined, ZeroDivisionError):
            pinned = state(start[1:])[1]
            found = affine_root(gaps, start[1:], start[0] / 2)
            if found and min(found) > 0 and sum(found) < 1 and is_met(gaps(found)):
                return True
        space.probabilities = start
        instance.change({})
        return False


def _setting(key: Key) -> _Move:
    return lambda number: {key: number}
