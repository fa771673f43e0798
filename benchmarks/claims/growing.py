"""Grow a random formula of each family, and make one small change to a formula."""

import random

from benchmarks.claims.trees import MOMENTS, RANDOM, Tree, places, replaced

_SWAPS = {
    **{"+": "-", "-": "+", "*": "+", "/": "*", "Min": "Max", "Max": "Min", "exp": "Abs"},
    **{"x": "y", "y": "z", "z": "x", "a": "b", "b": "a", "X": "Y", "Y": "X", "g": "h", "h": "g"},
}


def scalar(rng: random.Random, depth: int = 3) -> Tree:
    if not depth:
        return rng.choice(["x", "y", "z", "x", "y", 1, 2, 3, "0.5"])
    a, b = scalar(rng, depth - 1), scalar(rng, rng.randrange(depth))
    arithmetic = [("+", a, b), ("-", a, b), ("*", a, b), ("/", a, b), ("^", a, 2)]
    functions = [("exp", a), ("log", a), ("sqrt", a), ("Abs", a), ("Min", a, b), ("Max", a, b)]
    return rng.choice(arithmetic * 3 + functions)


def total(rng: random.Random, depth: int = 4, bound: str = "") -> Tree:
    if not bound and depth == 4 and rng.random() < 0.5:
        return rng.choice("+-*/"), total(rng, 3), total(rng, 2)
    if not bound or (depth > 0 and len(bound) < 3 and rng.random() < 0.35):
        index = "ijk"[len(bound)]
        return "Sum", total(rng, depth - 1, bound + index), index, rng.choice("nnm")
    if not depth:
        first, second = rng.choice(bound), rng.choice(bound)
        entries = [("[]", "a", first), ("[]", "b", first), ("[]", "v", first, second)]
        return rng.choice([*entries, *entries, "x", 2])
    a, b = total(rng, depth - 1, bound), total(rng, rng.randrange(depth), bound)
    arithmetic = [("+", a, b), ("-", a, b), ("*", a, b), ("*", a, b), ("^", a, 2)]
    return rng.choice([*arithmetic, *arithmetic, ("/", a, b), ("Abs", a)])


def moment(rng: random.Random, depth: int = 2, conditions: tuple[str, ...] = ("", "", "g")) -> Tree:
    def operand(size: int) -> Tree:
        if depth > 1 and rng.random() < 0.25:
            return moment(rng, depth - 1, ("", "g", "g", "h", "gh"))
        if not size:
            return rng.choice([*RANDOM, "X", "Y", "x", 2])
        return rng.choice("+-*"), operand(size - 1), operand(0)

    name = rng.choice(MOMENTS)
    operands = (operand(rng.randint(0, depth)) for _ in range(1 + (name == "Cov")))
    return name, rng.choice(conditions), *operands


FAMILIES = {"scalars": scalar, "sums": total, "moments": moment}


def mutated(tree: Tree, rng: random.Random) -> Tree:
    path, node = rng.choice(list(places(tree)))
    return replaced(tree, path, _changed(node, rng))


def _changed(node: Tree, rng: random.Random) -> Tree:
    if rng.random() < 0.1:
        return "+", node, "1e-30"
    match node:
        case ("Sum", term, index, size):
            return "Sum", term, index, "n" if size == "m" else "m"
        case ("[]", "v", first, second):
            return "[]", "v", second, first
        case ("[]", array, index):
            return "[]", _SWAPS[array], index
        case ("^", base, exponent):
            return "^", base, exponent + 1
        case (name, given, *parts) if name in MOMENTS:
            return name, rng.choice([other for other in ("", "g", "h") if other != given]), *parts
        case (name, *parts):
            return (_SWAPS[name], *parts) if name in _SWAPS else parts[0]
    return _SWAPS.get(node, ("+", node, 1))
