"""The priors of the Bayesian models."""

from dataclasses import dataclass, fields

from rateproof.common.errors import InputError, require_number

LEVELS = ("uniform", "lognormal", "hierarchical")
TRENDS = ("hierarchical", "pooled")

_USED_ONLY_BY = {
    "level_min": ("level", ("uniform",)),
    "level_max": ("level", ("uniform",)),
    "level_log_mean": ("level", ("lognormal", "hierarchical")),
    "level_log_sd": ("level", ("lognormal", "hierarchical")),
    "level_spread": ("level", ("hierarchical",)),
    "trend_spread": ("trend", ("hierarchical",)),
}
_BOUNDS: dict[str, dict[str, float]] = {
    "level_min": {"at_least": 0, "at_most": 1e12},
    "level_log_mean": {"at_least": -30, "at_most": 30},
    "level_log_sd": {"at_least": 1e-6, "at_most": 100},
    "level_spread": {"at_least": 1e-6, "at_most": 100},
    "trend_mean": {"at_least": -10, "at_most": 10},
    "trend_sd": {"at_least": 1e-9, "at_most": 100},
    "trend_spread": {"at_least": 1e-9, "at_most": 100},
}


@dataclass(frozen=True, kw_only=True)
class Priors:
    """The priors, with those of Piontkowski (2025) as defaults.

    Levels and the variance are in rescaled units, in which the median claim is 1.

    Parameters
    ----------
    level_min, level_max
        The bounds of the uniform prior of a level.
    level_log_mean, level_log_sd
        The lognormal prior of a level, or with hierarchical levels that of their median.
    level_spread
        The scale of the half-normal prior of the standard deviation between log levels.
    trend_mean, trend_sd
        The normal prior of the common trend.
    trend_spread
        The scale of the half-Cauchy prior of the standard deviation between trends.
    variance_scale
        The scale of the half-normal prior of the error variance at the least exposure.

    Examples
    --------
    >>> Priors(trend_mean=0.05).trend_sd
    0.03
    """

    level_min: float = 0.25
    level_max: float = 4.0
    level_log_mean: float = 0.25
    level_log_sd: float = 0.75
    level_spread: float = 0.75
    trend_mean: float = 0.03
    trend_sd: float = 0.03
    trend_spread: float = 0.01
    variance_scale: float = 0.5

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            bounds = _BOUNDS.get(name, {"at_least": 1e-12, "at_most": 1e24})
            value = require_number(f"The prior's {name}", getattr(self, name), **bounds)
            object.__setattr__(self, name, value)
        if self.level_min >= self.level_max:
            raise InputError(
                f"The prior's level_min, {self.level_min:g}, must be below its level_max, "
                f"{self.level_max:g}."
            )


def require_all_used(priors: Priors, **model: str) -> None:
    """Refuse a changed prior that the chosen `level` and `trend` would ignore."""
    for name, (option, choices) in _USED_ONLY_BY.items():
        if getattr(priors, name) != getattr(Priors, name) and model[option] not in choices:
            raise InputError(
                f"The prior's {name} has no effect with a {model[option]} {option}. "
                f"Leave it out, or set {option} to {' or '.join(choices)}."
            )
