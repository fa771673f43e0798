"""`rateproof credibility`."""

from typing import Literal

from rateproof.cli.options import File, Output, Reading

_EXAMPLE = "a simulated market of twelve insurers in two age classes"


def command(
    file: File = None,
    /,
    *,
    estimator: Literal["iterative", "unbiased"] = "iterative",
    within: Literal["pooled", "mean"] = "pooled",
    trend: bool = False,
    base_period: str | None = None,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Estimate credibility premiums.

    Parameters
    ----------
    file
        A table with risk, period, exposure, and claims or rate; optionally class. Repeated rows are
        summed.
    estimator
        How the variance between risks is estimated.
    within
        For the variance within risks: pool all degrees of freedom, or take the mean of the risks'
        variances.
    trend
        Take out each class's market trend first.
    base_period
        With --trend: the period at whose level premiums are stated; the latest unless given.
    """
    from rateproof.credibility import estimate

    reading = reading or Reading()
    result = estimate(
        reading.open(file, _EXAMPLE),
        estimator=estimator,
        within=within,
        trend=trend,
        base_period=base_period,
        columns=reading.columns,
    )
    (output or Output()).emit(result, file)
