"""Schemes typed as equations."""

from collections.abc import Iterator

from rateproof import schemes
from rateproof.report.studies import Study


def studies() -> Iterator[Study]:
    for title, setting, result in (
        (
            "spreading a pension fund's deficit",
            "After Dufresne (1988), with values of our own. A fund F earns 5% with a standard "
            "deviation of 10%, and the contribution C pays off the share k of its deficit.",
            schemes.analyse(schemes.example("dufresne"), vary="k", minimise="C", frontier="F,C"),
        ),
        (
            "delayed profit feedback",
            "After Balzer and Benjamin (1980), with values of our own. The premium P hands back "
            "the share g of the surplus S of three periods ago, against claims X.",
            schemes.analyse(
                schemes.example("balzer-benjamin"), vary="g", minimise="S", frontier="S,P"
            ),
        ),
    ):
        yield Study(title, f"{setting}\n\n{' '.join(result.presentation().answer)}", result)
