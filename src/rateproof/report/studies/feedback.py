"""Studies of premium feedback."""

from collections.abc import Iterator

from rateproof import feedback
from rateproof.feedback import Scheme
from rateproof.feedback.comparison import Comparison
from rateproof.feedback.rules import TAYLOR_RULES
from rateproof.report.gain_slider import gain_slider
from rateproof.report.studies import Study

_TABLES = Scheme(timing="mid", growth=0.12)
_GROWING = Scheme(growth=0.12)


def studies() -> Iterator[Study]:
    slow = feedback.analyse("slow", _GROWING)
    yield Study(
        "Taylor's slow rule",
        "Its roots and responses at 10% interest, with claims growing 12% and year-end cash flows.",
        slow,
    )
    yield Study(
        "the slow rule on Table 1's claims",
        "The tables reproduce only if cash flows at mid-year, which the paper does not state.",
        feedback.simulate(scheme=_TABLES),
    )
    best = feedback.design(2, _GROWING, max_fund_sd=slow.summary["fund_sd"])
    yield Study(
        "the smoothest rule for the same fund risk",
        f"With the slow rule's delay and fund risk, the standard deviation of premium changes can "
        f"fall from {slow.summary['premium_change_sd']:.4f} to "
        f"{best.summary['premium_change_sd']:.4f}.\n\nRounded: {best.summary['formula']}",
        best,
    )
    rules = TAYLOR_RULES | {"smoothest": best.rounded}
    yield comparison_study(feedback.compare(rules, _GROWING))
    yield Study(
        "which gains are stable",
        "The slow rule's dominant root as its fund gain and its first premium gain vary.",
        feedback.gain_map("slow", Scheme(), x_range=(-0.1, 1.3), y_range=(-1.4, 1.2)).fastest(10),
    )
    for adaptive, title in ((False, "a fixed forecast"), (True, "a forecast that learns")):
        result = feedback.simulate_paths(
            10_000, scheme=_TABLES, claims_growth=0.15, adaptive=adaptive
        )
        yield Study(
            f"claims growing 15% against 12%, with {title}",
            f"The slow rule on 10,000 paths of 20 years with 10% noise. The fund goes into debt on "
            f"{result.summary['ruin_probability']:.1%} of them.",
            result,
        )


def comparison_study(comparison: Comparison) -> Study:
    scheme = comparison.scheme
    return Study(
        "rules side by side",
        f"Interest is {100 * scheme.interest:g}%, growth {100 * scheme.growth:g}%, and cash flows "
        f"at the {'middle' if scheme.timing == 'mid' else 'end'} of a period. Move the slider to "
        "strengthen or weaken every rule's response to the fund.",
        comparison,
        plot=False,
        html=gain_slider(comparison),
    )
