"""Seeded random sums, which reach orders of axes and contractions that nobody thought of."""

import random

import pytest
from codegen.targets import RUNNERS, cases_of, disagreements

from rateproof.proof.text import parse_definition

SIZES = {"i": "n", "j": "n", "x": "m", "y": "m"}
ARRAYS = {"u": "n", "v": "m", "a": "nm", "b": "mn", "q": "nn", "cube": "nmn"}


def formula(rng, indices, depth):
    """Every term is positive, so that rounding stays far below the tolerance."""
    kind = rng.choice(["sum", "sum", "*", "*", "/", "+", "^", "Max", "if"]) if depth else "entry"
    if kind == "entry":
        options = {size: [i for i in indices if SIZES[i] == size] or ["2"] for size in "nm"}
        name = rng.choice(list(ARRAYS))
        entry = f"{name}[{', '.join(rng.choice(options[size]) for size in ARRAYS[name])}]"
        return entry if rng.random() < 0.85 else rng.choice(["s", "n", "0.3", *indices])
    if kind == "sum":
        bound = rng.sample(list(SIZES), rng.randint(1, 2))
        limits = ", ".join(f"({index}, 1, {SIZES[index]})" for index in bound)
        return f"Sum({formula(rng, sorted({*indices, *bound}), depth - 1)}, {limits})"
    left, right = formula(rng, indices, depth - 1), formula(rng, indices, depth - 1)
    shapes = {
        "^": f"({left})^2",
        "Max": f"Max({left}, {right})",
        "if": f"Piecewise(({left}, {right} > 0.61803), (s, True))",
    }
    return shapes.get(kind, f"({left} {kind} {right})")


def definition(seed):
    rng = random.Random(seed)
    free = rng.sample(["i", "x"], rng.randint(0, 2))
    # The second result ties every array to its sizes, and uses the free indices.
    ties = "Sum(u[j]*v[y]*a[j, y]*b[y, j]*q[j, j]*cube[j, y, j], (j, 1, n), (y, 1, m))"
    ties += "".join({"i": "*u[i]", "x": "*v[x]"}[index] for index in free)
    head = f"f{seed}({', '.join(ARRAYS)}, s)" + f"[{', '.join(free)}]" * bool(free)
    return f"{head} = ({formula(rng, free, 3)}, {ties})"


@pytest.fixture(scope="module")
def cases():
    return cases_of([parse_definition(definition(seed)) for seed in range(40)], n=3, m=2)


@pytest.mark.parametrize("target", RUNNERS)
def test_random_sums_agree_with_exact_arithmetic(cases, target, tmp_path):
    assert disagreements(cases, RUNNERS[target](cases, tmp_path)) == {}
