"""Kormes 1968, section 4: the three-group example, replayed through the worksheets.

The paper rounds its modifications to three decimals before it goes on, and the model rounds
nothing. So lines 11 to 19 are replayed from line 9 as printed.
"""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from rateproof import experience
from rateproof.proof import Derivation, derivation

SOURCE = "Kormes 1968, example"
DOLLAR, THOUSANDTH = 0.5, 0.0005  # half of the last printed digit
PRINTED: dict[int, tuple[float, float, float]] = {
    1: (7_000, 35_000, 120_000),
    2: (4_000, 34_000, 80_000),
    3: (1.092, 1.092, 1.092),
    4: (4_368, 37_128, 87_360),
    5: (0.624, 1.061, 0.728),
    6: (0.908, 0.913, 0.938),
    7: (0.070, 0.380, 1.000),
    8: (0.978, 1.061, 0.776),
    9: (6_846, 37_135, 93_120),
    10: (5_000, 30_000, 85_000),
    11: (5_150, 30_900, 87_550),
    12: (0.900, 0.910, 0.959),
    13: (6_161, 33_793, 89_302),
    14: (5_730, 20_952, 0),  # C's is a dash
    15: (472, 2_083, 1_752),
    16: (6_374, 34_242, 91_368),
    17: (0.784, 0.876, 0.930),
    18: (0.035, 0.030, 0.007),
    19: (0.819, 0.906, 0.937),
}
LABELS = [f"Group {group}" for group in "ABC"]
Sheets = dict[str, pd.DataFrame]


def book(**lines: int) -> pd.DataFrame:
    return pd.DataFrame({"group": list("ABC")} | {name: PRINTED[n] for name, n in lines.items()})


def sheets_of(result: experience.Renewal | experience.Refunds) -> Sheets:
    return {group: result.worksheet(group).table.set_index("line") for group in "ABC"}


def renewal() -> Sheets:
    return sheets_of(experience.rate(book(premium=1, claims=2), projection=PRINTED[3][0]))


def refunds() -> Sheets:
    return sheets_of(experience.refund(book(premium=9, claims=10, credibility=7)))


def printed(line: int, groups: Sequence[str] = "ABC") -> list[float]:
    return [PRINTED[line]["ABC".index(group)] for group in groups]


def replay(d: Derivation, sheets: Sheets, line: int, groups: str = "ABC", **verdict: Any) -> None:
    rows = pd.DataFrame([sheets[group].loc[str(line)] for group in groups])
    is_amount = rows["amount"].notna().all()
    d.figure(
        f"Line {line}: {rows['item'].iloc[0].lower()}",
        printed=printed(line, groups),
        computed=rows["amount" if is_amount else "ratio"],
        tolerance=DOLLAR if is_amount else THOUSANDTH,
        labels=[f"Group {group}" for group in groups],
        **verdict,
    )


@derivation("experience.example_renewal", source=f"{SOURCE}, lines 1-9")
def example_renewal(d: Derivation) -> None:
    """The example's prospective rating."""
    sheets = renewal()
    for line in (1, 2):
        replay(d, sheets, line, note="An input, read back from the worksheet.")
    year, half_year = (
        experience.rate(trend=t, months=12).summary["projection"] for t in (0.06, 0.03)
    )
    d.figure(
        "Line 3: loss projection factor",
        printed=PRINTED[3],
        computed=[year * half_year] * 3,
        labels=LABELS,
        tolerance=THOUSANDTH,
        note="1.06 × 1.03: a year at 6%, then half of 6% for the half year.",
    )
    for line in (4, 5, 6, 7):
        replay(d, sheets, line)
    replay(d, sheets, 8, "AC", note="For Group B, see experience.example_modification_b.")
    d.figure(
        "Line 9: new premium, from line 8 as printed",
        printed=PRINTED[9],
        computed=[premium * factor for premium, factor in zip(PRINTED[1], PRINTED[8], strict=True)],
        tolerance=DOLLAR,
        labels=LABELS,
    )


@derivation("experience.example_refund", source=f"{SOURCE}, lines 10-19")
def example_refund(d: Derivation) -> None:
    """The example's retrospective rating, from its line 9 and the credibility of line 7."""
    sheets = refunds()
    replay(d, sheets, 10, note="An input, read back from the worksheet.")
    replay(d, sheets, 11)
    replay(d, sheets, 12, note="Our copy has 'gio.' for Group B; the plan's table has .910.")
    for line in (13, 14):
        replay(d, sheets, line, note="The formulas named on lines 13 and 14 are swapped.")
    replay(d, sheets, 15, "AC", note="Group A needs (8.1) mended. B: experience.example_refund_b.")
    for line in (16, 17, 18, 19):
        replay(d, sheets, line)


@derivation("experience.example_projection", source=f"{SOURCE}, line 3")
def example_projection(d: Derivation) -> None:
    """6% a year, compounded over 18 months, is not the printed 1.092."""
    compounded = sheets_of(experience.rate(trend=0.06, months=18))
    why = "The paper takes 1.06 × 1.03, with simple growth in the half year, and not 1.06^1.5."
    replay(d, compounded, 3, expect="differs", note=why)


@derivation("experience.example_modification_b", source=f"{SOURCE}, lines 8-9")
def example_modification_b(d: Derivation) -> None:
    """Group B's modification rounds to 1.062, and rounding line 8 moves every new premium."""
    sheets = renewal()
    why = "1.0615 was cut off, not rounded. The slip is the paper's: line 9 is 35,000 × 1.061."
    replay(d, sheets, 8, "B", expect="differs", note=why)
    why = "The paper multiplies by line 8 at three decimals; the model rounds only for display."
    replay(d, sheets, 9, expect="differs", note=why)


@derivation("experience.example_band_b", source=f"{SOURCE}, line 12")
def example_band_b(d: Derivation) -> None:
    """Line 12 says "based on 9", but the refunds use the credibility of line 7."""
    from_new_premium = sheets_of(experience.refund(book(premium=9, claims=10)))
    why = (
        "Group B's new premium of 37,135 has credibility 0.41, in the next band. Lines 12, 14 and "
        "18 all follow the 0.38 with which its rates were set."
    )
    replay(d, from_new_premium, 12, "B", expect="differs", note=why)


@derivation("experience.example_refund_b", source=f"{SOURCE}, line 15")
def example_refund_b(d: Derivation) -> None:
    """Group B's refund is 2,893, not 2,083 as printed in our copy."""
    why = "The paper's own lines agree with ours: 33,793 − 30,900 = 37,135 − 34,242 = 2,893."
    replay(d, refunds(), 15, "B", expect="differs", note=why)
