"""Which names are whole numbers, and which of those are positive, by where they stand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from rateproof.proof.language.tree import (
    MIRRORED,
    Name,
    Node,
    conjuncts,
    linear,
    named,
    occurrences,
    renamed,
    rewritten,
)


@dataclass
class Roles:
    """`sizes` stand in an upper limit or a shape, `subscripts` in a subscript; all are `whole`."""

    whole: set[Name] = field(default_factory=set)
    sizes: set[Name] = field(default_factory=set)
    subscripts: set[Name] = field(default_factory=set)


def roles_in(*parts: Node) -> Roles:
    roles = Roles()
    for node, bound in (each for part in parts for each in occurrences(part)):
        if node.op in ("Sum", "Product", "for"):
            counts, tops = node.args[2:], node.args[3:]
        elif node.op == "follows" and node.value == "Binomial":
            counts = tops = node.args[1:2]
        elif node.op in ("matrix", "Identity"):
            counts = tops = node.args
        else:
            counts, tops = node.args if node.op in ("entry", "KroneckerDelta") else (), ()
        names = {each.value for count in counts for each in _counted(count)} - bound.keys()
        roles.whole |= names
        roles.subscripts |= names if node.op == "entry" else set()
        for top in tops:
            roles.sizes |= {x.value for x in _counted(top) if x.op == "name"} - bound.keys()
    return roles


def with_wholes(parts: Sequence[Node], *, from_one: bool) -> list[Node]:
    """Declare the whole names in a statement and its assumptions, which follow it in `parts`.

    A size is positive unless an assumption says otherwise; so is a subscript if `from_one`.
    """
    parts = [rewritten(part, _with_whole_limit) for part in parts]
    roles = roles_in(*parts)
    positive = (roles.sizes | roles.subscripts) if from_one else set(roles.sizes)
    positive -= {name for part in parts[1:] for name in _allowed_below_one(part)}
    names = {}
    for name in roles.whole:
        is_signed = any(name.has(sign) for sign in ("positive", "nonpositive", "zero"))
        sign = "nonnegative" if name.is_random else "positive"
        names[name] = name.declared("integer", *[sign] * (name in positive and not is_signed))
    return [renamed(part, names) for part in parts]


def _counted(node: Node) -> Iterator[Node]:
    """The names and entries that must be whole if `node` is to be. Under `floor` they need not."""
    if node.op in ("name", "entry"):
        yield node
    elif node.op in ("add", "mul", "neg", "inv", "pow", "Min", "Max", "Abs"):
        for part in node.args:
            yield from _counted(part)


def _with_whole_limit(node: Node) -> Node:
    """A limit runs through whole numbers if its variable counts something."""
    if node.op != "Limit" or (name := node.args[1].value) not in roles_in(node.args[0]).whole:
        return node
    whole = name.declared("integer")
    return node.with_args([renamed(node.args[0], {name: whole}), named(whole), node.args[2]])


def _allowed_below_one(assumption: Node) -> Iterator[Name]:
    for part in conjuncts(assumption):
        if part.op == "or":
            yield from (name for each in part.args for name in _allowed_below_one(each))
        form = linear(part.args[0] - part.args[1]) if part.op in MIRRORED else None
        names = [name for name in form or () if name is not None]
        if form and len(names) == 1 and part.op != "!=":
            op = part.op if form[names[0]] > 0 else MIRRORED[part.op]
            bound = -form.get(None, 0) / form[names[0]]
            if {">": bound < 0, ">=": bound <= 0, "<": bound <= 1}.get(op, bound < 1):
                yield names[0]
