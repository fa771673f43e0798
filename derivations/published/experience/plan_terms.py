"""Kormes 1968: the table of credibilities and the table of permissible loss ratios."""

import numpy as np

from rateproof.experience.curves import Steps, nearest_logistic
from rateproof.experience.plan import kormes_terms
from rateproof.generated.experience import blend, logistic
from rateproof.proof import Derivation, derivation


@derivation("experience.loss_ratio_table", source="Kormes 1968, section 4, table")
def loss_ratio_table(d: Derivation) -> None:
    """The printed retrospective ratios follow from the table's footnote."""
    terms = kormes_terms()
    d.figure(
        "Retrospective permissible loss ratios",
        printed=terms.retrospective,
        computed=terms.implied_retrospective,
        tolerance=0.0005,
        labels=[f"Credibility from {band.credibility_from:.2f}" for band in terms.bands],
    )


@derivation("experience.credibility_table", source="Kormes 1968, section 2, table")
def credibility_table(d: Derivation) -> None:
    """The printed credibilities do not lie on a logistic: the table is data, not the curve."""
    table = kormes_terms().curve
    assert isinstance(table, Steps)
    curve = nearest_logistic(table)
    fitted = logistic(table.incomes, curve.ceiling, curve.intercept, curve.slope)
    gaps = np.abs(fitted - table.credibilities)
    capped = np.abs(curve(table.incomes) - table.credibilities)
    d.figure(
        "Credibility at each band's lower bound, against the least-squares logistic",
        printed=table.credibilities,
        computed=fitted,
        tolerance=0.005,
        labels=[f"{income:,.0f}" for income in table.incomes],
        expect="differs",
        note=(
            f"C = {curve.ceiling:.4f}, a = {curve.intercept:.4f} and b = {1000 * curve.slope:.5f} "
            f"per 1,000. The largest gap is {gaps.max():.3f}, at an income of "
            f"{table.incomes[gaps.argmax()]:,.0f}, or {capped.max():.3f} if the curve is capped at "
            f"1. The root mean square gap is {np.sqrt(np.mean(gaps**2)):.3f}, where rounding to "
            "two decimals could explain at most 0.005."
        ),
    )


@derivation("experience.closing_figure", source="Kormes 1968, section 5, figure")
def closing_figure(d: Derivation) -> None:
    """The closing figure sets z of (1), with K = 80,000, beside f.

    That z lies above f until both reach 1 is proved in experience.blend.
    """
    table = kormes_terms().curve
    assert isinstance(table, Steps)
    gaps = blend(table.incomes, table.credibilities, 80_000) - table.credibilities
    d.note(
        f"With the printed table for f, z exceeds it by at most {gaps.max():.3f}, at an income of "
        f"{table.incomes[gaps.argmax()]:,.0f}."
    )
    d.needs_data("The two curves", "Our copy has the figure's axes and legend, but not its curves.")
