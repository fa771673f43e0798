"""Grow a random formula of each family, and make one small change to a formula."""

import random

from benchmarks.claims.trees import MOMENTS, RELATIONS, Tree, places, replaced, words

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
            return rng.choice([*"XYgh", "X", "Y", "x", 2])
        return rng.choice("+-*"), operand(size - 1), operand(0)

    name = rng.choice(MOMENTS[:3])
    operands = (operand(rng.randint(0, depth)) for _ in range(1 + (name == "Cov")))
    return name, rng.choice(conditions), *operands


def mixed(rng: random.Random, depth: int = 3, bound: str = "") -> Tree:
    """Cases, kinks, sums, derivatives and moments in one formula, over assumed families."""
    if depth <= 0:
        entries = [("[]", array, rng.choice(bound or [1])) for array in "aDCW"]
        entries += [("[]", "S", *rng.choices(bound, k=2)), rng.choice(bound)] if bound else []
        return rng.choice(["x", "x", "y", 2, 1000, *entries * (1 + 2 * bool(bound))])
    kind = rng.randrange(10)
    if kind < 3 and len(bound) < 2:
        size = rng.choice(["n", "n", "m", 3, *bound])
        return "Sum", mixed(rng, depth - 1, bound + "ij"[len(bound)]), "ij"[len(bound)], size
    if kind == 3:
        return "E", "", ("*", moment(rng, 0, ("", "g")), mixed(rng, depth - 2, bound))
    a, b, c = (mixed(rng, size, bound) for size in (depth - 1, rng.randrange(depth), 0))
    if kind == 4 and "diff" not in words(a):
        return "diff", ("*", a, rng.choice(["x", ("exp", "x"), ("Abs", "x")])), "x"
    if kind in (5, 6):
        tested = rng.choice([*bound, *bound, "x", c])
        return "Piecewise", a, b, (rng.choice(list(RELATIONS)), tested, rng.choice([1, 2, "y"]))
    return rng.choice([("Abs", a), *((sign, a, b) for sign in ("+", "-", "*", "/", "Min", "Max"))])


def risk(rng: random.Random) -> Tree:
    """Independence, a named distribution, probabilities and random sums."""

    def shaped(name: str) -> Tree:
        return rng.choice(
            [name, name, ("^", name, 2), ("Max", ("-", name, "x"), 0), ("+", name, 2)]
        )

    total = ("Sum", ("[]", "Z", "i"), "i", "N")
    event = (rng.choice(list(RELATIONS)), rng.choice("XU"), rng.choice(["x", 1, "V"]))
    parts = [
        ("E", "", (rng.choice("+*"), shaped("U"), shaped("V"))),
        ("Cov", "", shaped("U"), ("+", shaped("V"), "U")),
        ("Var", "", (rng.choice("+-*"), shaped("U"), shaped("V"))),
        (rng.choice(["E", "Var"]), "", rng.choice([shaped("B"), total])),
        ("E", "", ("Min", "X", "x")),
        ("P", "", event),
    ]
    first, second = rng.choices(parts, k=2)
    return rng.choice([first, (rng.choice("+-*"), first, second)])


FAMILIES = {"scalars": scalar, "sums": total, "moments": moment, "mixed": mixed, "risk": risk}
#: For a name with assumptions, one of its kind without.
PLAINER = {"S": "v", "D": "a", "C": "b", "W": "a", "U": "X", "V": "Y", "B": "Y"}


def mutated(tree: Tree, rng: random.Random) -> Tree:
    path, node = rng.choice(list(places(tree)))
    return replaced(tree, path, _changed(node, rng))


def _changed(node: Tree, rng: random.Random) -> Tree:
    if isinstance(node, tuple) and node[0] in RELATIONS:
        return rng.choice([sign for sign in RELATIONS if sign != node[0]]), *node[1:]
    if rng.random() < 0.1:
        return "+", node, "1e-30"
    match node:
        case ("Sum", term, index, size):
            return "Sum", term, index, "n" if size == "m" else "m"
        case ("[]", "v" | "S", first, second):
            return "[]", "v", second, first
        case ("[]", array, index):
            return "[]", _SWAPS.get(array, "a"), index
        case ("^", base, exponent):
            return "^", base, ("+", exponent, 1)
        case (name, given, *parts) if name in MOMENTS:
            return name, rng.choice([other for other in ("", "g", "h") if other != given]), *parts
        case (name, *parts):
            return (_SWAPS[name], *parts) if name in _SWAPS else parts[0]
    return _SWAPS.get(node, ("+", node, 1))
