"""Formulas as nested tuples, with their text and their values by brute force.

A tree is a name, a number, or one of ``(operator, a, b)``, ``(function, a, ...)``,
``("[]", array, index, ...)``, ``("Sum", term, index, size)`` and ``(moment, given, a, ...)``, where
`given` is a string of one-letter variables.
"""

import operator
import random
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import mpmath

Tree = Any

RANDOM = "XYgh"
MOMENTS = ("E", "Var", "Cov")

_NEARLY_ZERO = 1e-60  # rounding may have made this of a true zero
_floats = mpmath.MPContext()
_floats.dps = 100
_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: a / _only(b, abs(b) > _NEARLY_ZERO),
    "^": operator.pow,
}
_FUNCTIONS = {
    "exp": lambda a: _floats.exp(_only(a, a < 50)),
    "log": lambda a: _floats.log(_only(a, a > _NEARLY_ZERO)),
    "sqrt": lambda a: _floats.sqrt(_only(a, a > _NEARLY_ZERO)),
    "Abs": abs,
    "Min": min,
    "Max": max,
}


def text(tree: Tree) -> str:
    match tree:
        case (sign, a, b) if sign in _OPERATORS:
            return f"({text(a)} {sign} {text(b)})"
        case ("[]", array, *indices):
            return f"{array}[{', '.join(indices)}]"
        case ("Sum", term, index, size):
            return f"Sum({text(term)}, ({index}, 1, {size}))"
        case (moment, given, *parts) if moment in MOMENTS:
            bar = f" | {', '.join(given)}" if given else ""
            return f"{moment}({', '.join(map(text, parts))}{bar})"
        case (function, *parts):
            return f"{function}({', '.join(map(text, parts))})"
    return str(tree)


def branches(tree: Tree) -> range:
    """The positions in `tree` that hold formulas."""
    if not isinstance(tree, tuple) or tree[0] == "[]":
        return range(0)
    return range(1, 2) if tree[0] in ("Sum", "^") else range(1 + (tree[0] in MOMENTS), len(tree))


def places(tree: Tree, path: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], Tree]]:
    yield path, tree
    for at in branches(tree):
        yield from places(tree[at], (*path, at))


def replaced(tree: Tree, path: tuple[int, ...], new: Tree) -> Tree:
    if not path:
        return new
    return (*tree[: path[0]], replaced(tree[path[0]], path[1:], new), *tree[path[0] + 1 :])


def words(tree: Tree) -> set[Any]:
    return set().union(*map(words, tree)) if isinstance(tree, tuple) else {tree}


def gaps(left: Tree, right: Tree, rng: random.Random) -> list[bool]:
    """For each of some random worlds that defines both sides, whether they differ there."""
    found = []
    for _ in range(6):
        world = _World(rng)
        with suppress(ArithmeticError):
            a, b = world.value(left, {}, 0), world.value(right, {}, 0)
            found.append(abs(a - b) > 1e-45 * (1 + abs(a)))
    return found


def _only(number: Any, is_allowed: bool) -> Any:
    if not is_allowed:
        raise ArithmeticError
    return number


class _World:
    """Values for every name, and a distribution with six outcomes."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.known: dict[Any, Any] = {size: rng.randint(1, 4) for size in "nm"}
        self.weights = [rng.randint(1, 5) for _ in range(6)]

    def value(self, tree: Tree, indices: dict[str, int], outcome: int) -> Any:
        match tree:
            case ("[]", array, *names):
                return self._drawn((array, *(indices[name] for name in names)))
            case ("Sum", term, index, size):
                span = range(1, self.known[size] + 1)
                return sum(self.value(term, {**indices, index: at}, outcome) for at in span)
            case ("E", given, part):
                alike = [
                    other
                    for other in range(len(self.weights))
                    if all(self._drawn((g, other)) == self._drawn((g, outcome)) for g in given)
                ]
                total = sum(self.weights[w] * self.value(part, indices, w) for w in alike)
                return total / sum(self.weights[w] for w in alike)
            case ("Var" | "Cov", given, *parts):
                a, b = parts[0], parts[-1]
                both = ("E", given, ("*", a, b))
                formula = ("-", both, ("*", ("E", given, a), ("E", given, b)))
                return self.value(formula, indices, outcome)
            case (name, *parts):
                values = (self.value(part, indices, outcome) for part in parts)
                return (_OPERATORS | _FUNCTIONS)[name](*values)
            case str() if tree.isalpha():
                return self._drawn((tree, outcome) if tree in RANDOM else tree)
        return _floats.mpf(tree)

    def _drawn(self, key: Any) -> Any:
        if key not in self.known:
            self.known[key] = self.rng.randint(*((1, 2) if key[0] in "gh" else (-9, 9)))
        return _floats.mpf(self.known[key])
