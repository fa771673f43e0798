"""Put a definition's recurrences in an order in which each entry is known before it is read."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import sympy as sp

from rateproof.codegen.layout import is_affine, linear
from rateproof.codegen.trees import substituted
from rateproof.common.errors import InputError
from rateproof.proof.derivations.closed_forms import Equation
from rateproof.proof.language.printing import formula_text

_MOST_COUPLED = 6
_Entry = tuple[sp.Basic, int]


class Loop(NamedTuple):
    equations: tuple[Equation, ...]
    first: sp.Expr
    last: sp.Expr
    backward: bool = False


def ordered(equations: Sequence[Equation]) -> list[Loop]:
    """Subscripts are linear in the sizes, so an order is tried out at one set of sizes."""
    arrays = {equation.array for equation in equations}
    waiting, done = _loops(equations), []
    trial = _Trial(arrays, equations)
    while waiting:
        choices = ((loop, way) for loop in waiting for way in _ways(loop))
        loop, way = next(((loop, way) for loop, way in choices if trial.takes(way)), (None, None))
        if loop is None or way is None:
            array = waiting[0].equations[0].array
            raise InputError(
                f"the equation for {array} reads an entry that nothing defines before it. "
                f"Give its starting values, as in {array}[0] = 0 or {array}[n] = 0."
            )
        waiting.remove(loop)
        done.append(way)
    trial.require_no_gaps()
    return done


def _loops(equations: Sequence[Equation]) -> list[Loop]:
    """Equations that read each other share a loop. What one has beyond the others stands alone."""
    ranged = [equation for equation in equations if equation.counter is not None]
    loops = [Loop((e,), e.first, e.last) for e in equations if e.counter is None]
    needs = {e: {o for o in ranged if e.value.has(o.array)} | {e} for e in ranged}
    for _ in ranged:
        needs = {e: set().union(*(needs[other] for other in own)) for e, own in needs.items()}
    groups = dict.fromkeys(
        tuple(o for o in ranged if o in needs[e] and e in needs[o] and _overlap(e, o))
        for e in ranged
    )
    for group in groups:
        first = max((e.first for e in group), key=lambda end: linear(end)[0])
        last = min((e.last for e in group), key=lambda end: linear(end)[0])
        loops.append(Loop(group, first, last))
        for e in group:
            before = (e.first + k for k in range(first - e.first))
            for at in (*before, *(last + 1 + k for k in range(e.last - last))):
                alone = Equation(e.array, substituted(e.value, {e.counter: at - e.shift}), at, at)
                loops.append(Loop((alone,), at, at))
    return loops


def _overlap(one: Equation, other: Equation) -> bool:
    are_level = (one.first - other.first).is_Integer and (one.last - other.last).is_Integer
    return one == other or bool(are_level and one.array != other.array)


def _ways(loop: Loop) -> Iterator[Loop]:
    is_small = len(loop.equations) <= _MOST_COUPLED
    for order in permutations(loop.equations) if is_small else [loop.equations]:
        yield from (loop._replace(equations=order, backward=way) for way in (False, True))


class _Trial:
    def __init__(self, arrays: set[sp.Basic], equations: Sequence[Equation]) -> None:
        self._arrays = arrays
        self._known: set[_Entry] = set()
        ends = [end for equation in equations for end in (equation.first, equation.last)]
        # A size that is a lower limit too, as m in 1..m and m+1..n, is the smaller.
        lower = {name for e in equations if e.counter is not None for name in linear(e.first)[1]}
        names = sorted(
            {n for end in ends for n in linear(end)[1]}, key=lambda n: (n not in lower, str(n))
        )
        room = 4 + min(max((abs(linear(end)[0]) for end in ends), default=0), 200)
        self._sizes = {name: room * (k + 1) for k, name in enumerate(names)}

    def takes(self, loop: Loop) -> bool:
        """Whether the loop can run now. If so, its entries are known from here on."""
        known = set(self._known)
        subscripts = range(self._at(loop.first, {}), self._at(loop.last, {}) + 1)
        for at in reversed(subscripts) if loop.backward else subscripts:
            for equation in loop.equations:
                if not known.issuperset(
                    self._reads(equation.value, {equation.counter: at - equation.shift})
                ):
                    return False
                if (equation.array, at) in known:
                    raise InputError(f"two equations define the same entry of {equation.array}.")
                known.add((equation.array, at))
        self._known = known
        return True

    def require_no_gaps(self) -> None:
        for array in self._arrays:
            known = {at for own, at in self._known if own == array}
            if known and len(known) <= max(known) - min(known):
                raise InputError(f"the equations for {array} leave an entry between theirs out.")

    def _at(self, whole: sp.Expr, indices: Mapping[sp.Basic, int]) -> int:
        constant, terms = linear(whole)
        values = {**self._sizes, **indices}
        return constant + sum(factor * values.get(name, 1) for name, factor in terms.items())

    def _reads(self, node: sp.Basic, indices: Mapping[sp.Basic, int]) -> Iterator[_Entry]:
        if isinstance(node, sp.Indexed) and node.base in self._arrays:
            if not is_affine(node.indices[0]):
                raise InputError(f"the subscript of {formula_text(node)} must be like k - 1.")
            yield node.base, self._at(node.indices[0], indices)
        elif isinstance(node, sp.Sum | sp.Product) and node.has(*self._arrays):
            scopes = [dict(indices)]
            for index, low, high in reversed(node.limits):
                scopes = [
                    {**own, index: k}
                    for own in scopes
                    for k in range(self._at(low, own), self._at(high, own) + 1)
                ]
            yield from (entry for own in scopes for entry in self._reads(node.function, own))
        else:
            yield from (entry for part in node.args for entry in self._reads(part, indices))
