"""A scheme's formulas as text of the language, and its results in words."""

import math
from collections.abc import Sequence
from decimal import Context
from typing import Any

import sympy as sp

from rateproof.common.errors import warn
from rateproof.common.results import readable
from rateproof.proof.language.printing import typed_text
from rateproof.schemes.ranges import Edge, Range
from rateproof.schemes.ratios import Field, Ratio
from rateproof.schemes.solutions import Solution

_LONGEST_EDGE = 30
#: Where there is not just one, by whether the means drift.
STEADY_STATES = {
    True: "none: a root at 1 makes the means drift",
    False: "not unique: a root at 1 makes it depend on the start",
    None: "none, or not unique: there is a root at 1",
}


def text(expression: sp.Expr) -> str:
    """With ** for powers, so that Python reads it as well. A fraction is a decimal if it can be."""
    if expression.is_Rational and 10**60 % expression.q == 0:
        return f"{Context(prec=500).divide(expression.p, expression.q):f}"
    return typed_text(expression).replace("^", "**")


def polynomial_text(field: Field, terms: Sequence[Ratio]) -> str:
    """A polynomial in z, from its coefficients for the highest power down."""
    parts = []
    for power, term in zip(range(len(terms) - 1, -1, -1), terms, strict=True):
        weight, unknown = field.expression(term), text(field.generators[0] ** power)
        sign, size = (" - ", -weight) if weight.could_extract_minus_sign() else (" + ", weight)
        factors = [f"({text(size)})" if size.is_Add else text(size), unknown]
        if term:
            parts.append(sign + ("*".join(x for x in factors if x != "1") or "1"))
    joined = "".join(parts)
    return joined[3:] if joined.startswith(" +") else f"-{joined[3:]}"


def transfer_text(field: Field, transfer: Ratio) -> str:
    """Over a monic denominator, in falling powers of z."""
    top, bottom = (field.by_power_of_z(field.whole(x)) for x in (transfer.top, transfer.bottom))
    above, below = (polynomial_text(field, [x / bottom[0] for x in each]) for each in (top, bottom))
    if below == "1":
        return above
    return "/".join(f"({side})" if " " in side else side for side in (above, below))


def stability_summary(solution: Solution) -> dict[str, Any]:
    roots = solution.roots
    dominant = None if roots is None else float(abs(roots).max(initial=0))
    if dominant is not None:  # a float can fall on the wrong side of 1
        dominant = min(dominant, 1.0) if solution.stable else max(dominant, 1.0)
    return {
        "characteristic": polynomial_text(solution.field, solution.linear.characteristic),
        "dominant": dominant,
        "stable": solution.stable,
        "mean_square_stable": solution.mean_square_stable,
    }


def warn_of_rounding(solution: Solution) -> None:
    if solution.is_too_close:
        warn(
            "The scheme is on the boundary of stability, or of stability in mean square, or so "
            "near it that rounding hides the side. That counts as not stable."
        )
    elif solution.field.zeros.is_assumed:
        warn(
            f"Some irrational constants cancel to {solution.field.digits} digits, and are taken to "
            "cancel exactly."
        )


def ranges_text(name: str, ranges: Sequence[Range]) -> str:
    def end(edge: Edge) -> str:
        is_short = edge.exact is not None and len(text(edge.exact)) <= _LONGEST_EDGE
        return text(edge.exact) if is_short else f"{edge.value:.10g}"

    def between(low: Edge, high: Edge) -> str:
        parts = (
            [end(low)] * math.isfinite(low.value),
            [name],
            [end(high)] * math.isfinite(high.value),
        )
        return " < ".join(x for part in parts for x in part) if parts[0] or parts[2] else "always"

    return " or ".join(between(*each) for each in ranges) or "never"


def answer(summary: dict[str, Any], rows: list[dict[Any, Any]]) -> list[str]:
    """The findings of an analysis, the weightiest first."""
    sentences = [_stability(summary)]
    if name := summary.get("vary"):
        sentences.append(f"As {name} varies, it is stable: {summary['stable_if']}.")
        if summary["mean_square_stable_if"] != summary["stable_if"]:
            sentences.append(f"Its variances are finite: {summary['mean_square_stable_if']}.")
    if summary.get("best") is not None:
        limits = [f"that of {x} within {size:g}" for x, size in summary.get("limits", {}).items()]
        kept = f" that keeps {' and '.join(limits)}" if limits else ""
        best = (
            f"{name} = {summary['best']:.6g} gives {summary['minimise']} the least variance{kept}."
        )
        sentences.insert(0, best)
    settled = [
        f"{row['variable']} has mean {readable(row['mean'])} and standard deviation "
        f"{readable(row['sd'])}"
        for row in rows
        if not math.isnan(row["mean"] + row["sd"])
    ]
    if settled:
        sentences.append(f"In the long run, at the values set, {'; '.join(settled)}.")
    if "steady_state" in summary:
        sentences.append("It has no single steady state, as a root is at 1.")
    if "note" in summary:
        sentences.append(summary["note"])
    return sentences


def _stability(summary: dict[str, Any]) -> str:
    if summary["stable"] is None:
        return f"The scheme is stable where all roots of {summary['characteristic']} are within 1."
    root = f"its largest root has modulus {summary['dominant']:.4g}"
    if not summary["stable"]:
        return f"At the values set the scheme is unstable: {root}."
    if summary["mean_square_stable"] is False:
        return (
            f"At the values set the means settle, but the variances grow for ever, though {root}."
        )
    also = ", also in mean square" if summary["mean_square_stable"] else ""
    return f"At the values set the scheme is stable{also}: {root}."
