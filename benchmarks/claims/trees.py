"""Formulas as nested tuples, with their text and their values by brute force.

A tree is a name, a number, or one of ``(operator, a, b)``, ``(function, a, ...)``,
``("[]", array, index, ...)``, ``("Sum", term, index, size)``, ``("diff", a, name)``,
``("Piecewise", a, b, condition)`` and ``(moment, given, a, ...)``, where `given` is a string of
one-letter variables and a condition is ``(relation, a, b)``.

Some names come with assumptions, which every world meets by the way that it is built.
"""

import operator
import random
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from math import prod
from typing import Any

import mpmath

Tree = Any

RANDOM = "XYghUVBNZ"
MOMENTS = ("E", "Var", "Cov", "P")
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, "=": operator.eq}
ASSUMPTIONS = {
    "S": ["S[e, f] = S[f, e]"],
    "D": ["D[o] = 0", "2 <= o"],
    "C": ["C[l+1] = 2*C[l] for l in 1..n+m"],
    "W": ["W[c] > 0"],
    "U": ["independent(U, V)"],
    "V": ["independent(U, V)"],
    "B": ["B ~ Bernoulli(0.25)"],
    "N": ["iid(Z)", "independent(N, Z)"],
}

_NEARLY_ZERO = 1e-60  # rounding may have made this of a true zero
_floats = mpmath.MPContext()
_floats.dps = 160
_STEP = _floats.mpf(10) ** -52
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
        case (sign, a, b) if sign in RELATIONS:
            return f"{text(a)} {sign} {text(b)}"
        case ("[]", array, *indices):
            return f"{array}[{', '.join(map(str, indices))}]"
        case ("Sum", term, index, size):
            return f"Sum({text(term)}, ({index}, 1, {size}))"
        case ("Piecewise", a, b, condition):
            return f"Piecewise(({text(a)}, {text(condition)}), ({text(b)}, True))"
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
    if tree[0] in ("Sum", "^", "diff"):
        return range(1, 2)
    return range(1 + (tree[0] in MOMENTS), len(tree))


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
        world = _World(rng, words((left, right)))
        with suppress(ArithmeticError):
            a, b = (world.value(side, {}, world.outcomes[0]) for side in (left, right))
            found.append(abs(a - b) > 1e-40 * (1 + abs(a)))
    return found


def _only(number: Any, is_allowed: bool) -> Any:
    if not is_allowed:
        raise ArithmeticError
    return number


class _World:
    """Values for every name. An outcome has a place on each of several independent coordinates."""

    def __init__(self, rng: random.Random, names: set[Any]) -> None:
        self.rng = rng
        self.known: dict[Any, Any] = {size: rng.randint(1, 4) for size in "nm"}
        self._means: dict[Any, Any] = {}
        two, three, six = ([rng.randint(1, 5) for _ in range(count)] for count in (2, 3, 6))
        axes = {"X": six, "U": two, "V": two[::-1], "B": [3, 1], "N": three, "Z": two, "Z2": two}
        used = {
            *names,
            *["X"] * any(x in names or x + "h" in names for x in "XYgh"),
            *["Z2"] * ("Z" in names),
        }
        axes = {name: weights if name in used else [1] for name, weights in axes.items()}
        places = product(*(range(len(weights)) for weights in axes.values()))
        self.outcomes = [dict(zip(axes, each, strict=True)) for each in places]
        self.weights = [prod(axes[x][at] for x, at in each.items()) for each in self.outcomes]
        order = rng.sample(range(len(self.outcomes)), len(self.outcomes))
        self.outcomes, self.weights = (
            [x[at] for at in order] for x in (self.outcomes, self.weights)
        )

    def value(self, tree: Tree, bound: dict[str, Any], outcome: dict[str, int]) -> Any:
        match tree:
            case ("[]", array, *names):
                return self._entry(array, [bound.get(name, name) for name in names], outcome)
            case ("Sum", term, index, size):
                span = range(1, int(self.value(size, bound, outcome)) + 1)
                terms = (self.value(term, {**bound, index: at}, outcome) for at in span)
                return sum(terms, _floats.zero)
            case ("Piecewise", a, b, condition):
                return self.value(a if self.value(condition, bound, outcome) else b, bound, outcome)
            case ("diff", part, name):
                return self._slope(part, name, bound, outcome)
            case ("E" | "P", given, part):
                return self._mean(part, given, bound, outcome)
            case ("Var" | "Cov", given, *parts):
                a, b = parts[0], parts[-1]
                both = ("E", given, ("*", a, b))
                formula = ("-", both, ("*", ("E", given, a), ("E", given, b)))
                return self.value(formula, bound, outcome)
            case (sign, a, b) if sign in RELATIONS:
                gap = self.value(("-", a, b), bound, outcome)
                return RELATIONS[sign](_only(gap, not 0 < abs(gap) < _NEARLY_ZERO), 0)
            case (name, *parts):
                values = (self.value(part, bound, outcome) for part in parts)
                return (_OPERATORS | _FUNCTIONS)[name](*values)
            case "B" | "N":
                return _floats.mpf(outcome[tree])
            case str() if tree in bound:
                return _floats.mpf(bound[tree])
            case str() if tree.isalpha():
                return self._drawn(
                    (tree, outcome.get(tree, outcome["X"])) if tree in RANDOM else tree
                )
        return _floats.mpf(tree)

    def _mean(self, part: Tree, given: str, bound: dict[str, Any], outcome: dict[str, int]) -> Any:
        def cell(at: dict[str, int]) -> tuple[Any, ...]:
            return tuple(self.value(name, {}, at) for name in given)

        if (key := (part, given, cell(outcome), *bound.items())) not in self._means:
            alike = [
                x for x in zip(self.weights, self.outcomes, strict=True) if cell(x[1]) == key[2]
            ]
            total = sum(
                (weight * self.value(part, bound, at) for weight, at in alike), _floats.zero
            )
            self._means[key] = total / sum(weight for weight, _ in alike)
        return self._means[key]

    def _slope(self, part: Tree, name: str, bound: dict[str, Any], outcome: dict[str, int]) -> Any:
        """By differences on both sides, which agree unless there is a kink."""
        here = self.value(name, bound, outcome)
        below, at, above = (
            self.value(part, {**bound, name: here + turn * _STEP}, outcome) for turn in (-1, 0, 1)
        )
        return _only((above - below) / (2 * _STEP), abs(above + below - 2 * at) < _STEP * 1e-35)

    def _entry(self, array: str, at: list[int], outcome: dict[str, int]) -> Any:
        match array:
            case "S":
                return self._drawn((array, *sorted(at)))
            case "D":
                return self._drawn((array, 1)) * (at == [1])
            case "C":
                return self._drawn((array, 1)) * 2 ** (at[0] - 1)
            case "W":
                return 1 + abs(self._drawn((array, *at)))
            case "Z":
                return self._drawn((array, outcome["Z" if at == [1] else "Z2"]))
        return self._drawn((array, *at))

    def _drawn(self, key: Any) -> Any:
        if key not in self.known:
            self.known[key] = self.rng.randint(*((1, 2) if key[0] in "gh" else (-9, 9)))
        return _floats.mpf(self.known[key])
