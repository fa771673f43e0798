"""Work out the shapes of a closed form's arrays and results from its limits and subscripts."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import sympy as sp

from rateproof.common.errors import InputError
from rateproof.proof.derivations.closed_forms import ClosedForm
from rateproof.proof.language.printing import formula_text

#: The first and last value of each index.
Ranges = Mapping[sp.Basic, tuple[sp.Expr, sp.Expr]]
#: An array and one of its axes.
Place = tuple[sp.IndexedBase, int]


class _Subscript(NamedTuple):
    place: Place
    value: sp.Expr
    bound: Ranges


def linear(expression: sp.Expr) -> tuple[int, dict[sp.Basic, int]]:
    """The constant and the coefficients of a limit or a subscript."""
    terms = dict(sp.expand(expression.doit()).as_coefficients_dict())
    constant = terms.pop(sp.S.One, sp.S.Zero)
    if not constant.is_Integer or not all(
        isinstance(name, sp.Symbol | sp.Idx) and factor.is_Integer for name, factor in terms.items()
    ):
        raise InputError(
            f"the limit or subscript {formula_text(expression)} is not of a form such as n + 1 - i."
        )
    return int(constant), {name: int(factor) for name, factor in terms.items()}


def extremes(expression: sp.Expr, ranges: Ranges) -> tuple[sp.Expr, sp.Expr]:
    """The least and greatest value of a limit or a subscript while the indices run."""
    constant, terms = linear(expression)
    least = greatest = sp.Integer(constant)
    for name, factor in terms.items():
        low, high = ranges.get(name, (name, name))[:: 1 if factor > 0 else -1]
        least, greatest = least + factor * low, greatest + factor * high
    return least, greatest


class Layout:
    """The shapes that a form implies.

    Attributes
    ----------
    free
        The range of each free index.
    subscripts
        The first and last subscript on each axis of each array.
    wholes
        The symbols in limits and subscripts that are sizes or whole-number arguments.
    conditions
        What must be zero or more, so that every subscript is inside its array.
    """

    def __init__(self, form: ClosedForm) -> None:
        self._given = set(form.arguments.values())
        self._lengths: list[sp.Expr] = []
        self._in_limits: set[sp.Basic] = set()
        self._uses = list(self._walk(form.expression, {}))
        self.ranks = self._ranks()
        declared = {
            (array, axis): size
            for array in self.ranks
            for axis, size in enumerate(array.shape or ())
        }
        self._in_limits |= {name for size in declared.values() for name in linear(size)[1]}
        loose = {name for use in self._uses for name in linear(use.value)[1].keys() - use.bound}
        stated = {name for name in loose | self._in_limits if str(name) in form.indices}
        self._free = (stated | (loose - self._in_limits)) - self._given
        self._names = {str(name) for name in form.expression.free_symbols} | set(form.arguments)
        self.wholes = (loose | self._in_limits) - self._free
        self.free: dict[sp.Basic, tuple[sp.Expr, sp.Expr]] = {}
        self.subscripts = {place: (sp.S.One, size) for place, size in declared.items()}
        self._settle_axes(finally_=False)
        while waiting := sorted(self._free - self.free.keys(), key=sp.default_sort_key):
            self._settle_index(max(waiting, key=self._meets_settled_axis))
            self._settle_axes(finally_=False)
        self._settle_axes(finally_=True)
        self.conditions = self._conditions()

    def _walk(self, node: sp.Basic, bound: Ranges) -> Iterator[_Subscript]:
        if isinstance(node, sp.Indexed):
            for axis, value in enumerate(node.indices):
                yield _Subscript((node.base, axis), value, bound)
        elif isinstance(node, sp.Sum | sp.Product):
            for index, low, high in reversed(node.limits):
                names = linear(low)[1].keys() | linear(high)[1].keys()
                self._in_limits |= names - bound.keys()
                if not names & bound.keys():
                    self._lengths.append(high - low + 1)
                bound = {**bound, index: (extremes(low, bound)[0], extremes(high, bound)[1])}
            yield from self._walk(node.function, bound)
        else:
            for part in node.args:
                yield from self._walk(part, bound)

    def _ranks(self) -> dict[sp.IndexedBase, int]:
        ranks = {
            array: len(array.shape or (1,))
            for array in self._given
            if isinstance(array, sp.IndexedBase)
        }
        for array in ranks:
            axes = [axis for (used, axis), _, _ in self._uses if used == array]
            ranks[array] = max(axes, default=ranks[array] - 1) + 1
            if axes.count(0) != axes.count(ranks[array] - 1):
                raise InputError(f"{array} has different numbers of subscripts.")
        return ranks

    def _reach(self, use: _Subscript) -> tuple[sp.Expr, sp.Expr]:
        least, greatest = extremes(use.value, use.bound)
        return extremes(least, self.free)[0], extremes(greatest, self.free)[1]

    def _settle_axes(self, *, finally_: bool) -> None:
        """An axis reaches as far as its subscripts do. A fixed one such as x[3] decides last."""
        for array in sorted(self.ranks, key=str):
            for place in ((array, axis) for axis in range(self.ranks[array])):
                if place in self.subscripts:
                    continue
                uses = [use for use in self._uses if use.place == place]
                reaches = [self._reach(use) for use in uses]
                first = min([sp.S.One, *(low for low, _ in reaches if low.is_Integer)])
                ends = [high for _, high in reaches if not _names(high) & self._free]
                sized = [end for end in ends if _names(end) - self._given]
                if sized:
                    self.subscripts[place] = first, _outermost(sized, 1, array)
                elif finally_:
                    runs = any(_names(use.value) & use.bound.keys() for use in uses)
                    named = [end for end in ends if _names(end)]
                    if ends and not named:
                        self.subscripts[place] = first, max(ends)
                    elif runs and all((end - named[0]).is_Integer for end in named):
                        self.subscripts[place] = first, _outermost(named, 1, array)
                    else:
                        self.subscripts[place] = first, self._new_size(array)

    def _shifts(self, index: sp.Basic) -> list[tuple[Place, sp.Integer]]:
        shifts = [(use.place, use.value - index) for use in self._uses if index not in use.bound]
        return [(place, shift) for place, shift in shifts if shift.is_Integer]

    def _meets_settled_axis(self, index: sp.Basic) -> bool:
        return any(place in self.subscripts for place, _ in self._shifts(index))

    def _settle_index(self, index: sp.Basic) -> None:
        """A free index takes every value at which its subscripts are inside their arrays."""
        shifts = self._shifts(index)
        starts = [(self.subscripts.get(place, (sp.S.One,))[0], shift) for place, shift in shifts]
        first = max((start - min(shift, 0) for start, shift in starts), default=sp.S.One)
        ends = [self.subscripts[at][1] - shift for at, shift in shifts if at in self.subscripts]
        if not ends:
            ends = [self._new_size(index) - max((shift for _, shift in shifts), default=0)]
        self.free[index] = first, _outermost(ends, -1, index)

    def _new_size(self, owner: sp.Basic) -> sp.Symbol:
        name = f"n_{owner}"
        while name in self._names:
            name += "_"
        self._names.add(name)
        self.wholes.add(sp.Symbol(name))
        return sp.Symbol(name)

    def _conditions(self) -> list[sp.Expr]:
        margins = [length for length in self._lengths if not _names(length) & self._free]
        margins += [last - first + 1 for first, last in self.free.values()]
        if any(margin.is_Integer and margin < 0 for margin in margins):
            raise InputError("a sum or product runs backwards. Put the lower limit first.")
        for use in self._uses:
            (first, last), (least, greatest) = self.subscripts[use.place], self._reach(use)
            for margin in (least - first, last - greatest):
                constant, terms = linear(margin)
                if max(terms.values(), default=0) <= 0 and (terms or constant < 0):
                    array = use.place[0]
                    raise InputError(f"the subscript {use.value} can fall outside {array}.")
                margins.append(margin)
        tightest: dict[sp.Expr, int] = {}
        for margin in margins:
            constant, terms = linear(margin)
            if constant < 0 or terms.keys() & self._given or min(terms.values(), default=0) < 0:
                varying = sp.expand(margin - constant)
                tightest[varying] = min(constant, tightest.get(varying, constant))
        return [varying + constant for varying, constant in tightest.items()]


def _names(expression: sp.Expr) -> set[sp.Basic]:
    return set(linear(expression)[1])


def _outermost(ends: list[sp.Expr], direction: int, owner: sp.Basic) -> sp.Expr:
    for end in ends:
        if not (end - ends[0]).is_Integer:
            raise InputError(
                f"{owner} runs to both {ends[0]} and {end}, so its length is unclear. "
                "Use one size, or make the smaller an argument."
            )
    return max(ends, key=lambda end: direction * (end - ends[0]))
