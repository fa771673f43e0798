"""Laws that change a formula's look and keep its value wherever both forms are defined."""

import random
from collections.abc import Iterator

from benchmarks.claims.trees import MOMENTS, RANDOM, Tree, branches, places, replaced, words


def rewritten(tree: Tree, rng: random.Random) -> Tree:
    """Apply one law at one place. The laws of sums and moments count threefold."""
    fresh = next(letter for letter in "pqrstuw" if letter not in words(tree))
    options = [
        (path, new)
        for path, node in places(tree)
        for new in [*_of_scalars(node), *3 * [*_of_sums(node, fresh), *_of_moments(node)]]
    ]
    return replaced(tree, *rng.choice(options)) if options else tree


def _of_scalars(node: Tree) -> Iterator[Tree]:
    match node:
        case ("*" | "/" as by, ("+" | "-" as sign, a, b), c):
            yield sign, (by, a, c), (by, b, c)
        case ("*", c, ("+" | "-" as sign, a, b)):
            yield sign, ("*", c, a), ("*", c, b)
        case ("+" | "-" as sign, ("/", a, b), c):
            yield "/", (sign, a, ("*", b, c)), b
        case ("^", ("+" | "-" as sign, a, b), 2):
            yield sign, ("+", ("^", a, 2), ("^", b, 2)), ("*", 2, ("*", a, b))
        case ("exp", ("+" | "-" as sign, a, b)):
            yield "*" if sign == "+" else "/", ("exp", a), ("exp", b)
        case ("log", ("*" | "/" as by, a, b)):
            yield "+" if by == "*" else "-", ("log", ("Abs", a)), ("log", ("Abs", b))
        case ("Abs" | "sqrt" as function, ("*" | "/" as by, a, b)):
            yield by, (function, ("Abs", a)), (function, ("Abs", b))
    match node:
        case ("+", a, b):
            yield "+", b, a
        case ("*", a, b):
            yield "/", ("-", ("^", ("+", a, b), 2), ("^", ("-", a, b), 2)), 4
        case ("-", a, b):
            yield "/", ("-", ("^", a, 2), ("^", b, 2)), ("+", a, b)
        case ("/", a, b):
            yield "-", 1, ("/", ("-", b, a), b)
        case ("^", a, 2):
            yield "*", a, a
        case ("exp", a):
            yield "/", 1, ("exp", ("-", 0, a))
        case ("log", a):
            yield "*", 2, ("log", ("sqrt", a))
        case ("sqrt", a):
            yield "exp", ("/", ("log", a), 2)
        case ("Abs", a):
            yield "sqrt", ("^", a, 2)
        case ("Max", a, b):
            yield "/", ("+", ("+", a, b), ("Abs", ("-", a, b))), 2
        case ("Min", a, b):
            yield "-", ("+", a, b), ("Max", a, b)


def _of_sums(node: Tree, fresh: str) -> Iterator[Tree]:
    match node:
        case ("Sum", ("+" | "-" as sign, a, b), *limits):
            yield sign, ("Sum", a, *limits), ("Sum", b, *limits)
        case ("Sum", ("*" | "/" as by, a, b), index, size) if index not in words(b):
            yield by, ("Sum", a, index, size), b
        case ("Sum", ("Sum", term, *inner), *outer) if inner[0] != outer[0]:
            yield "Sum", ("Sum", term, *outer), *inner
        case ("Sum", term, index, size) if index not in words(term):
            yield "*", size, term
        case ("*", ("Sum", term, index, size), b):
            yield "Sum", ("*", _renamed(term, index, fresh), b), fresh, size
    match node:
        case ("Sum", term, index, size):
            yield "Sum", _renamed(term, index, fresh), fresh, size


def _renamed(tree: Tree, old: str, new: str) -> Tree:
    if isinstance(tree, tuple):
        return tuple(_renamed(part, old, new) for part in tree)
    return new if tree == old else tree


def _of_moments(node: Tree) -> Iterator[Tree]:
    match node:
        case ("E" | "Cov" as name, given, ("+" | "-" as sign, a, b), *other):
            yield sign, (name, given, a, *other), (name, given, b, *other)
        case ("E" | "Cov" as name, given, ("*", a, b), *other) if _needs(b) <= set(given):
            yield "*", b, (name, given, a, *other)
        case ("E", given, ("*", a, b)):
            yield "+", ("Cov", given, a, b), ("*", ("E", given, a), ("E", given, b))
        case ("Var", given, ("+" | "-" as sign, a, b)):
            yield sign, ("+", ("Var", given, a), ("Var", given, b)), ("*", 2, ("Cov", given, a, b))
    match node:
        case ("E", given, a):
            yield "E", given, ("E", _finer(given), a)
        case ("Var", given, a):
            yield "E", given, ("^", ("-", a, ("E", given, a)), 2)
            finer = _finer(given)
            yield "+", ("E", given, ("Var", finer, a)), ("Var", given, ("E", finer, a))
        case ("Cov", given, a, b):
            yield "Cov", given, b, a
            yield "-", ("E", given, ("*", a, b)), ("*", ("E", given, a), ("E", given, b))


def _finer(given: str) -> str:
    return "gh" if given else "g"


def _needs(tree: Tree) -> set[str]:
    """The random variables that determine `tree`."""
    if not isinstance(tree, tuple):
        return {tree} & set(RANDOM)
    if tree[0] in MOMENTS:
        return set(tree[1])
    return set().union(*(_needs(tree[at]) for at in branches(tree)))
