"""Work out the shapes of a closed form's arrays and results from its limits and subscripts."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import sympy as sp

from rateproof.codegen.trees import over, whole
from rateproof.common.errors import InputError
from rateproof.proof.derivations.closed_forms import ClosedForm
from rateproof.proof.language.printing import formula_text

#: The first and last value of each index, outermost first. They may hold the outer indices.
Ranges = Mapping[sp.Basic, tuple[sp.Expr, sp.Expr]]
#: An array and one of its axes.
Place = tuple[sp.IndexedBase, int]


class _Subscript(NamedTuple):
    place: Place
    value: sp.Expr
    bound: Ranges


def linear(expression: sp.Expr) -> tuple[int, dict[sp.Basic, int]]:
    """The constant and the coefficients of a limit or a subscript, which may hold entries."""
    terms = dict(sp.expand(whole(expression)).as_coefficients_dict())
    constant = terms.pop(sp.S.One, sp.S.Zero)
    if not constant.is_Integer or not all(
        isinstance(name, sp.Symbol | sp.Idx | sp.Indexed) and factor.is_Integer
        for name, factor in terms.items()
    ):
        raise InputError(
            f"the limit or subscript {formula_text(expression)} is not of a form such as n + 1 - i."
        )
    return int(constant), {name: int(factor) for name, factor in terms.items()}


def extremes(expression: sp.Expr, ranges: Ranges) -> tuple[sp.Expr, sp.Expr]:
    """The least and greatest value of a limit or a subscript while the indices run."""
    return _extreme(expression, ranges, greatest=False), _extreme(expression, ranges, greatest=True)


def _extreme(expression: sp.Expr, ranges: Ranges, *, greatest: bool) -> sp.Expr:
    for index in (*reversed(list(ranges)), None):
        constant, terms = linear(expression)
        expression = sp.Integer(constant)
        for name, factor in terms.items():
            is_high = (factor > 0) == greatest
            if isinstance(name, sp.Indexed) and index is None:
                name = reach_of(name.base, is_high)
            expression += factor * (ranges[name][is_high] if name == index else name)
    return expression


def reach_of(array: sp.IndexedBase, is_greatest: bool) -> sp.Symbol:
    """The size that stands for the greatest or the least of an array of limits."""
    return sp.Symbol(f"{'greatest' if is_greatest else 'least'}_{array}", finite=True)


def is_affine(subscript: sp.Expr) -> bool:
    """Whether a subscript is of a form such as n + 1 - i. Any other is looked up."""
    try:
        return not subscript.has(sp.Indexed) and bool(linear(subscript))
    except InputError:
        return False


def within(ranges: Ranges, index: sp.Basic, low: sp.Expr, high: sp.Expr) -> Ranges:
    if index not in ranges:
        return {**ranges, index: (low, high)}
    named = {**ranges, index: (low, high)}  # this index hides an outer one of its name
    return {k: (extremes(a, ranges)[0], extremes(b, ranges)[1]) for k, (a, b) in named.items()}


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
    reaches
        For each size that an array of limits gives: that array, and whether it is the greatest.
    tables
        The axes whose subscripts are looked up.
    owners
        For each size that the formula does not name: the array or index whose length it is.
    """

    def __init__(self, form: ClosedForm) -> None:
        self._given = set(form.arguments.values())
        self._lengths: list[sp.Expr] = []
        self._in_limits: set[sp.Basic] = set()
        self._first = {form.arguments[name]: sp.Integer(at) for name, at in form.first.items()}
        self._looked_up: set[sp.Basic] = set()
        self._last_values: dict[sp.Basic, list[sp.Expr]] = {}
        self.reaches: dict[sp.Basic, tuple[sp.IndexedBase, bool]] = {}
        self.tables: set[Place] = set()
        self.owners: dict[str, sp.Basic] = {}
        sequences = _spans_of_sequences(form)
        uses = list(self._walk(form.expression, {}))
        for equation in form.equations:
            self._in_limits |= _names(equation.first) | _names(equation.last)
            ends = equation.first - equation.shift, equation.last - equation.shift
            ranged = equation.counter is not None
            value = (
                over(sp.Sum, sp.Tuple(equation.value), (equation.counter, *ends))
                if ranged
                else equation.value
            )
            uses += (use for use in self._walk(value, {}) if use.place not in sequences)
        self.ranks = self._ranks(uses)
        self._uses = [use for use in uses if is_affine(use.value)]
        self._in_limits |= {
            name for _, *ends in form.ranges for end in ends for name in _names(end)
        }
        self._given |= self.reaches.keys()
        declared = {
            (array, axis): size
            for array in self.ranks
            for axis, size in enumerate(array.shape or ())
        }
        self._in_limits |= {name for size in declared.values() for name in linear(size)[1]}
        loose = {name for use in self._uses for name in linear(use.value)[1].keys() - use.bound}
        loose |= self._looked_up - self._given
        stated = {name for name in loose | self._in_limits if str(name) in form.indices}
        stated |= {index for index, _, _ in form.ranges}
        self._free = (stated | (loose - self._in_limits)) - self._given
        self._names = {str(name) for name in form.expression.free_symbols} | set(form.arguments)
        self.wholes = (loose | self._in_limits | self.reaches.keys()) - self._free
        self.free = {index: (low, high) for index, low, high in form.ranges}
        self.subscripts = {place: (sp.S.One, size) for place, size in declared.items()} | sequences
        self._margins: dict[sp.Expr, int] = {}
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
                if not is_affine(value):
                    self.tables.add((node.base, axis))
                    self._looked_up |= _loose_names(value) - bound.keys()
                    yield from self._walk(value, bound)
        elif isinstance(node, sp.Sum | sp.Product):
            for index, low, high in reversed(node.limits):
                names = linear(low)[1].keys() | linear(high)[1].keys()
                entries = sorted((name for name in names if isinstance(name, sp.Indexed)), key=str)
                for entry in entries:
                    yield from self._walk(entry, bound)
                    for side in (False, True):
                        self.reaches[reach_of(entry.base, side)] = entry.base, side
                self._in_limits |= names - bound.keys() - set(entries)
                if not names & bound.keys() and not entries:
                    self._lengths.append(high - low + 1)
                for name, factor in linear(low)[1].items():
                    if factor == 1 and not _names(high) & {name, *bound, *entries}:
                        self._last_values.setdefault(name, []).append(high)
                bound = within(bound, index, low, high)
            yield from self._walk(node.function, bound)
        else:
            for part in node.args:
                yield from self._walk(part, bound)

    def _ranks(self, uses: list[_Subscript]) -> dict[sp.IndexedBase, int]:
        ranks = {
            array: len(array.shape or (1,))
            for array in self._given
            if isinstance(array, sp.IndexedBase)
        }
        for array in ranks:
            axes = [axis for (used, axis), _, _ in uses if used == array]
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
            for axis in range(self.ranks[array]):
                place = array, axis
                if place in self.subscripts:
                    continue
                uses = [use for use in self._uses if use.place == place]
                reaches = [self._reach(use) for use in uses]
                first = min([sp.S.One, *(low for low, _ in reaches if low.is_Integer)])
                first = first if axis else self._first.get(array, first)
                ends = [high for _, high in reaches if not _names(high) & self._free]
                sized = [end for end in ends if _names(end) - self._given]
                if sized:
                    self.subscripts[place] = first, _outermost(sized, 1, array)
                elif finally_:
                    runs = any(_names(use.value) & use.bound.keys() for use in uses)
                    named = [end for end in ends if _names(end)]
                    is_table = place in self.tables or (not axis and array in self._first)
                    is_table |= any(_names(use.value) & self._given for use in uses)
                    is_table |= any(
                        _names(end) & self.reaches.keys() or len(_names(end)) > 1 for end in ends
                    )
                    if is_table:
                        self.subscripts[place] = first, self._new_size(array) + first - 1
                    elif ends and not named:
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
        if not ends and (limited := self._limited_by(index)):
            first, ends = min(first, limited[0]) if shifts else limited[0], [limited[1]]
        if not ends and not shifts and (window := self._window_of(index)):
            first, ends = window[0], [window[1]]
        if not ends:
            ends = [self._new_size(index) - max((shift for _, shift in shifts), default=0)]
        self.free[index] = first, _outermost(ends, -1, index)

    def _limited_by(self, index: sp.Basic) -> tuple[sp.Expr, sp.Expr] | None:
        """A lower limit runs up to its upper one, and an upper limit to the end of an array."""
        for use in (use for use in self._uses if use.place in self.subscripts):
            (first, last), (least, greatest) = (
                self.subscripts[use.place],
                extremes(use.value, use.bound),
            )
            if (least - index).is_Integer and index in self._last_values:
                return first, self._last_values[index][0]
            if (shift := greatest - index).is_Integer:
                return sp.S.One, last - max(shift, 0)
        lasts = [last for last in self._last_values.get(index, ()) if not _names(last) & self._free]
        return (sp.S.One, lasts[0]) if lasts else None

    def _window_of(self, index: sp.Basic) -> tuple[sp.Expr, sp.Expr] | None:
        """A window such as t..t + w, whose width is an argument, moves while it fits its array."""
        windows = []
        for use in (use for use in self._uses if use.bound and index not in use.bound):
            behind, ahead = (end - index for end in extremes(use.value, use.bound))
            if _names(behind) | _names(ahead) <= self._given:
                windows.append((use.place, behind, ahead))
        if not windows or not (_names(windows[0][1]) | _names(windows[0][2])):
            return None
        (array, axis), behind, ahead = windows[0]
        if (array, axis) not in self.subscripts:
            first = sp.S.One if axis else self._first.get(array, sp.S.One)
            self.subscripts[array, axis] = first, self._new_size(array) + first - 1
        first, last = self.subscripts[array, axis]
        return first - behind, last - ahead

    def is_certain(self, margin: sp.Expr) -> bool:
        """Whether a whole number cannot be negative once the conditions are met."""
        constant, terms = linear(margin)
        if constant >= self._margins.get(sp.expand(margin - constant), math.inf):
            return True
        are_sizes = not terms.keys() & self._given and min(terms.values(), default=0) >= 0
        return constant >= 0 and are_sizes

    def _new_size(self, owner: sp.Basic) -> sp.Symbol:
        name = f"n_{owner}"
        while name in self._names:
            name += "_"
        self._names.add(name)
        self.wholes.add(sp.Symbol(name))
        self.owners[name] = owner
        return sp.Symbol(name)

    def _conditions(self) -> list[sp.Expr]:
        margins = [length for length in self._lengths if not _names(length) & self._free]
        margins += [last - first + 1 for first, last in self.free.values()]
        if any(margin.is_Integer and margin < 0 for margin in margins):
            raise InputError("a sum or product runs backwards. Put the lower limit first.")
        for use in self._uses:
            (first, last), (least, greatest) = self.subscripts[use.place], self._reach(use)
            if (_names(least) | _names(greatest)) & self.reaches.keys():
                continue  # each policy's own limits decide, so the entries are looked up
            for margin in (least - first, last - greatest):
                constant, terms = linear(margin)
                if max(terms.values(), default=0) <= 0 and (terms or constant < 0):
                    array = use.place[0]
                    raise InputError(f"the subscript {use.value} can fall outside {array}.")
                margins.append(margin)
        tightest = self._margins
        for margin in margins:
            constant, terms = linear(margin)
            if constant < 0 or terms.keys() & self._given or min(terms.values(), default=0) < 0:
                varying = sp.expand(margin - constant)
                tightest[varying] = min(constant, tightest.get(varying, constant))
        return [varying + constant for varying, constant in tightest.items()]


