"""The options that the `rateproof tariffs` commands share."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from rateproof.common.errors import InputError

if TYPE_CHECKING:
    from rateproof.tariffs import Priors


@Parameter(name="*", group="Model")
@dataclass(frozen=True, kw_only=True)
class Model:
    """The model and its assumptions.

    Parameters
    ----------
    method
        Bayesian, maximum likelihood with one trend, or a regression for each tariff.
    level
        The prior of the tariffs' levels. Default: uniform.
    trend
        Similar trends, or a single one. Default: hierarchical.
    preset
        Take rho and lambda for a cover and sex; `rateproof tariffs presets` lists them.
    persistence
        The yearly decay of the correlation between years, in [0, 1). Default: 0.6.
    chronic_share
        The correlation that never decays, in [0, 1). Default: 0.25.
    volatility_growth
        The yearly growth of the errors' standard deviation. Default: 0.
    prior
        NAME=VALUE changes a prior. Repeatable. The names are level_min, level_max, level_log_mean,
        level_log_sd, level_spread, trend_mean, trend_sd, trend_spread and variance_scale.
    current_year
        The year that levels refer to. Default: the one after the last observed.
    scale
        What claims are divided by to meet the priors; 1 turns it off. Default: their median.
    coverage
        The probability of the interval from low to high.
    tolerance
        The numerical error allowed, as a share of an interval's width. Default: 0.002.
    """

    method: Literal["bayes", "gls", "separate"] = "bayes"
    level: Literal["uniform", "lognormal", "hierarchical"] | None = None
    trend: Literal["hierarchical", "pooled"] | None = None
    preset: str | None = None
    persistence: Annotated[float | None, Parameter(name="--rho")] = None
    chronic_share: Annotated[float | None, Parameter(name="--lambda")] = None
    volatility_growth: Annotated[float | None, Parameter(name="--iota")] = None
    prior: list[str] | None = None
    current_year: int | None = None
    scale: float | None = None
    coverage: float = 0.8
    tolerance: float | None = None

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `rateproof.tariffs.forecast`."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return {"priors": _priors(given.pop("prior")), **given}


def _priors(pairs: list[str] | None) -> "Priors | None":
    from rateproof.tariffs import Priors

    names = [field.name for field in fields(Priors)]
    values: dict[str, Any] = {}
    for pair in pairs or []:
        name, equals, value = pair.partition("=")
        name = name.strip().replace("-", "_")
        if not equals or name not in names:
            raise InputError(
                f"--prior takes NAME=VALUE, not '{pair}'. The names are {', '.join(names)}."
            )
        if name in values:
            raise InputError(f"--prior sets {name} twice. Keep one.")
        values[name] = value
    return Priors(**values) if values else None
