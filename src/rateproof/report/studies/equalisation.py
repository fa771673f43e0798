"""Neuhaus's twelve insurers: who pays under the market scheme, and how the schemes compare."""

from collections.abc import Iterator

from rateproof.equalisation import equalise
from rateproof.report.studies import Study

_RECONSTRUCTED = (
    "The 1993 market is reconstructed from Tables 5.1 and 5.2 of Neuhaus (1995). It is not the "
    "original data."
)


def studies() -> Iterator[Study]:
    yield Study(
        "Who pays whom, and why",
        "An insurer's cost per person differs from the market's for two reasons: whom it insures "
        "(the profile component) and what it pays for them (the benefit component). The market "
        "scheme hands over the first and leaves each insurer with the second."
        f"\n\n{_RECONSTRUCTED}",
        equalise(),
    )
    yield Study(
        "Seven schemes side by side",
        "The table gives each insurer's unit cost after equalisation. Residual arbitrage is the "
        "root mean square gain from changing insurer, measured against the paper's credibility "
        "rates, which are given here. The choice of rates matters more than the choice between the "
        "market and the pairwise scheme. Full equalisation moves the most money, yet leaves more "
        f"arbitrage than any other scheme that moves some.\n\n{_RECONSTRUCTED}",
        equalise(scheme="all"),
    )