def _names(expression: sp.Expr) -> set[sp.Basic]:
    return set(linear(expression)[1])


def _loose_names(subscript: sp.Basic) -> set[sp.Basic]:
    if isinstance(subscript, sp.Indexed | sp.Sum | sp.Product):
        return set()
    return {subscript} if subscript.is_Symbol else set().union(*map(_loose_names, subscript.args))


def _spans_of_sequences(form: ClosedForm) -> dict[Place, tuple[sp.Expr, sp.Expr]]:
    """A recurrence's array reaches as far as its equations do."""
    spans = {}
    for array in dict.fromkeys(equation.array for equation in form.equations):
        own = [equation for equation in form.equations if equation.array == array]
        # The equations follow one another, so the outer ends are those that meet no other.
        firsts = [e.first for e in own if not any(e.first - other.last == 1 for other in own)]
        lasts = [e.last for e in own if not any(other.first - e.last == 1 for other in own)]
        spans[array, 0] = (firsts or [own[0].first])[0], (lasts or [own[0].last])[-1]
    return spans


def _outermost(ends: list[sp.Expr], direction: int, owner: sp.Basic) -> sp.Expr:
    for end in ends:
        if not (end - ends[0]).is_Integer:
            raise InputError(
                f"{owner} runs to both {ends[0]} and {end}, so its length is unclear. "
                "Use one size, or make the smaller an argument."
            )
    return max(ends, key=lambda end: direction * (end - ends[0]))
