"""Generated sums against `sympy.lambdify` and hand-written NumPy; the pairwise scheme's memory."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from benchmarks.harness import Figure, Scaling, Work, best_times, peak_megabytes, scaling
from rateproof import equalise
from rateproof.api.catalogue import find
from rateproof.generated import equalisation as formulas

_CALLS = 200


def measure() -> Iterator[Figure | Scaling]:
    persons, rates = _arrays(200, 100)
    average = 213.25
    looped, insurers = _lambdified(persons, rates, average), np.arange(1, len(persons) + 1)

    def generated() -> Any:
        return formulas.market_unit_cost(persons, rates, average)

    def by_hand() -> Any:
        class_rates = np.einsum("ix,ix->x", persons, rates) / persons.sum(axis=0)
        return average + np.einsum("ix,ix->i", persons, rates - class_rates) / persons.sum(axis=1)

    np.testing.assert_allclose(generated(), by_hand())
    np.testing.assert_allclose(generated(), looped(insurers))
    ours, hand = (t / _CALLS for t in best_times(_often(generated), _often(by_hand), repeat=25))
    (singly,) = best_times(lambda: [looped(insurer) for insurer in insurers], repeat=1)
    yield Figure(
        "Scheme (3.14) at 200 x 100, speed against sympy.lambdify, called for each insurer",
        singly / ours,
        at_least=200,
        detail=f"{ours * 1e6:.0f} µs against {singly:.2f} s",
    )
    (together,) = best_times(lambda: looped(insurers))
    yield Figure(
        "the same, with all insurers passed to lambdify as an array, which is its fastest use",
        together / ours,
        detail=f"{together * 1e3:.1f} ms; hand-written NumPy gains {together / hand:.0f} times",
    )
    yield Figure(
        "Scheme (3.14) at 200 x 100, time against hand-written NumPy",
        ours / hand,
        at_most=1.2,
        detail=f"{ours * 1e6:.0f} µs against {hand * 1e6:.0f} µs",
    )

    market = _market(5_000, 200)
    yield Figure(
        "Pairwise scheme at 5,000 x 200, MB beyond the input",
        peak_megabytes(lambda: equalise(market, scheme="pairwise")),
        at_most=200,
        detail="from a data frame of a million rows to the table of transfers",
    )
    for scheme in ("market", "pairwise"):
        yield scaling(
            f"equalise, {scheme} scheme, insurers of 200 classes",
            500,
            lambda insurers, scheme=scheme: _equalising(insurers, scheme),  # type: ignore[misc]
        )


def _lambdified(persons: Any, rates: Any, average: float) -> Callable[[Any], Any]:
    """The same formula through `lambdify`, with arrays padded for its indices from 1."""
    (form,) = find(["equalisation.composition"])[0].run().forms
    total = max(form.expression.atoms(sp.Sum), key=sp.count_ops)
    names = {str(symbol): symbol for symbol in total.atoms(sp.Symbol)}
    function = sp.lambdify([*form.arguments.values(), *map(names.get, "IXk")], form.expression)
    padded = [np.pad(array, ((1, 0), (1, 0))) for array in (persons, rates)]
    return lambda insurers: function(*padded, average, *persons.shape, insurers)


def _often(work: Work) -> Work:
    return lambda: [work() for _ in range(_CALLS)]


def _equalising(insurers: int, scheme: str) -> Work:
    market = _market(insurers, 200)
    return lambda: equalise(market, scheme=scheme)


def _arrays(insurers: int, classes: int) -> tuple[Any, Any]:
    rng = np.random.default_rng(0)
    return rng.uniform(1, 1000, (insurers, classes)), rng.uniform(50, 900, (insurers, classes))


def _market(insurers: int, classes: int) -> pd.DataFrame:
    persons, rates = _arrays(insurers, classes)
    return pd.DataFrame(
        {
            "insurer": np.repeat([f"fund {i}" for i in range(insurers)], classes),
            "class": np.tile([f"class {x}" for x in range(classes)], insurers),
            "persons": persons.ravel(),
            "benefits": (persons * rates).ravel(),
        }
    )
