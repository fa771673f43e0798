"""Laws that change a formula's look and keep its value wherever both forms are defined."""

import random
from collections.abc import Iterator

from benchmarks.claims.trees import MOMENTS, RANDOM, Tree, branches, places, replaced, words


def rewritten(tree: Tree, rng: random.Random) -> Tree:
    """Apply one law at one place. All but the laws of scalars count threefold."""
    fresh = next(letter for letter in "pqrstuw" if letter not in words(tree))
    options = [
        (path, new)
        for path, node in places(tree)
        for new in [
            *_of_scalars(node),
            *3
            * [
                *_of_sums(node, fresh),
                *_of_moments(node),
                *_of_cases(node),
                *_of_slopes(node),
                *_assumed(node),
            ],
        ]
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
        case ("Sum", ("Sum", term, *inner), *outer) if (
            outer[0] not in inner and inner[0] not in outer
        ):
            yield "Sum", ("Sum", term, *outer), *inner
        case ("Sum", term, index, size) if index not in words(term):
            yield "*", size, term
        case ("*", ("Sum", term, index, size), b):
            yield "Sum", ("*", renamed(term, index, fresh), b), fresh, size
    match node:
        case ("Sum", term, index, size):
            yield "Sum", renamed(term, index, fresh), fresh, size


def renamed(tree: Tree, old: str, new: str) -> Tree:
    if isinstance(tree, tuple):
        return tuple(renamed(part, old, new) for part in tree)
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


def _of_cases(node: Tree) -> Iterator[Tree]:
    match node:
        case ("Piecewise", a, b, (">" | "<=" as sign, c, d)):
            yield "Piecewise", b, a, ("<=" if sign == ">" else ">", c, d)
        case ("Max", a, b):
            yield "Piecewise", a, b, (">", a, b)
        case ("Abs", a):
            yield "Piecewise", ("-", 0, a), a, ("<", a, 0)
        case ("P", given, (">" | "<=" as sign, a, b)):
            yield "-", 1, ("P", given, ("<=" if sign == ">" else ">", a, b))
    match node:
        case ("Piecewise", a, b, condition):
            yield "+", ("Piecewise", a, 0, condition), ("Piecewise", 0, b, condition)
        case ("+" | "*" as sign, ("Piecewise", a, b, condition), c):
            yield "Piecewise", (sign, a, c), (sign, b, c), condition
        case ("P", given, condition):
            yield "E", given, ("Piecewise", 1, 0, condition)


def _of_slopes(node: Tree) -> Iterator[Tree]:
    match node:
        case ("diff", ("*", a, b), x):
            yield "+", ("*", ("diff", a, x), b), ("*", a, ("diff", b, x))
        case ("diff", ("+" | "-" as sign, a, b), x):
            yield sign, ("diff", a, x), ("diff", b, x)
        case ("diff", ("Sum", term, *limits), x):
            yield "Sum", ("diff", term, x), *limits


def _assumed(node: Tree) -> Iterator[Tree]:
    """The laws that hold only by the assumptions on a name."""
    first = ("[]", "Z", 1)
    match node:
        case ("[]", "S", i, j):
            yield "[]", "S", j, i
        case ("[]", "D", i):
            yield "Piecewise", ("[]", "D", 1), 0, ("=", i, 1)
        case ("[]", "C", i):
            yield "*", ("[]", "C", 1), ("^", 2, ("-", i, 1))
        case ("[]", "W", _):
            yield "Abs", node
        case ("E", "", ("*", a, b)) if (_needs(a), _needs(b)) == ({"U"}, {"V"}):
            yield "*", ("E", "", a), ("E", "", b)
        case ("Cov", "", a, b) if (_needs(a), _needs(b)) == ({"U"}, {"V"}):
            yield 0
        case ("^", "B", 2):
            yield "B"
        case ("E" | "Var" as name, "", "B"):
            yield "0.25" if name == "E" else "0.1875"
        case ("E", "", ("Sum", ("[]", "Z", _), _, "N")):
            yield "*", ("E", "", "N"), ("E", "", first)
        case ("Var", "", ("Sum", ("[]", "Z", _), _, "N")):
            spread = ("*", ("Var", "", "N"), ("^", ("E", "", first), 2))
            yield "+", ("*", ("E", "", "N"), ("Var", "", first)), spread


def _finer(given: str) -> str:
    return "gh" if given else "g"


def _needs(tree: Tree) -> set[str]:
    """The random variables that determine `tree`."""
    if not isinstance(tree, tuple):
        return {tree} & set(RANDOM)
    if tree[0] in MOMENTS:
        return set(tree[1])
    if tree[0] in ("[]", "Sum") and words(tree) & {"N", "Z"}:
        return {"N", "Z"}
    return set().union(*(_needs(tree[at]) for at in branches(tree)))
