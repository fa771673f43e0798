"""Spell out what a claim takes for granted: its whole numbers, and the range of each index."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from rateproof.proof.language import tree
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.distributions import requirements
from rateproof.proof.language.ends import End, ends_of
from rateproof.proof.language.given_functions import given_at_wholes, with_functions_put_in
from rateproof.proof.language.single_entries import Axis, constant_entry, fixed_names, subscripts
from rateproof.proof.language.to_sympy import text_of
from rateproof.proof.language.tree import INFINITY, Bound, Name, Node, linear, named
from rateproof.proof.language.wholes import roles_in, with_wholes

#: The first and last value of an index.
Limits = tuple[Node, Node]
#: The same, where either may be open.
_Ends = tuple[Node | None, Node | None]


def claim_of(statement: Node, assumptions: Sequence[Node] = (), *, from_one: bool = False) -> Claim:
    """With `from_one`, a name in a subscript is positive unless assumed not to be."""
    parts = [part for assumption in assumptions for part in tree.conjuncts(assumption)]
    given = with_functions_put_in(statement, parts)
    statement, parts, readings = given.statement, given.assumptions, given.readings
    scope = Scope(statement, parts)
    assumed, implied = [], [*given.implied, *_one_sided(statement)]
    for part in parts:
        if single := scope.single_names(part):
            readings.append(f"{text_of(part)} at this {', '.join(map(str, single))} only")
        if scope.indices[part]:
            assumed.append(scope.with_range(part))
            readings.append(text_of(assumed[-1]))
            # One entry may have been meant, so the verdict itself says that all were taken.
            if constant_entry(part) and assumed[-1].has("oo"):
                implied.append(readings[-1])
        elif part not in scope.guards or part.names & scope.all_indices <= statement.names:
            assumed.append(part)
    for index, ranges in scope.free_ranges().items():
        others = scope.free_axes.keys() - {index}
        stated = [x for part in assumed if not part.names & others for x in ends_of(index, part)]
        for limits in ranges:
            low, high = _unstated(limits, stated)
            chain = [end for end in (low, named(index), high) if end]
            assumed += [Node("<=", pair) for pair in pairwise(chain)]
            implied += [" <= ".join(map(text_of, chain))] * bool(low or high)
    assumed += [part for law in assumed for part in requirements(law)]
    statement, *assumed = with_wholes([statement, *assumed], from_one=from_one)
    sparse = given_at_wholes(statement, assumed)
    return Claim(
        statement,
        tuple(dict.fromkeys(assumed)),
        (*readings, *dict.fromkeys(sparse.values())),
        tuple(implied),
        frozenset({*given.partial, *sparse}),
    )


class Scope:
    """Which names of each assumption are indices, and how far the claim reaches along each axis."""

    def __init__(self, statement: Node, assumptions: Sequence[Node] = ()) -> None:
        self.statement, self.assumptions = statement, assumptions
        sizes = [roles_in(part).sizes - _defined_at(part) for part in assumptions]
        self.sizes = roles_in(statement).sizes.union(*sizes)
        free = {x: sorted(_free_axes(x, self.sizes - _defined_at(x))) for x in assumptions}
        self.indices = {
            part: sorted(set(names) - fixed_names(part, statement, free))
            for part, names in free.items()
        }
        self.all_indices = {name for names in self.indices.values() for name in names}
        self.guards = [
            part
            for part in assumptions
            if not part.has("entry", "array", "for") and part.names & self.all_indices
        ]
        self.axes = self._axis_limits()
        self.free_axes = _free_axes(statement, self.sizes)

    def free_ranges(self) -> dict[Name, list[Limits]]:
        """A free index of the statement lies in the range over which the claim sums its axis."""
        found = {}
        for index, axes in self.free_axes.items():
            if not index.is_random:
                ranges = (self.axes.get(axis) for axis in sorted(axes))
                found[index] = list(dict.fromkeys(filter(None, ranges)))
        return found

    def single_names(self, assumption: Node) -> list[Name]:
        """The names in the subscripts of a plain comparison that are not its indices."""
        found = _free_axes(assumption, set()) if assumption.op in tree.RELATIONS else ()
        return sorted(set(found) - set(self.indices[assumption]))

    def with_range(self, assumption: Node) -> Node:
        indices = self.indices[assumption]
        guards = [g for g in self.guards if g.names & self.all_indices <= set(indices)]
        limits = {}
        for index in indices:
            stated = {g: end for g in guards if (end := _stated_end(g, index, set(indices)))}
            guards = [guard for guard in guards if guard not in stated]
            limits[index] = list(self._usual_range(assumption, index))
            if self._starts_at_one(assumption, index, limits[index][0]):
                limits[index][0] = tree.ONE
            for side, word in enumerate(("Max", "Min")):
                ends = tuple(dict.fromkeys(filter(None, (e[side] for e in stated.values()))))
                if ends:
                    limits[index][side] = ends[0] if len(ends) == 1 else Node(word, ends)
        result = assumption
        if guards:
            guard = guards[0] if len(guards) == 1 else Node("and", tuple(guards))
            result = Node("implies", (guard, assumption))
        for index in reversed(indices):
            bound = replace(index, facts=frozenset([("integer", True)]), tag=index.tag + " for")
            result = Node(
                "for", (tree.renamed(result, {index: bound}), named(bound), *limits[index])
            )
        return result

    def _starts_at_one(self, assumption: Node, index: Name, low: Node) -> bool:
        """SymPy's indices are declared positive by habit, so those need an entry 0 of their own."""
        if not index.has("positive") or not (
            tree.infinite_sign(low) or (low.op == "number" and low.value < 1)
        ):
            return False
        firsts = (constant_entry(other) for other in self.assumptions)
        arrays = {x.value for x in firsts if x is not None and x.args == (tree.ZERO,)}
        entries = [x for x in assumption.walk() if x.op == "entry" and x.value in arrays]
        return not index.tag or len(entries) == 1

    def _usual_range(self, assumption: Node, index: Name) -> Limits:
        """The range of the sums over its axis; or else all from the lowest subscript in use."""
        axes = _free_axes(assumption, self.sizes - {index})[index]
        summed = {self.axes[axis] for axis in axes if axis in self.axes}
        if len(summed) == 1 and (limits := summed.pop()):
            return limits
        starts = []
        for axis in axes:
            uses = [
                linear(at) for a, at, _ in subscripts(assumption) if a == axis and index in at.names
            ]
            lowest = self._lowest(axis)
            if lowest is None or any(
                form is None or form[index] != 1 or len(form) > 1 + (None in form) for form in uses
            ):
                return -INFINITY, INFINITY
            starts.append(lowest - min((form or {}).get(None, 0) for form in uses))
        return tree.number(min(starts)), INFINITY

    def _lowest(self, axis: Axis) -> Fraction | None:
        found: list[Fraction | None] = [Fraction(1)]
        for part in (self.statement, *self.assumptions):
            own = set(self.indices.get(part, ()))
            found += [
                _least(at, bound)
                for a, at, bound in subscripts(part)
                if a == axis and not own & at.names
            ]
        known = [each for each in found if each is not None]
        return min(known) if len(known) == len(found) else None

    def _axis_limits(self) -> dict[Axis, Limits | None]:
        """The limits that all sums give an axis, or None where the claim reaches beyond them."""
        summed: dict[Axis, set[Limits | None]] = defaultdict(set)
        fixed: dict[Axis, set[Node]] = defaultdict(set)
        for part in (self.statement, *self.assumptions):
            for axis, index, bound in subscripts(part):
                if index.op == "name" and index.value in bound:
                    binder = bound[index.value]
                    moving = bound.keys() | set(self.indices.get(part, ()))
                    is_plain = binder.op != "Limit" and not any(
                        end.names & moving or end.is_random for end in binder.args[2:]
                    )
                    summed[axis].add((binder.args[2], binder.args[3]) if is_plain else None)
                elif index.op == "number" or (index.op == "name" and index.value in self.sizes):
                    fixed[axis].add(index)
                elif index.op != "name":
                    summed[axis].add(None)

        def checked(axis: Axis, found: set[Limits | None]) -> Limits | None:
            limits = next(iter(found)) if len(found) == 1 else None
            return limits if limits and fixed[axis] <= set(limits) else None

        axes = {axis: checked(axis, found) for axis, found in summed.items()}
        # An array that is never summed takes its length from those that an assumption ties it to.
        ties = [axes for part in self.assumptions for axes in _free_axes(part, self.sizes).values()]
        while tie := next((t for t in ties if t & set(axes) and t - set(axes)), None):
            found = {axes[axis] for axis in tie if axis in axes}
            axes |= {axis: checked(axis, found) for axis in tie - set(axes)}
        return axes


