"""Seeded claims about independence, events and sums, and a brute-force judge of their verdicts.

A claim sets two moments side by side that are equal under some laws, and its own laws are drawn
apart from it. Nothing here shares code with the product.
"""

import random
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import product
from math import prod
from typing import Any, NamedTuple

NAMES = ("X", "Y", "Z", "N", "W[1]", "W[2]", "W[3]")
RANDOM = ["X", "Y", "Z", "N", "W"]
_ENTRIES = NAMES[4:]
_SHAPES = ("{}", "{}^2", "Max({} - 2, 0)", "Min({}, 3)", "Abs({} - 1)", "(2*{} + 1)")
_EVENTS = ("{} > 2", "{} <= 3", "{} = 1", "{} >= 1")
#: f, g and h are functions of X, Y and Z, A and B are events of X and Y, and u is one of an entry.
_CLAIMS = (
    "E({f}*{g}) = E({f})*E({g})",
    "E({f}*{g}*{h}) = E({f})*E({g})*E({h})",
    "E({f}*{g}*{h}) = E({f}*{g})*E({h})",
    "E({f}*{g} | Z) = E({f} | Z)*E({g} | Z)",
    "E({f} | Y, Z) = E({f} | Z)",
    "E({f} | Y, Z) = E({f})",
    "Var({f} + {g}*{h}) = Var({f}) + Var({g}*{h})",
    "Cov({f}, {g}) = Cov(E({f} | Z), E({g} | Z))",
    "P({A} and {B}) = P({A})*P({B})",
    "P({A} or {B} | Z) = P({A} | Z) + P({B} | Z) - P({A} | Z)*P({B} | Z)",
    "E({f}*{h} | {B}) = E({f}*{h})",
    "P({A} | {B}) >= P({A} and {B})",
    "E({S}) = E(N)*E({u})",
    "E({S}) = E(N*E({u} | Z))",
    "Var({S}) = E(N)*Var({u}) + Var(N)*E({u})^2",
    "Var({T}) = 3*Var({u})",
    "Var({T}) = 3*E(Var({u} | Z)) + 9*Var(E({u} | Z))",
    "Cov({T}, {h}) = 3*Cov({u}, {h})",
)
_OF_NAMES = (
    *("independent(X, Y)", "independent(X, Z)", "independent(Y, Z)"),
    *("independent(X, Y, Z)", "independent(X, Y | Z)"),
)
_OF_ARRAYS = (
    *("iid(W)", "iid(W | Z)", "independent(W)"),
    *("independent(N, W)", "independent(N, W | Z)", "independent(Z, W)"),
)

Row = Mapping[str, Fraction]
Table = list[tuple[Fraction, Row]]


class Case(NamedTuple):
    claim: str
    laws: tuple[str, ...]


def cases(seed: int) -> Iterator[Case]:
    rng = random.Random(seed)
    while True:
        shape, text = rng.choice(_SHAPES), rng.choice(_CLAIMS)
        parts = {x: rng.choice(_SHAPES).format(name) for x, name in zip("fgh", "XYZ", strict=True)}
        parts |= {x: rng.choice(_EVENTS).format(name) for x, name in zip("AB", "XY", strict=True)}
        parts |= {x: f"Sum({shape.format('W[i]')}, (i, 1, {n}))" for x, n in ("SN", "T3")}
        claim = text.format(u=shape.format("W[1]"), **parts)
        usable = [x for x in _OF_ARRAYS if "N" in claim or "N" not in x]
        yield Case(
            claim, tuple(rng.sample(usable if "W" in claim else _OF_NAMES, rng.randint(1, 3)))
        )


def is_wrong(case: Case, verdict: str, counterexample: Mapping[str, Any] | None) -> bool:
    """A proof must hold on tables that meet the laws, and a counterexample must be one."""
    if verdict == "refuted" and counterexample is not None:
        columns = {name: counterexample[name] for name in NAMES if name in counterexample}
        table: Table = [
            (Fraction(p), defaultdict(Fraction, {x: Fraction(xs[k]) for x, xs in columns.items()}))
            for k, p in enumerate(counterexample["P(outcome)"])
        ]
        entries = [name for name in _ENTRIES if name in columns]
        return not all(_meets(table, law, entries) for law in case.laws) or _holds(
            table, case.claim
        )
    rng = random.Random(0)
    tables = (_table(rng, "W" in case.claim) for _ in range(40 * (verdict == "proved")))
    allowed = (x for x in tables if all(_meets(x, law, list(_ENTRIES)) for law in case.laws))
    return not all(_holds(table, case.claim) for table in allowed)


