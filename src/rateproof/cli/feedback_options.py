"""The options that the `feedback` commands share."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from rateproof.cli.options import number_list, say
from rateproof.common.errors import InputError

if TYPE_CHECKING:
    from rateproof.feedback import Rule, Scheme

#: A comma list, which may begin with a minus sign.
Numbers = Annotated[str | None, Parameter(allow_leading_hyphen=True)]


@Parameter(name="*", group="Rule")
@dataclass(frozen=True, kw_only=True)
class RuleOptions:
    """A premium rule.

    Parameters
    ----------
    rule
        One of Taylor's two rules, in place of your own gains.
    fund_gains
        For lags 1, 2, ...: the cut in the net premium for each unit of surplus, as 0,0.3.
    premium_gains
        For lags 1, 2, ...: the weights on past gaps between premium and base premium.
    claims_gains
        For lags 1, 2, ...: the rise in the gross premium for each unit of unexpected claims.
    """

    rule: Literal["slow", "rapid"] | None = None
    fund_gains: Numbers = None
    premium_gains: Numbers = None
    claims_gains: Numbers = None

    def given(self) -> "Rule | None":
        from rateproof.feedback import Rule

        lists = [
            number_list("--fund-gains", self.fund_gains),
            number_list("--premium-gains", self.premium_gains),
            number_list("--claims-gains", self.claims_gains),
        ]
        if all(gains is None for gains in lists):
            return Rule.named(self.rule) if self.rule else None
        if self.rule:
            raise InputError("Give --rule or your own gains, not both.")
        return Rule(*(gains or () for gains in lists))


@Parameter(name="*", group="Scheme")
@dataclass(frozen=True, kw_only=True)
class SchemeOptions:
    """The scheme.

    Parameters
    ----------
    interest
        The rate earned in each period, 0.1 for 10%.
    net_share
        The share of a premium left after costs and profit.
    timing
        Whether cash flows at the end of a period or at its middle.
    growth
        The rate by which amounts are deflated, for relative stability.
    """

    interest: float = 0.1
    net_share: float = 0.8
    timing: Literal["end", "mid"] = "end"
    growth: float = 0.0


@Parameter(name="*", group="Noise")
@dataclass(frozen=True, kw_only=True)
class NoiseOptions:
    """What is random, beyond independent claims.

    Parameters
    ----------
    autocorrelation
        The correlation between one period's claims and the next's.
    interest_sd
        The standard deviation of each period's return on the fund, 0.05 for 5%.
    fund_size
        The mean fund, in standard deviations of one period's claims. It weighs random interest
        against claims in the long-run figures.
    """

    autocorrelation: float = 0.0
    interest_sd: float = 0.0
    fund_size: float | None = None


@Parameter(name="*", group="Outlook")
@dataclass(frozen=True, kw_only=True)
class OutlookOptions:
    """Expected claims and the target.

    Parameters
    ----------
    expected
        Expected claims at period 0, the one before the first.
    escalation
        The expected growth of claims in each period.
    target
        The target fund at period 0.
    target_growth
        The target's growth in each period.
    opening_fund
        The fund at period 0; by default the target.
    load_target
        Add to the base premium what it takes to move the fund along its target.
    """

    expected: float | None = None
    escalation: float | None = None
    target: float | None = None
    target_growth: float | None = None
    opening_fund: float | None = None
    load_target: bool = False


@Parameter(name="*", group="Random paths")
@dataclass(frozen=True, kw_only=True)
class PathOptions:
    """Random claims in place of a file.

    Parameters
    ----------
    paths
        The number of random paths of claims to run, in place of a FILE.
    periods
        The length of a path. [default: 20]
    claims_growth
        The true growth of claims. [default: the escalation]
    volatility
        The standard deviation of claims, relative to their mean. [default: 0.1]
    seed
        The same seed gives the same paths. [default: 0]
    """

    paths: int | None = None
    periods: int | None = None
    claims_growth: float | None = None
    volatility: float | None = None
    seed: int | None = None


@Parameter(name="*", group="Learning")
@dataclass(frozen=True, kw_only=True)
class LearningOptions:
    """Revising the forecast.

    Parameters
    ----------
    adaptive
        Re-estimate the level and escalation of claims from those known at the time.
    level_sd
        The prior standard deviation of the forecast's relative error. [default: 0.02]
    escalation_sd
        The prior standard deviation of the error in escalation. [default: 0.02]
    noise_sd
        The relative noise that the fit assumes in one period's claims. [default: 0.1]
    """

    adaptive: bool = False
    level_sd: float | None = None
    escalation_sd: float | None = None
    noise_sd: float | None = None


def rule_of(options: RuleOptions | None) -> "Rule":
    from rateproof.feedback import Rule

    rule = (options or RuleOptions()).given()
    if rule is None:
        say("No rule given; running the built-in example: Taylor's slow rule.")
    return rule or Rule.named("slow")


def scheme_of(options: SchemeOptions | None, noise: NoiseOptions | None = None) -> "Scheme":
    from rateproof.feedback import Scheme

    return Scheme(**vars(options or SchemeOptions()), **vars(noise or NoiseOptions()))


def details(options: object, switch: str) -> dict[str, Any]:
    """The options of a group that were given, which mean nothing without its `switch`."""
    given = {name: value for name, value in vars(options).items() if value is not None}
    if not given.pop(switch, False) and given:
        raise InputError(f"--{next(iter(given)).replace('_', '-')} needs --{switch}.")
    return given