def _free_axes(part: Node, sizes: set[Name]) -> dict[Name, set[Axis]]:
    """The free indices of `part`, each with the axes that it subscripts."""
    found: dict[Name, set[Axis]] = defaultdict(set)
    for axis, index, bound in subscripts(part):
        if not index.has("entry"):
            for name in sorted(index.names - sizes - bound.keys()):
                if not name.is_random:
                    found[name].add(axis)
    return found


def _defined_at(assumption: Node) -> set[Name]:
    """The k of C[k] = Sum(X[j], (j, 1, k)), which is an index although it is an upper limit."""
    if assumption.op != "==":
        return set()
    for entry, formula in (assumption.args, assumption.args[::-1]):
        if entry.op == "entry" and entry.value not in formula.names:
            return {at.value for at in entry.args if at.op == "name"} & roles_in(formula).sizes
    return set()


def _one_sided(statement: Node) -> Iterator[str]:
    for node in (x for x in statement.walk() if x.op == "Limit" and not x.value):
        if node.args[2] == tree.ZERO and (name := node.args[1].value).has("positive"):
            yield f"{name} tends to 0 from above"


def _unstated(limits: Limits, stated: list[End]) -> _Ends:
    """A stated end replaces the usual one, and so does one that reaches it from the far side."""
    kept: list[Node | None] = list(limits)
    for end in stated:
        gaps = [linear(x - end.place if end.is_upper else end.place - x) for x in limits]
        inside, beyond = gaps[end.is_upper], gaps[not end.is_upper]
        if not (inside and set(inside) != {None} and min(inside.values()) > 0):
            kept[end.is_upper] = None  # but 2*k <= n keeps k <= n, which the algebras look for
        if beyond is not None and all(c >= 0 for c in beyond.values()):
            kept[not end.is_upper] = None
    return kept[0], kept[1]