def _table(rng: random.Random, has_array: bool) -> Table:
    """Each variable reads a coin of its own, and perhaps earlier variables or their parity."""
    names = ("Z", "N", *_ENTRIES) if has_array else ("Z", "X", "Y")
    is_fair, is_alike = rng.random() < 0.3, rng.random() < 0.7
    rows: list[tuple[Fraction, dict[str, int]]] = [(Fraction(1), {})]
    plans: dict[str, Any] = {}
    for place, name in enumerate(names):
        parents = [x for x in names[:place] if rng.random() < (0.5 if x == "Z" else 0.15)]
        chances = defaultdict(lambda: Fraction(2 if is_fair else rng.randint(1, 3), 4))  # type: ignore[var-annotated]
        plan = parents, chances, rng.sample(range(4 if name == "N" else 6), 2)
        plans[name] = plans[_ENTRIES[0]] if is_alike and name in _ENTRIES[1:] else plan
        parents, chances, _ = plans[name]
        if name == "Y" and is_fair:
            rows = [(p, {**row, name: row["X"] ^ row["Z"]}) for p, row in rows]
            continue
        heads = [chances[tuple(row[x] for x in parents)] for _, row in rows]
        rows = [
            (p * (head if side else 1 - head), {**row, name: side})
            for (p, row), head in zip(rows, heads, strict=True)
            for side in (0, 1)
        ]
    return [(p, {x: Fraction(plans[x][2][k]) for x, k in row.items()}) for p, row in rows]


def _meets(table: Table, law: str, entries: list[str]) -> bool:
    listed, _, given = law[law.index("(") + 1 : -1].partition(" | ")
    groups = [entries if name == "W" else [name] for name in listed.split(", ")]
    groups = [[name] for name in entries] if listed == "W" else groups
    for level in {row[given] if given else None for _, row in table}:
        cell = [(p, row) for p, row in table if not given or row[given] == level]
        joint, *own = (_law(cell, x) for x in ([y for group in groups for y in group], *groups))
        if law.startswith("iid") and any(each != own[0] for each in own):
            return False
        for values in product(*own):
            if joint.get(sum(values, ()), 0) != prod(
                x[v] for x, v in zip(own, values, strict=True)
            ):
                return False
    return True


def _law(cell: Table, names: list[str]) -> dict[tuple[Fraction, ...], Fraction]:
    found: dict[tuple[Fraction, ...], Fraction] = defaultdict(Fraction)
    whole = sum(p for p, _ in cell)
    for p, row in cell:
        found[tuple(row[name] for name in names)] += p / whole
    return found


def _holds(table: Table, claim: str) -> bool:
    """In every outcome, as Python reads the claim; also where it has no value."""

    def moment(op: str, row: Row, operands: list[Callable[[Row], Any]], *given: Any) -> Fraction:
        def is_near(other: Row) -> bool:
            return all(x(other) if isinstance(x(row), bool) else x(other) == x(row) for x in given)

        cell = [(p, other) for p, other in table if is_near(other)]

        def mean(*factors: Callable[[Row], Any]) -> Fraction:
            return sum(p * prod(f(r) for f in factors) for p, r in cell) / Fraction(
                sum(p for p, _ in cell)
            )

        first, last = operands[0], operands[-1]
        return mean(first) if op in "EP" else mean(first, last) - mean(first) * mean(last)

    names = {"moment": moment, "Max": max, "Min": min, "Abs": abs}
    holds = eval(f"lambda r: {_in_python(claim)}", names)
    try:
        return all(
            holds(row) for _, row in (table if "| Z" in claim or ", Z)" in claim else table[:1])
        )
    except ZeroDivisionError:
        return True


def _in_python(claim: str) -> str:
    text = re.sub(r"Sum\((.*?), \(i, 1, (.)\)\)", r"sum(\1 for i in range(1; 1 + int(\2)))", claim)
    text = re.sub(r"W\[(.)\]", r"r[f'W[{\1}]']", text.replace("^", "**").replace(" = ", " == "))
    text = re.sub(r"\b([XYZN])\b", r"r['\1']", text)
    while found := list(re.finditer(r"\b(E|Var|Cov|P)\(", text)):
        start, depth, lists = found[-1].end(), 0, [[""]]
        for end, letter in enumerate(text[start:], start):  # noqa: B007
            depth += (letter in "([") - (letter in ")]")
            if depth < 0:
                break
            if depth == 0 and letter in ",|":
                lists[-1].append("") if letter == "," else lists.append([""])
            else:
                lists[-1][-1] += letter
        operands, *given = (", ".join(f"lambda r: {x}" for x in each) for each in lists)
        call = f"moment({found[-1][1]!r}, r, [{operands}], {''.join(given)})"
        text = text[: found[-1].start()] + call + text[end + 1 :]
    return text.replace(";", ",")
