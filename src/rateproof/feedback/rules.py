"""A premium rule, and the scheme that it steers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from rateproof.common.errors import InputError, require_choice, require_number
from rateproof.feedback.exact import Exact, Surd, exact, square_root

MAX_LAG = 200
_MAX_GAIN = 1e12


@dataclass(frozen=True)
class Scheme:
    """The fund that a rule steers.

    Parameters
    ----------
    interest
        The rate earned in each period, 0.1 for 10%.
    net_share
        The share of a premium that is left after costs and profit.
    timing
        Whether premiums and claims flow at the ``"end"`` of a period or at its middle, ``"mid"``.
    growth
        The rate by which amounts are deflated, for relative stability and standard deviations.
    autocorrelation
        The correlation between one period's claims and the next's, as in an AR(1) process.
    interest_sd
        The standard deviation of the return on the opening fund, independent from period to period.
    fund_size
        The mean fund, in standard deviations of one period's claims. Long-run figures need it to
        weigh random interest against claims.
    """

    interest: float = 0.1
    net_share: float = 0.8
    timing: Literal["end", "mid"] = "end"
    growth: float = 0.0
    autocorrelation: float = 0.0
    interest_sd: float = 0.0
    fund_size: float | None = None

    def __post_init__(self) -> None:
        require_choice("The timing", self.timing, ("end", "mid"))
        checked = {
            "interest": require_rate("The rate of interest", self.interest),
            "growth": require_rate("The rate of growth", self.growth),
            "net_share": require_number("The net share", self.net_share, above=0, at_most=1),
            "autocorrelation": require_number(
                "The autocorrelation", self.autocorrelation, above=-1, below=1
            ),
            "interest_sd": require_number(
                "The standard deviation of interest", self.interest_sd, at_least=0, at_most=1
            ),
        }
        if self.fund_size is not None:
            checked["fund_size"] = require_number(
                "The fund's size", self.fund_size, above=-1e9, below=1e9
            )
        for name, value in checked.items():
            object.__setattr__(self, name, value)


@dataclass(frozen=True)
class Rule:
    """A premium as the base premium plus weighted gaps of the past, for lags 1, 2, ...

    Parameters
    ----------
    fund_gains
        The cut in the net premium for each unit of fund above its target.
    premium_gains
        The rise in the premium for each unit of premium above the base premium.
    claims_gains
        The rise in the gross premium for each unit of claims above those expected.

    Examples
    --------
    >>> Rule(fund_gains=[0, 0.3], premium_gains=[0.2, -0.1]) == Rule.named("slow")
    True
    """

    fund_gains: Sequence[Any] = ()
    premium_gains: Sequence[Any] = ()
    claims_gains: Sequence[Any] = ()

    def __post_init__(self) -> None:
        for name in ("fund_gains", "premium_gains", "claims_gains"):
            object.__setattr__(self, name, _gains(name.replace("_", " "), getattr(self, name)))

    @staticmethod
    def named(name: str) -> "Rule":
        """Taylor's (1987) rounded ``"slow"`` or ``"rapid"`` rule."""
        return TAYLOR_RULES[require_choice("The rule", name, TAYLOR_RULES)]

    @property
    def delay(self) -> int:
        """The lag of the latest fund or claims figure that the rule looks at; 1 for none."""
        gains = (self.fund_gains, self.claims_gains)
        return min((lag for row in gains for lag, gain in enumerate(row, 1) if gain), default=1)


def require_rate(name: str, rate: Any) -> float:
    number = require_number(name, rate, at_most=10)
    if number <= -1:
        raise InputError(f"{name} must be above -100%, not {number:.0%}. Write 5% as 0.05.")
    return number


#: A rule, the name of one of Taylor's, or fund gains alone.
RuleLike = Rule | str | Sequence[float]


def as_rule(rule: RuleLike) -> Rule:
    if isinstance(rule, Rule):
        return rule
    return Rule.named(rule) if isinstance(rule, str) else Rule(rule)


def as_scheme(scheme: Scheme | None) -> Scheme:
    if not isinstance(scheme, Scheme | None):
        raise InputError(f"The scheme must be a Scheme, as Scheme(interest=0.05); not {scheme!r}.")
    return scheme or Scheme()


def accumulation(scheme: Scheme) -> Fraction:
    return 1 + exact(scheme.interest)


def growth_factor(scheme: Scheme) -> Fraction:
    return 1 + exact(scheme.growth)


def flow_interest(scheme: Scheme) -> Exact:
    """What one unit of premium or claims has grown to by the end of its period."""
    return square_root(accumulation(scheme)) if scheme.timing == "mid" else Fraction(1)


def floats(numbers: Iterable[Exact]) -> list[float]:
    return [float(number) for number in numbers]


def _gains(name: str, given: Any) -> tuple[Any, ...]:
    if np.ndim(np.array(given, dtype=object)) != 1:
        raise InputError(f"The {name} must be a list with one number for each lag, from lag 1.")
    gains = []
    for gain in given:
        number = require_number(f"Each of the {name}", gain, above=-_MAX_GAIN, below=_MAX_GAIN)
        # A design's gains stay exact: as floats they would split its repeated root.
        gains.append(
            gain if isinstance(gain, Fraction | Surd) and gain != exact(number) else number
        )
    while gains and gains[-1] == 0:
        gains.pop()
    if len(gains) > MAX_LAG:
        raise InputError(f"The {name} reach back {len(gains)} periods; the limit is {MAX_LAG}.")
    return tuple(gains)


TAYLOR_RULES = {
    "slow": Rule((0, 0.3), (0.2, -0.1)),
    "rapid": Rule((0, 0.06, 0, 0.06), (0.9, -0.45)),
}