def _stated_end(guard: Node, index: Name, indices: set[Name]) -> _Ends | None:
    """The lower and upper limit that a comparison such as k < n gives an index."""
    ends = list(ends_of(index, guard))
    form = (linear(guard.args[0] - guard.args[1]) if ends else None) or {}
    is_whole = all(c.denominator == 1 for c in form.values())
    if abs(form.get(index, 0)) != 1 or set(form) & indices != {index} or not is_whole:
        return None
    found: list[Node | None] = [None, None]
    for end in ends:
        inward = tree.number(end.is_strict * (-1 if end.is_upper else 1))
        found[end.is_upper] = tree.from_linear(linear(end.place + inward) or {})
    return found[0], found[1]


def _least(node: Node, bound: Bound) -> Fraction | None:
    """A lower bound on a subscript, with free names from 1 unless SymPy declares otherwise."""
    if (form := linear(node)) is None:
        return None
    inner = next((name for name in reversed(list(bound)) if name in form), None)
    if inner is not None:
        end = bound[inner].args[2 if form[inner] > 0 else -1]
        rest = tree.from_linear({name: c for name, c in form.items() if name != inner})
        return _least(
            rest + tree.number(form[inner]) * end, {k: v for k, v in bound.items() if k != inner}
        )
    if any(c < 0 or (name.tag and not name.has("positive")) for name, c in form.items() if name):
        return None
    return sum(form.values(), Fraction(0))
