"""Annuity premiums by sex and under unisex pricing: de Jong and Ferris (2006), section 12."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_number, warn
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.selection import words
from rateproof.selection.annuity_markets import Pricing, price
from rateproof.selection.demand import Floats
from rateproof.selection.frailty import MAX_GAMMA, Lives, calibrate, normal_rule
from rateproof.selection.life_tables import Units
from rateproof.selection.mortality import Mortality, read_mortality
from rateproof.tables import TableLike

# Each rule's reach in standard deviations, and its nodes. The first that is accurate is used.
_RULES = ((8, 65), (12, 385), (24, 3073), (36, 18433))
_ACCURACY = 1e-6
_ROUGHEST = 1e-4
_POOR_FIT = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Annuity(Result):
    """Premiums by sex and under unisex pricing."""

    _mortality: Mortality = field(kw_only=True)
    _gammas: Floats = field(kw_only=True)
    _fitted: Floats = field(kw_only=True)

    @property
    def deaths(self) -> pd.DataFrame:
        """The chance of dying at each age, seen from the start: actual and `fitted`."""
        mortality, ages = self._mortality, self._mortality.ages[:-1]
        curves = {
            "population": mortality.population,
            "annuitants": mortality.annuitants,
            "fitted": self._fitted,
        }
        return pd.DataFrame(
            {"sex": [label for label in mortality.labels for _ in ages], "age": np.tile(ages, 2)}
            | {name: (alive[:, :-1] - alive[:, 1:]).ravel() for name, alive in curves.items()}
        )

    def presentation(self) -> Presentation:
        return words.of_annuity(self.table, self.summary)

    def plot(self) -> Any:
        """Draw actual and fitted mortality, as in the paper's Figure 4."""
        from rateproof.selection.annuity_plots import plot_deaths

        return plot_deaths(
            self.deaths, dict(zip(self._mortality.labels, self._gammas, strict=True))
        )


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
    population: TableLike | Sequence[TableLike] = None,
    annuitants: TableLike | Sequence[TableLike] = None,
    per: float | None = None,
    central: bool = False,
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
    population, annuitants
        In place of `data`: a life table each, as it is published, or a list of one for each sex.
    per
        The number of lives that the rates refer to: 1000 for rates per mille.
    central
        Whether the population's rates are central rates m(x), to be turned into chances.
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
    units = Units(None if per is None else require_number("--per", per, above=0), bool(central))
    mortality = read_mortality(
        data,
        columns,
        start_age,
        end_age,
        female,
        population=population,
        annuitants=annuitants,
        units=units,
    )
    weights = _by_sex(mortality, female_weight, 1 - female_weight)
    given = None if gamma is None else _by_sex(mortality, *_gamma_pair(gamma))
    return price_annuities(mortality, weights, interest, loading, variance, given)


def price_annuities(
    mortality: Mortality,
    weights: Floats,
    interest: float,
    loading: float,
    variance: float,
    given: Floats | None = None,
) -> Annuity:
    """The study itself, on checked input. `weights` and the `given` gammas are by sex."""
    discount = (1 + interest) ** -np.arange(mortality.ages.size, dtype=float)
    # Gamma is fitted at the premium that the observed annuitants are taken to have paid.
    paid = (1 + loading) * (mortality.annuitants @ discount)
    for rule in _RULES:
        scores, weight = normal_rule(*rule)
        survival = calibrate(mortality.population, np.exp(math.sqrt(variance) * scores), weight)
        lives = Lives(weight, survival, discount @ survival)
        gammas = lives.fit_gammas(paid, mortality.annuitants) if given is None else given
        pricing = price(lives, gammas, weights, loading, paid)
        if pricing.error <= _ACCURACY:
            break

    fitted = lives.buyers_survival(paid, gammas[:, None])[:, 0]
    distances = np.abs(fitted - mortality.annuitants).max(axis=1)
    if given is None:
        _review_fit(mortality, gammas, distances)
    _review_prices(mortality, pricing, gammas)

    premiums, unisex = np.array(pricing.premiums[:2]), pricing.premiums[2]
    log_demand, cost = _sales(lives, premiums, gammas)
    log_unisex_demand, unisex_cost = _sales(lives, np.full(2, unisex), gammas)
    with np.errstate(divide="ignore", over="ignore"):
        log_sold, log_unisex_sold = np.log(weights) + np.array([log_demand, log_unisex_demand])
        sold = np.exp(log_sold - log_sold.max())
        change = np.expm1(log_unisex_demand - log_demand)
        total_change = np.expm1(np.logaddexp(*log_unisex_sold) - np.logaddexp(*log_sold))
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
        "demand_change": float(total_change),
        "unisex_equilibria": pricing.equilibria[-1],
        "female_weight": float(weights[mortality.female or 0]),
        "start_age": int(mortality.ages[0]),
        "end_age": int(mortality.ages[-1]),
        "quadrature_error": pricing.error,
    }
    return Annuity(
        pd.DataFrame(table), summary, _mortality=mortality, _gammas=gammas, _fitted=fitted
    )


def _gamma_pair(gamma: float | Sequence[float]) -> list[float]:
    values = np.atleast_1d(np.asarray(gamma, dtype=object)).tolist()
    if len(values) not in (1, 2):
        raise InputError("gamma takes one value, or two: the females' and the males'.")
    pair = values[0], values[-1]
    return [require_number("gamma", value, above=0, at_most=MAX_GAMMA) for value in pair]


def _by_sex(mortality: Mortality, female: float, male: float) -> Floats:
    if mortality.female is None and female != male:
        first, second = mortality.labels
        raise InputError(f"Is '{first}' or '{second}' female? Say which with --female.")
    return np.array([male, female] if mortality.female else [female, male])


def _sales(lives: Lives, premiums: Floats, gammas: Floats) -> tuple[Floats, Floats]:
    """The logarithm of each sex's demand at its premium, and the mean cost of what it buys."""
    shares, log_demand = lives.buyers(premiums, gammas[:, None])
    return log_demand[:, 0], (shares[:, 0] * lives.cost).sum(axis=1)


def _review_fit(mortality: Mortality, gammas: Floats, distances: Floats) -> None:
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


def _review_prices(mortality: Mortality, pricing: Pricing, gammas: Floats) -> None:
    markets = [f"'{label}'" for label in mortality.labels] + ["unisex"]
    for name, found, premium in zip(markets, pricing.equilibria, pricing.premiums, strict=True):
        if len(found) > 1:
            listed = ", ".join(f"{value:.6g}" for value in found)
            warn(f"The {name} market has the equilibria {listed}. {premium:.6g} is reported.")
    if not pricing.error <= _ROUGHEST:
        raise InputError(
            f"At gamma {gammas.max():.4g} only the rarest lives buy, too rare to integrate "
            "over. Lower gamma or the loading, or raise the frailty variance."
        )
    if not pricing.stable:
        warn("The unisex premium is unstable: repricing moves away from it.")
