"""Annuity premiums by sex and under unisex pricing: de Jong and Ferris (2006), section 12."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rateproof.errors import InputError, require_number, warn
from rateproof.results import Result
from rateproof.selection.demand import Floats
from rateproof.selection.frailty import MAX_GAMMA, Lives, calibrate, normal_rule
from rateproof.selection.market import Market
from rateproof.selection.mortality import Mortality, read_mortality
from rateproof.tables import TableLike

# Each rule's reach in standard deviations, and its nodes. The first that is accurate is used.
_RULES = ((8, 65), (12, 385), (24, 3073), (36, 18433))
_ACCURACY = 1e-6
_ROUGHEST = 1e-4
_POOR_FIT = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Annuity(Result):
    """Premiums by sex and under unisex pricing.

    Attributes
    ----------
    deaths
        The chance of dying at each `age`, seen from the start: in the `population`, among
        `annuitants`, and as `fitted`.
    """

    deaths: pd.DataFrame

    def plot(self) -> Any:
        """Draw actual and fitted mortality, as in the paper's Figure 4."""
        from rateproof.selection.annuity_plots import plot_deaths

        return plot_deaths(self.deaths, self.table)


@dataclass(frozen=True, eq=False)
class _Pricing:
    """The study on one quadrature rule. The premiums are those of each sex, then unisex."""

    lives: list[Lives]
    gammas: list[float]
    equilibria: list[list[float]]
    premiums: list[float]
    error: float
    stable: bool


def annuity(
    data: TableLike = None,
    *,
    female_weight: float = 0.5,
    interest: float = 0.03,
    loading: float = 0.1,
    frailty_variance: float = 0.2,
    gamma: float | Sequence[float] | None = None,
    start_age: int | None = None,
    end_age: int | None = None,
    female: object = None,
    columns: Mapping[str, str] | None = None,
) -> Annuity:
    """Price a life annuity by sex, and find where its premium settles under unisex pricing.

    Parameters
    ----------
    data
        One row for each `sex` and `age`, with the yearly death rates `population_q` and
        `annuitant_q`. Without it, UK tables of 1990-92 from the optional `pymort`.
    female_weight
        The females' share of demand at fair premiums.
    interest
        The yearly rate at which payments are discounted.
    loading
        Expenses and profit as a share of the annuity's value.
    frailty_variance
        The variance of the logarithm of frailty.
    gamma
        The responsiveness of demand: one value, or ``(female, male)``. By default it is fitted.
    start_age, end_age
        The ages at the first and the last payment. By default, the table's first and last.
    female
        The females' label, if it is not a word such as ``F`` or ``female``.
    columns
        Your headers, by the column names above.

    Returns
    -------
    Annuity
        One row for each `sex`: `gamma`, and `premium`, `cost` and `demand` before and after unisex
        pricing. The summary has the `unisex_premium`.

    Examples
    --------
    >>> ages = np.arange(65, 101)
    >>> rates = np.concatenate([0.012 * 1.1 ** (ages - 65), 0.02 * 1.1 ** (ages - 65)])
    >>> tables = pd.DataFrame({"sex": ["F"] * 36 + ["M"] * 36, "age": [*ages, *ages]})
    >>> result = annuity(tables.assign(population_q=rates, annuitant_q=0.7 * rates))
    >>> result.table["premium"].round(2).tolist(), round(result.summary["unisex_premium"], 2)
    ([17.88, 15.42], 17.29)
    """
    female_weight = require_number("The female weight", female_weight, at_least=0, at_most=1)
    interest = require_number("The interest rate", interest, at_least=-0.2, at_most=1)
    loading = require_number("The expense loading", loading, above=-1, at_most=1)
    variance = require_number("The frailty variance", frailty_variance, above=0, at_most=10)
    mortality = read_mortality(data, columns, start_age, end_age, female)
    weights = _by_sex(mortality, female_weight, 1 - female_weight)
    given = None if gamma is None else _by_sex(mortality, *_gamma_pair(gamma))
    discount = (1 + interest) ** -np.arange(mortality.ages.size, dtype=float)
    # Gamma is fitted at the premium that the observed annuitants are taken to have paid.
    paid = (1 + loading) * (mortality.annuitants @ discount)

    for rule in _RULES:
        scores, log_weight = normal_rule(*rule)
        frailty = np.exp(math.sqrt(variance) * scores)
        survival = calibrate(mortality.population, frailty, np.exp(log_weight))
        lives = [Lives(log_weight, own, discount @ own) for own in survival]
        gammas = given or [lives[n].fit_gamma(paid[n], mortality.annuitants[n]) for n in (0, 1)]
        pricing = _price(lives, gammas, weights, loading, paid)
        if pricing.error <= _ACCURACY:
            break
    fitted = np.vstack([lives[n].buyers_survival(paid[n], np.array([gammas[n]])) for n in (0, 1)])
    distances = np.abs(fitted - mortality.annuitants).max(axis=1)
    if given is None:
        _review_fit(mortality, gammas, distances)
    _review_prices(mortality, pricing)

    *premiums, unisex = pricing.premiums
    log_demand, cost = _sales(pricing, premiums)
    log_unisex_demand, unisex_cost = _sales(pricing, [unisex, unisex])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        log_sold = np.log(weights) + log_demand
        sold = np.exp(log_sold - log_sold.max())
        change = np.expm1(log_unisex_demand - log_demand)
        total = np.logaddexp(*(np.log(weights) + log_unisex_demand)) - np.logaddexp(*log_sold)
        total_change = float(np.expm1(total))
    table = {
        "sex": mortality.labels,
        "gamma": gammas,
        "premium": premiums,
        "cost": cost,
        "demand": np.exp(log_demand),
        "unisex_cost": unisex_cost,
        "unisex_demand": np.exp(log_unisex_demand),
        "demand_change": change,
        "population_annuity": mortality.population @ discount,
        "annuitant_annuity": mortality.annuitants @ discount,
        "fit_distance": distances,
    }
    summary = {
        "unisex_premium": unisex,
        "average_premium": float(sold @ premiums / sold.sum()),
        "demand_change": total_change,
        "unisex_equilibria": pricing.equilibria[-1],
        "female_weight": female_weight,
        "start_age": int(mortality.ages[0]),
        "end_age": int(mortality.ages[-1]),
        "quadrature_error": pricing.error,
    }
    return Annuity(pd.DataFrame(table), summary, _deaths(mortality, fitted))


