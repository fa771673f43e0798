"""Tell a name that picks one entry, as in V[n] = S, from the index of a whole family."""

from collections.abc import Iterator, Mapping
from itertools import combinations

from rateproof.proof.language import tree
from rateproof.proof.language.tree import Bound, Name, Node, occurrences

#: An array, its number of subscripts, and the place of one of them.
Axis = tuple[Name, int, int]
#: For each assumption, the names in its subscripts that may be indices.
Indices = Mapping[Node, list[Name]]

# By custom these letters name the last term or age.
_END_LETTERS = frozenset({"n", "m", "w", "N", "T", "omega"})


def subscripts(part: Node) -> Iterator[tuple[Axis, Node, Bound]]:
    for node, bound in occurrences(part):
        for place, index in enumerate(node.args if node.op == "entry" else ()):
            yield (node.value, len(node.args), place), index, bound


def fixed_names(part: Node, statement: Node, indices: Indices) -> set[Name]:
    """The names that stand for one place in `part`, although they are subscripts."""
    if part.op == "for":
        return _beside_a_range(part, statement)
    if part.op != "==":
        return set()
    others = {other: names for other, names in indices.items() if other != part}
    own = set(indices[part])
    if _is_last_entry(part, own) or _has_rival(part, others, own):
        return own
    return {name for name in own if _is_boundary(part, name, others)}


def constant_entry(part: Node) -> Node | None:
    """The q[x] of q[x] = 0.01: an entry that equals something without its subscripts."""
    for entry, value in (part.args, part.args[::-1]) if part.op == "==" else ():
        if entry.op == "entry" and not value.has("entry") and entry.names.isdisjoint(value.names):
            return entry
    return None


def _beside_a_range(part: Node, statement: Node) -> set[Name]:
    """The names in its limits, and the m of x[j] <= x[m] for j in 1..n if the claim is about m."""
    ranges = (node for node in part.walk() if node.op == "for")
    found = {name for node in ranges for end in node.args[2:] for name in end.names}
    uses = list(subscripts(part))
    ranged = {axis for axis, at, bound in uses if at.names & bound.keys()}
    free = (at for axis, at, bound in uses if axis in ranged and at.names.isdisjoint(bound))
    return found.union(*(at.names & statement.names for at in free))


def _is_last_entry(part: Node, own: set[Name]) -> bool:
    """As in V[n] = S and E(U[n]) = 0, but not in a[n] = (1 - v^n)/i."""
    entries = [node for node in part.walk() if node.op == "entry"]
    uses = sum(node.op == "name" and node.value in own for node in part.walk())
    is_single = len(entries) == 1 and len(entries[0].args) == 1 and uses == 1
    return is_single and {name.text for name in own} <= _END_LETTERS


def _has_rival(part: Node, others: Indices, own: set[Name]) -> bool:
    """As families, q[x] = a and q[y] = b would make a and b one, unless conditions part them."""
    if (entry := _plain_entry(part)) is None:
        return False
    conditioned = set().union(*(x.names for x in others if not x.has("entry", "array", "for")))
    return any(
        (rival := _plain_entry(other)) is not None
        and names
        and rival.value == entry.value
        and rival != entry
        and set(other.args).isdisjoint(part.args)
        and conditioned.isdisjoint({*own, *names})
        for other, names in others.items()
    )


def _plain_entry(part: Node) -> Node | None:
    """A constant entry whose one subscript, unlike that of x[2*k], would reach them all."""
    if (entry := constant_entry(part)) is None or len(entry.args) > 1:
        return None
    slopes = [c for name, c in (tree.linear(entry.args[0]) or {}).items() if name is not None]
    return entry if slopes == [1] else None


def _is_boundary(part: Node, name: Name, others: Indices) -> bool:
    """V[k] = 0 beside a recurrence for V is about one entry, and C[i, J] = U[i] about one J."""
    axes = [axis for axis, at, _ in subscripts(part) if name in at.names]
    is_alone = sum(node.op == "entry" for node in part.walk()) == 1
    if len(axes) != 1:
        return False
    array, rank, _ = axes[0]
    for other, names in others.items():
        if other.op != "for" and not names:
            continue
        used = list(dict.fromkeys(at for axis, at, _ in subscripts(other) if axis == axes[0]))
        is_shifted = any(set(tree.linear(a - b) or ()) == {None} for a, b in combinations(used, 2))
        if name in names:
            is_edge = is_shifted and constant_entry(part) is not None
        elif rank == 1 and is_alone and not array.is_random:
            is_edge = len(used) > 1
        else:
            is_edge = is_shifted and (is_alone or rank > 1) and not part.has(*tree.MOMENTS)
        if is_edge:
            return True
    return False
