"""Kormes's three groups, renewed and then refunded."""

from collections.abc import Iterator

from rateproof import experience
from rateproof.report.studies import Study


def studies() -> Iterator[Study]:
    yield Study(
        "What should each group pay next year?",
        "The three groups of Kormes (1968) under the paper's plan, with claims projected by 1.092. "
        "A group's premium income sets its credibility, which is the share of its departure from "
        "the permissible loss ratio that enters its new premium.\n\n"
        "The plot sets the printed table beside the logistic nearest to it, and beside the blend "
        "of the paper's figure, which trusts small groups more.",
        experience.rate(),
    )
    refunds = experience.refund()
    yield Study(
        "What is refunded once the year is over?",
        "The same groups a year later, on the premiums that the paper prints and the "
        "credibilities with which they were set. A saving against the expected charges is "
        "refunded in full down to the full allowance amount, and in proportion to credibility "
        "beyond it. The same proportion of a loss is carried over to the next year.",
        refunds,
    )
    yield Study(
        "How is Group B's refund explained?",
        "The worksheet follows the paper's numbered lines. Line 15 is printed as 2,083 in our "
        "copy, but the paper's own line 16 agrees with the figure here.",
        refunds.worksheet("B"),
        plot=False,
    )
