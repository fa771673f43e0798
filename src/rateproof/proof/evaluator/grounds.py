"""Write a claim's assumptions out at every index, for an instance whose sizes are known."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from flint import fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator import matrices
from rateproof.proof.evaluator.arithmetic import Number, Undefined
from rateproof.proof.evaluator.instance import Instance, Truth
from rateproof.proof.evaluator.state import Key, OutOfWork, as_number
from rateproof.proof.language import tree
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.distributions import is_law
from rateproof.proof.language.shapes import is_between_matrices, shape_of
from rateproof.proof.language.tree import Name, Node

_MAX_GROUNDS = 3_000
_GROUND_STEPS = 25

Places = tuple[tuple[Name, fmpq], ...]


@dataclass(eq=False)
class Ground:
    """One assumption at fixed indices, and in one outcome unless it needs them all."""

    instance: Instance
    statement: Node
    places: Places = ()
    outcome: int | None = None
    keys: list[Key] = field(default_factory=list)
    #: Whether a value was made to meet this equality, which balls alone could not confirm.
    is_constructed: bool = False

    @contextmanager
    def in_place(self) -> Iterator[None]:
        instance, outer = self.instance, self.instance.bound
        instance.bound, instance.outcome = {**outer, **dict(self.places)}, self.outcome or 0
        try:
            yield
        finally:
            instance.bound = outer

    def truth(self) -> Truth:
        evaluate = self.instance.holds if self.outcome is None else self.instance.truth
        try:
            with self.in_place():
                found = evaluate(self.statement)
        except Undefined:
            return False
        return True if self.is_constructed and found is not False else found

    def gaps(self) -> list[Number]:
        """The left side less the right, in each outcome that it is about."""
        gap = _gap(self.statement)
        with self.in_place():
            if self.outcome is None and gap.is_random:
                return self.instance.in_each_outcome(gap, self.instance.value)
            return [self.instance.value(gap)]

    @cached_property
    def lone(self) -> Key | None:
        """The key that is one whole side of an equality, and that the other side does not read."""
        if self.outcome is None and self.statement.is_random:
            return None
        for side, other in (self.statement.args[::turn] for turn in (1, -1)):
            if side.op in ("name", "entry") and side.value not in dict(self.places):
                with suppress(Undefined), self.in_place():
                    key = self.instance.key(side)
                    if side.value not in other.names or key not in self.keys_in(other):
                        return key
        return None

    def keys_in(self, node: Node) -> list[Key]:
        """The values that `node` reads, as far as it can be evaluated."""
        instance = self.instance
        instance.change({})
        instance.touched = {}
        with self.in_place():
            _touch(instance, node, is_everywhere=self.outcome is None)
        found, instance.touched = list(instance.touched), None
        return found


@lru_cache(maxsize=1024)
def _gap(equality: Node) -> Node:
    return equality.args[0] - equality.args[1]


def _touch(instance: Instance, node: Node, *, is_everywhere: bool) -> None:
    if node.op == "matrix":
        matrices.rows_of(instance, node)
    if not tree.is_statement(node) and node.op != "given" and not shape_of(node):
        with suppress(Undefined):
            instance.in_each_outcome(node, instance.value) if is_everywhere else instance.value(
                node
            )
            return
    if node.op not in tree.BINDERS:
        for part in node.args:
            _touch(instance, part, is_everywhere=is_everywhere or node.op in tree.MOMENTS)


def write_out(
    instance: Instance, assumptions: Sequence[Node], window: range = range(0)
) -> list[Ground]:
    """An index without a limit runs to the end of the `window`."""
    grounds = []
    for statement, places in (x for each in assumptions for x in _at(instance, each, (), window)):
        is_pointwise = statement.is_random and _is_pointwise(statement)
        for outcome in range(len(instance.space.probabilities)) if is_pointwise else [None]:
            grounds.append(ground := Ground(instance, statement, places, outcome))
            ground.keys = ground.keys_in(statement)
            instance.spend(_GROUND_STEPS)
        if len(grounds) > _MAX_GROUNDS:
            raise OutOfWork
    return grounds


def _is_pointwise(statement: Node) -> bool:
    """Whether it can be met outcome by outcome: it has no moment, or it defines a variable."""
    defines = statement.op == "==" and any(
        side.op in ("name", "entry") and side.is_random and side.value not in other.names
        for side, other in (statement.args, statement.args[::-1])
    )
    return defines or not statement.has(*tree.MOMENTS)


def _at(
    instance: Instance, node: Node, places: Places, window: range
) -> Iterator[tuple[Node, Places]]:
    here = Ground(instance, node, places)
    if node.op == "and":
        for part in node.args:
            yield from _at(instance, part, places, window)
    elif node.op == "for":
        with here.in_place():
            first = (
                window.start if tree.infinite_sign(node.args[2]) else instance.whole(node.args[2])
            )
            stop = (
                window.stop
                if tree.infinite_sign(node.args[3])
                else instance.whole(node.args[3]) + 1
            )
        for position in range(first, stop):
            inner = (*places, (node.args[1].value, as_number(position)))
            yield from _at(instance, node.args[0], inner, window)
    elif node.op == "implies" and is_about_wholes(node.args[0]):
        if Ground(instance, node.args[0], places).truth() is True:
            yield from _at(instance, node.args[1], places, window)
    elif is_between_matrices(node):
        yield from ((each, places) for each in matrices.entrywise(instance, node))
    else:
        yield node, places


def is_about_wholes(statement: Node) -> bool:
    is_scalar = not statement.has("entry", "apply", "matrix", "for", *tree.LAWS)
    return is_scalar and all(n.has("integer") and not n.is_random for n in statement.names)


@dataclass(frozen=True)
class Beyond:
    """How an instance, which has finitely many values, meets assumptions without end.

    An array that a recurrence gives goes on by that recurrence. The `clamped` ones keep their last
    value, so an assumption that is the same at every index needs trying only as far as its
    subscripts `reach` past the end. If that settles every assumption, it `is_conclusive`.
    """

    clamped: frozenset[Name]
    reach: int
    depth: int
    is_endless: bool
    is_conclusive: bool


@lru_cache(maxsize=16)
def beyond(claim: Claim) -> Beyond:
    endless = [each for each in claim.assumptions if _is_endless(each) and not is_law(each)]
    series = (
        n for part in claim.parts for n in part.walk() if n.op in ("Sum", "Limit") and n.has("oo")
    )
    clamped = {name for node in series for name in _arrays(node)}
    given: list[Name] = []
    rest = list(endless)
    while found := next(((e, a) for e in rest if (a := _given_by(e, rest, clamped))), None):
        rest.remove(found[0])
        given.append(found[1])
    clamped |= {name for each in endless for name in _arrays(each)} - set(given)
    shifts = [_shifts(each) for each in rest]
    reach = max((abs(shift) for each in shifts for shift in each or ()), default=0)
    depth = max((sum(node.op == "for" for node in each.walk()) for each in rest), default=0)
    # Indices that are compared with each other need room to differ beyond the end.
    reach += any(n.op in tree.RELATIONS and is_about_wholes(n) for x in rest for n in x.walk())
    return Beyond(frozenset(clamped), reach * depth, depth, bool(endless), None not in shifts)


def _is_endless(assumption: Node) -> bool:
    return any(
        n.op == "for" and any(map(tree.infinite_sign, n.args[2:])) for n in assumption.walk()
    )


def _arrays(node: Node) -> set[Name]:
    return {part.value for part in node.walk() if part.op == "entry"}


def _given_by(assumption: Node, among: list[Node], taken: set[Name]) -> Name | None:
    """An array that only this equality constrains, and whose last entry in it can be solved for."""
    equality, indices = assumption, set()
    while equality.op in ("for", "implies"):
        indices |= {equality.args[1].value} if equality.op == "for" else set()
        equality = equality.args[0 if equality.op == "for" else 1]
    if equality.op != "==":
        return None
    others = {name for each in among if each is not assumption for name in _arrays(each)}
    entries = [node for node in equality.walk() if node.op == "entry"]
    for entry in (node for side in equality.args for node in _multiplied(side)):
        name = entry.value
        is_signed = any(
            name.has(fact) for fact in ("nonnegative", "positive", "nonpositive", "integer")
        )
        if name in others | taken or is_signed or not indices <= entry.names:
            continue
        same = [other for other in entries if other.value == name]
        same.remove(entry)
        if all(_is_earlier(other, entry) for other in same):
            return name
    return None


def _multiplied(node: Node) -> Iterator[Node]:
    if node.op == "entry":
        yield node
    for part in node.args if node.op in ("add", "mul", "neg") else ():
        yield from _multiplied(part)


def _is_earlier(first: Node, second: Node) -> bool:
    gaps = [tree.linear(b - a) for a, b in zip(first.args, second.args, strict=False)]
    if any(gap is None or set(gap) - {None} for gap in gaps):
        return False
    return [(gap or {}).get(None, 0) for gap in gaps] > [0] * len(gaps)


def _shifts(node: Node, indices: frozenset[Name] = frozenset()) -> list[int] | None:
    """What is added to the endless indices, if they stand only in subscripts and comparisons."""
    if node.op == "for" and any(map(tree.infinite_sign, node.args[2:])):
        return _shifts(node.args[0], indices | {node.args[1].value})
    if indices.isdisjoint(node.names) and not node.has("for"):
        return []
    if node.op == "entry" or (node.op in tree.RELATIONS and node.names <= indices):
        forms = [tree.linear(part) for part in node.args if not indices.isdisjoint(part.names)]
        slopes = [[c for name, c in (form or {}).items() if name is not None] for form in forms]
        constants = [int((tree.linear(part) or {}).get(None, 0)) for part in node.args]
        return constants if all(slope == [1] for slope in slopes) else None
    parts = [_shifts(part, indices) for part in node.args]
    if node.op == "name" or None in parts:
        return None
    return [shift for part in parts for shift in part or ()]


def is_met(gaps: Sequence[Number]) -> bool:
    return all(map(ar.is_zero, gaps))
