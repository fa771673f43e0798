"""Credibility on a simulated market: how far each insurer's own experience is believed."""

from collections.abc import Iterator

from rateproof.credibility import estimate
from rateproof.report.studies import Study


def studies() -> Iterator[Study]:
    yield Study(
        "How far to believe an insurer's own experience",
        "Each year's claims are first brought to the level of the last year. An insurer's own mean "
        "is then pulled towards the collective, the more so the less exposure it has. The two age "
        "classes are fitted together, so an insurer that is costly in one is expected to be "
        "somewhat costly in the other.\n\n"
        "The twelve insurers are simulated, with about the sizes and variances of the market in "
        "Neuhaus (1995). They are not his data.",
        estimate(trend=True),
    )
