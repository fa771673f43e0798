"""Put in the functions that assumptions define, as S(t) = exp(-mu*t) does."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import permutations

from rateproof.proof.language import tree
from rateproof.proof.language.ends import End, ends_of
from rateproof.proof.language.to_sympy import text_of
from rateproof.proof.language.tree import Name, Node, named, occurrences

#: By custom these letters run, so that mu(t) = c gives a constant function and V(n) = S one value.
RUNNING_LETTERS = frozenset({"t", "s", "x", "y", "z", "k", "j", "tau"})
_JUMPS = ("Piecewise", "floor", "ceiling", "sign")
_SIGNS = (
    ("positive", ">", ">="),
    ("nonnegative", ">=", ">="),
    ("negative", "<", "<="),
    ("nonpositive", "<=", "<="),
)


@dataclass
class Given:
    """A statement and its assumptions. The `partial` functions stay unknown outside some range."""

    statement: Node
    assumptions: list[Node]
    readings: list[str] = field(default_factory=list)
    partial: set[Name] = field(default_factory=set)
    #: The readings that count as conditions, as in a `Claim`.
    implied: list[str] = field(default_factory=list)


def with_functions_put_in(statement: Node, assumptions: list[Node]) -> Given:
    """A definition holds at every argument that meets what is assumed and declared of its own."""
    given = Given(statement, assumptions)

    def mentions(part: Node) -> int:
        """Putting one function in may turn g(t) > 0 into a condition on t, so those wait."""
        places = frozenset().union(*(at.names for side in part.args[:1] for at in side.args))
        return sum(bool(places & other.names) for other in given.assumptions)

    while any(_put_in(part, given) for part in sorted(given.assumptions, key=mentions)):
        pass
    return given


def given_at_wholes(statement: Node, assumptions: list[Node]) -> dict[Name, str]:
    """The functions that `for` gives at whole numbers and the claim uses between, in words."""
    between = {
        node.value
        for node in statement.walk()
        if node.op == "apply" and not all(map(_is_whole, node.args))
    }
    return {
        node.value: f"{index} takes whole values only; for an interval, assume inequalities in it"
        for part in assumptions
        for node, bound in occurrences(part)
        if node.op == "apply" and node.value in between
        for index in sorted(node.names & bound.keys())
        if bound[index].op == "for"
    }


def _is_whole(argument: Node) -> bool:
    form = tree.linear(argument)
    return form is not None and all(
        c.denominator == 1 and (name is None or name.has("integer")) for name, c in form.items()
    )


def _put_in(part: Node, given: Given) -> bool:
    head, formula = part.args if part.op == "==" else (part, part)
    places = [at.value for at in head.args if at.op == "name"]
    if head.op != "apply" or head.value in formula.names or len(set(places)) < len(head.args):
        return False
    others = [other for other in given.assumptions if other is not part]
    stated = [other for other in others if _restricts(other, set(places))]
    if any(guard.op == "==" for guard in stated) or _is_boundary(head, formula, others):
        return False  # it is about one point
    has_own_start = any(head.with_args([tree.ZERO]) in other.args for other in others)
    is_open = has_own_start or formula.has(*_JUMPS)
    guards = [*stated, *(x for place in places for x in _declared(place, is_open=is_open))]
    where = Node("and", tuple(guards)) if guards[1:] else guards[0] if guards else None
    whole = Node("Piecewise", (formula, where, head, tree.TRUE)) if where else formula
    parts = (given.statement, *given.assumptions)
    bound = {name for each in parts for _, inner in occurrences(each) for name in inner}
    if bound & whole.names - set(places):
        return False  # a binder around a use would capture a name of the formula

    # The argument itself is in range. On an interval that gives the slopes too, even at its ends.
    ends = [list(ends_of(places[0], guard)) for guard in stated]
    is_interval = len(places) == 1 and all(ends) and not places[0].has("integer")
    if is_interval and any(
        x.op == "diff" and head.value in x.names for p in parts for x in p.walk()
    ):
        for room in _room_between([end for each in ends for end in each]):
            others.append(room)
            given.implied.append(text_of(room))

    def put_in(node: Node, *, is_free: bool = is_interval) -> Node:
        if node == head and is_free:
            return formula
        binds = node.op in tree.BINDERS and node.args[1].value in places
        node = node.with_args(
            put_in(x, is_free=is_free and not (binds and k == 0)) for k, x in enumerate(node.args)
        )
        if (node.op, node.value, len(node.args)) != ("apply", head.value, len(head.args)):
            return node
        return tree.substituted(whole, dict(zip(places, node.args, strict=True)))

    given.statement, *given.assumptions = map(put_in, (given.statement, *others))
    reading = f"{text_of(part)} for every {', '.join(map(str, places))}"
    given.readings.append(f"{reading} with {text_of(where)}" if where else reading)
    if head.names.isdisjoint(formula.names) and not stated:
        given.implied.append(given.readings[-1])  # one value may have been meant
    given.partial |= {head.value} if where else set()
    return True


def _is_boundary(head: Node, formula: Node, others: list[Node]) -> bool:
    """As l(x) = 0 and F(m) = 1/2 are, and V(t) = S beside an equation for V(s)."""
    is_constant = head.names.isdisjoint(formula.names)
    if is_constant and not {at.value.text for at in head.args} <= RUNNING_LETTERS:
        return True
    for other in others:
        while other.op == "for":
            other = other.args[0]
        calls = {x for x in other.walk() if (x.op, x.value) == ("apply", head.value)}
        if other.op != "==" or not any(
            call != head and call.names != {head.value} for call in calls
        ):
            continue
        if any(x.op == "apply" and x.value != head.value for x in other.args):
            continue  # that one gives another function
        has_slope = any(x.op == "diff" and head.value in x.names for x in other.walk())
        if has_slope or len(calls) > 1 or (is_constant and calls.intersection(other.args)):
            return True
    return formula == tree.ZERO


def _room_between(ends: list[End]) -> Iterator[Node]:
    for low, high in permutations([end for end in ends if not end.is_strict], 2):
        if high.is_upper and not low.is_upper:
            width = tree.linear(high.place - low.place)
            if not width or any(c < 0 or (x and not x.has("positive")) for x, c in width.items()):
                yield Node("<", (low.place, high.place))


def _restricts(assumption: Node, places: set[Name]) -> bool:
    """Whether it is about an argument itself, and not about a function or a variable there."""
    calls = (node for node in assumption.walk() if node.op == "apply")
    is_about_others = any(node.names & places for node in calls) or assumption.has(*tree.LAWS)
    return bool(assumption.names & places) and not is_about_others and not assumption.is_random


def _declared(place: Name, *, is_open: bool) -> Iterator[Node]:
    """A smooth function that has a continuous formula above 0 has it at 0 too."""
    if place.has("integer"):
        yield Node("==", (Node("floor", (named(place),)), named(place)))
    for fact, exact, closed in _SIGNS:
        if place.has(fact):
            is_strict = place.has("integer") or is_open
            yield Node(exact if is_strict else closed, (named(place), tree.ZERO))
            return
