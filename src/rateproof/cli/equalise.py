"""`rateproof equalise`."""

from typing import Literal

from rateproof.cli.options import File, Output, Reading
from rateproof.common.errors import InputError

_EXAMPLE = "the 1993 market of Neuhaus (1995), reconstructed from his tables"


def command(
    file: File = None,
    /,
    *,
    scheme: Literal[
        "market",
        "pairwise",
        "australian-1989",
        "full",
        "none",
        "mixed",
        "usage",
        "regression",
        "all",
    ] = "market",
    rates: Literal["observed", "credibility", "given"] | None = None,
    year: str | None = None,
    pooled_class: list[str] | None = None,
    weights: str | None = None,
    closed: list[str] | None = None,
    treatments: str | None = None,
    usage_weight: float | None = None,
    compare: Literal["unit-cost", "transfer"] | None = None,
    factor: list[str] | None = None,
    pool_threshold: float | None = None,
    pool_share: float | None = None,
    rows: Literal["insurers", "effects"] = "insurers",
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Set transfers between community-rated insurers.

    Parameters
    ----------
    file
        A table with insurer, class, persons and benefits; optionally year, cell and rate. Repeated
        rows are summed. A cell column means partial community rating.
    scheme
        What the transfers achieve. `all` sets the paper's seven schemes side by side.
    rates
        The drawing rates: observed (the default), estimated by credibility from all years, or given
        in the rate column.
    year
        The year to equalise; the latest unless given.
    pooled_class
        A class that australian-1989 pools; the costliest unless given. Repeatable.
    weights
        A table of your own weights. For market: insurer, class, weight. For pairwise and mixed:
        insurer, other, and either weight (with an optional class) or factor.
    closed
        An insurer whose members cannot move to another closed one. Repeatable.
    treatments
        For mixed and usage: a table with insurer, class, treatment, episodes and benefits.
    usage_weight
        For mixed: how many persons one episode counts as; 1 unless given.
    compare
        For all: the figure to show for each scheme; unit-cost unless given.
    factor
        For regression: your header of a risk factor, as sex. Repeatable; the class unless given.
    pool_threshold
        For regression: a pool pays for each member's benefits above this amount.
    pool_share
        The share of those benefits that the pool pays, such as 80%; all unless given.
    rows
        For regression: list the insurers, or what each level of each factor adds to the cost.
    """
    from rateproof.equalisation import equalise
    from rateproof.equalisation.results import Regression

    if rows == "effects" and scheme != "regression":
        raise InputError("--rows effects is for --scheme regression.")
    reading = reading or Reading()
    result = equalise(
        reading.open(file, _EXAMPLE),
        scheme=scheme,
        rates=rates,
        year=year,
        pooled_class=pooled_class,
        weights=reading.beside(weights),
        closed=closed,
        treatments=reading.beside(treatments),
        usage_weight=usage_weight,
        compare=compare,
        factors=factor,
        pool_threshold=pool_threshold,
        pool_share=pool_share,
        columns=reading.columns,
    )
    shown = (
        result.view(result.effects)
        if isinstance(result, Regression) and rows == "effects"
        else result
    )
    (output or Output()).emit(shown, file, weights, treatments)
