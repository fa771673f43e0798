"""`rateproof credibility`."""

from typing import Literal

from rateproof.cli.options import File, Output, Reading

_EXAMPLE = "a simulated market of twelve insurers in two age classes"


def command(
    file: File = None,
    /,
    *,
    estimator: Literal["iterative", "unbiased", "ohlsson"] = "iterative",
    within: Literal["pooled", "mean"] | None = None,
    trend: bool = False,
    base_period: str | None = None,
    model: Literal["buhlmann-straub", "hierarchical", "regression"] | None = None,
    level: list[str] | None = None,
    intercept: Literal["origin", "centre"] | None = None,
    ahead: float | None = None,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Estimate credibility premiums.

    Parameters
    ----------
    file
        A table with risk, period, and claims or rate; optionally exposure and class. Repeated rows
        are summed. Each period may have a column instead.
    estimator
        How the variance between risks is estimated. ohlsson is for a hierarchy.
    within
        For the variance within risks: pool all degrees of freedom, or take the mean of the risks'
        variances. Pooled unless given, except in a regression.
    trend
        Take out each class's market trend first.
    base_period
        With --trend: the period at whose level premiums are stated; the latest unless given.
    model
        buhlmann-straub unless given; risks within sectors; or a line in time for each risk.
    level
        For a hierarchy: your header of a level above the risks. Repeatable, widest first.
    intercept
        For a regression: Hachemeister's full matrix (origin, the default), or one factor each for
        the slope and for the level at the centre of time.
    ahead
        For a regression: the number of periods after the latest to price; 1 unless given.
    """
    from rateproof.credibility import estimate

    reading = reading or Reading()
    result = estimate(
        reading.open(file, _EXAMPLE),
        estimator=estimator,
        within=within,
        trend=trend,
        base_period=base_period,
        model=model,
        levels=level,
        intercept=intercept,
        ahead=ahead,
        columns=reading.columns,
    )
    (output or Output()).emit(result, file)