def _gamma_pair(gamma: float | Sequence[float]) -> list[float]:
    values = np.atleast_1d(np.asarray(gamma, dtype=object)).tolist()
    if len(values) not in (1, 2):
        raise InputError("gamma takes one value, or two: the females' and the males'.")
    pair = values[0], values[-1]
    return [require_number("gamma", value, above=0, at_most=MAX_GAMMA) for value in pair]


def _by_sex(mortality: Mortality, female: float, male: float) -> list[float]:
    if mortality.female is None and female != male:
        first, second = mortality.labels
        raise InputError(f"Is '{first}' or '{second}' female? Say which with --female.")
    return [male, female] if mortality.female else [female, male]


def _price(
    lives: list[Lives], gammas: list[float], weights: list[float], loading: float, paid: Floats
) -> _Pricing:
    equilibria, premiums, errors = [], [], []
    for mix in ([1.0, 0.0], [0.0, 1.0], weights):
        present = [n for n in (0, 1) if mix[n] > 0]
        market = Market(
            np.concatenate([lives[n].log_weight + math.log(mix[n]) for n in present]),
            np.concatenate([lives[n].cost for n in present]),
            np.repeat([gammas[n] for n in present], lives[0].cost.size),
            loading,
        )
        # Within a sex the longer-lived buy more, so buyers never cost less than its population.
        floors = [(1 + loading) * np.exp(lives[n].log_weight) @ lives[n].cost for n in present]
        roots = market.crossings(low=0.999 * min(floors))
        premium = roots[0].value
        if len(roots) > 1:
            start = np.dot(mix, premiums) if len(premiums) == 2 else floors[0]
            limit = market.limit(market.path(start), [market.classify(root) for root in roots])
            premium = limit or premium
        equilibria.append([root.value for root in roots])
        premiums.append(premium)
        errors.append(_quadrature_error(market, [premium, np.dot(mix, paid)], len(present)))
    return _Pricing(
        lives, gammas, equilibria, premiums, max(errors), abs(market.slope(premium)) < 1
    )


def _quadrature_error(market: Market, premiums: list[float], sexes: int) -> float:
    """How far buyers' claims move on every second node, plus the share on the outermost nodes."""
    claims = (market.mix(np.array(premiums)) * market.cost).reshape(len(premiums), sexes, -1)
    whole, halved, outermost = (
        part.sum(axis=(1, 2)) for part in (claims, claims[..., ::2], claims[..., [0, -1]])
    )
    return float(((np.abs(2 * halved - whole) + outermost) / whole).max())


def _sales(pricing: _Pricing, premiums: list[float]) -> tuple[Floats, Floats]:
    """The logarithm of each sex's demand at its premium, and the mean cost of what it buys."""
    log_demand, cost = np.empty((2, 2))
    for n, lives in enumerate(pricing.lives):
        market = Market(lives.log_weight, lives.cost, np.array([pricing.gammas[n]]))
        log_demand[n] = np.logaddexp.reduce(market.log_demand(premiums[n]) + lives.log_weight)
        cost[n] = market.break_even([premiums[n]])[0]
    return log_demand, cost


def _deaths(mortality: Mortality, fitted: Floats) -> pd.DataFrame:
    ages = mortality.ages[:-1]
    curves = {
        "population": mortality.population,
        "annuitants": mortality.annuitants,
        "fitted": fitted,
    }
    return pd.DataFrame(
        {"sex": [label for label in mortality.labels for _ in ages], "age": np.tile(ages, 2)}
        | {name: (alive[:, :-1] - alive[:, 1:]).ravel() for name, alive in curves.items()}
    )


def _review_fit(mortality: Mortality, gammas: list[float], distances: Floats) -> None:
    for label, gamma, distance in zip(mortality.labels, gammas, distances, strict=True):
        if gamma < 1e-6:
            warn(
                f"The '{label}' annuitants live no longer than their population, so gamma is 0 "
                "and demand does not respond. Are the two columns of death rates swapped?"
            )
        elif distance > _POOR_FIT or gamma > 0.99 * MAX_GAMMA:
            warn(
                f"The '{label}' annuitants are fitted poorly: at the best gamma, {gamma:.4g}, "
                f"survival is off by up to {distance:.2g}. Try another frailty variance."
            )


def _review_prices(mortality: Mortality, pricing: _Pricing) -> None:
    markets = [f"'{label}'" for label in mortality.labels] + ["unisex"]
    for name, found, premium in zip(markets, pricing.equilibria, pricing.premiums, strict=True):
        if len(found) > 1:
            listed = ", ".join(f"{value:.6g}" for value in found)
            warn(f"The {name} market has the equilibria {listed}. {premium:.6g} is reported.")
    if not pricing.error <= _ROUGHEST:
        raise InputError(
            f"At gamma {max(pricing.gammas):.4g} only the rarest lives buy, too rare to integrate "
            "over. Lower gamma or the loading, or raise the frailty variance."
        )
    if not pricing.stable:
        warn("The unisex premium is unstable: repricing moves away from it.")
