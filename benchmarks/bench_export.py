"""Exported NumPy beside `sympy.lambdify` and beside NumPy written by hand."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import sympy as sp

from benchmarks.harness import Figure, Scaling, Work, best_times, scaling
from rateproof import export
from rateproof.proof.text import parse_definition

# A premium with a trend, a credibility weight and a loading that are all rational.
RATIONAL = """f(x, y, z) =
    (x*y + 3*z)/(1 + x^2 + y^2) + (x - y)^2*(z + 2)/(4 + x*z + y^2*z)
    - (1 + x + x^2/2 + x^3/6)/(1 + y + y^2/2 + y^3/6) + (x*y + 3*z)^2/(7 + x*y*z)
    + (2*x + 5*y - z)*(1 + x^2 + y^2)/(3 + z^2)"""
SUMS = """f(n, b) =
    Sum(n[i, x]*Sum(b[j, x], (j, 1, I))/Sum(n[j, x], (j, 1, I)), (x, 1, X))/Sum(n[i, x], (x, 1, X))
    - Sum(b[j, x], (j, 1, I), (x, 1, X))/Sum(n[j, x], (j, 1, I), (x, 1, X))"""


def measure() -> Iterator[Figure | Scaling]:
    yield from _rational()
    yield _sums()
    yield scaling("exported rational formula, points", 1_000_000, _rational_work)


def _exported(definition: str) -> Callable[..., Any]:
    namespace: dict[str, Any] = {}
    exec(export(definition, "numpy"), namespace)
    return namespace["f"]


def _points(count: int) -> Any:
    return np.random.default_rng(0).uniform(0.5, 2, (3, count))


def _rational_work(count: int) -> Work:
    function, points = _exported(RATIONAL), _points(count)
    return lambda: function(*points)


def _rational() -> Iterator[Figure]:
    form = parse_definition(RATIONAL)
    formula, arguments = form.expression.doit(), list(form.arguments.values())
    functions = [sp.lambdify(arguments, formula, "numpy", cse=shared) for shared in (False, True)]
    functions.append(_exported(RATIONAL))
    points = _points(1_000_000)
    np.testing.assert_allclose(functions[-1](*points), functions[0](*points), atol=1e-12)
    plain, shared, ours = best_times(*(lambda f=f: f(*points) for f in functions), repeat=9)
    name = f"{sp.count_ops(formula)} operations at a million points, times faster than lambdify"
    yield Figure(name, plain / ours, at_least=2, detail=f"{plain:.3f} s against {ours:.3f} s")
    yield Figure(f"{name} with cse", shared / ours)


def _by_hand(persons: Any, benefits: Any) -> Any:
    class_persons, class_benefits = persons.sum(axis=0), benefits.sum(axis=0)
    costs = persons @ (class_benefits / class_persons) / persons.sum(axis=1)
    return costs - class_benefits.sum() / class_persons.sum()


def _sums() -> Figure:
    functions = _exported(SUMS), _by_hand
    market = np.random.default_rng(0).uniform(1, 9, (2, 200, 100))
    np.testing.assert_allclose(functions[0](*market), _by_hand(*market), atol=1e-12)
    ours, by_hand = best_times(*(lambda f=f: f(*market) for f in functions), repeat=2000)
    detail = f"{ours * 1e6:.0f} µs against {by_hand * 1e6:.0f} µs"
    name = "exported sums at 200 × 100, time over hand-written NumPy"
    return Figure(name, ours / by_hand, at_most=1.2, detail=detail)
