"""Piontkowski's application, on simulated tariffs in the shape of his private data."""

from collections.abc import Iterator

from rateproof import tariffs
from rateproof.common.results import View
from rateproof.report.studies import Study


def studies() -> Iterator[Study]:
    yield Study(
        "Nine small tariffs, each on its own",
        "These tariffs are simulated with one trend of 3.9% a year, and 80 to 8,000 insured. "
        "A regression on a small tariff's own five years says little about that trend.",
        tariffs.forecast(method="separate"),
    )
    fit = tariffs.forecast()
    yield Study(
        "The same tariffs with similar trends",
        "The paper's favourite model gives each level a uniform prior and draws the trends from "
        "one distribution. Errors are correlated between years, so a forecast keeps part of the "
        "last residuals and need not lie on its line.",
        fit,
    )
    yield Study(
        "What the data add to the priors",
        "Where a prior is nearly flat across its posterior, the data decide. Only the prior of the "
        "spread between trends is meant to be informative.",
        View(fit.parameters, {}, fit, fit.plot_priors),
    )
    changes = tariffs.sensitivity()
    yield Study(
        "Sensitivity to the assumptions",
        "Each variant of the paper's section 4.3 changes the model, the errors or a prior. "
        "Assuming similar trends at all matters far more than any of the details.",
        View(changes.table, changes.summary["largest_change"], changes, None),
    )
    yield Study(
        "A back-test",
        "The last two years are forecast from the first three. Eighteen correlated claims are few: "
        "the smallest tariff's two misses make up over half of the mean absolute error.",
        tariffs.backtest(holdout=2),
    )
    yield Study(
        "The error model, from persons' claims",
        "Resampling 4,000 simulated persons gives each year's variance and the correlations "
        "between years. They were simulated with ρ = 0.6, λ = 0.25 and ι = 0.04.",
        tariffs.calibrate(),
    )
