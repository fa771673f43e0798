"""Generated from derivations/selection. Do not edit: run `make generate`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rateproof.runtime import (
    _elementwise,
    _finite,
    _in_blocks,
    _mending,
    _power,
)

# Exact number objects, such as fractions, are welcome too.
Numbers = ArrayLike | Any


def covariance_loading(covariance: Numbers, demand: Numbers, cost: Numbers) -> NDArray[Any]:
    """The uniform loading λ at which a pool breaks even.

    covariance_loading = C/(mu*mu_r)

    Arguments: covariance is C; demand is mu_r; cost is mu.
    Assumptions: positive: mu, mu_r; C = Cov(r, X); mu_r = E(r); mu = E(X).
    Conditions: the moments exist.
    Source: de Jong and Ferris 2006, (3).
    Verdict: proved.
    """

    def formula(covariance: Any, demand: Any, cost: Any, number: Any) -> list[Any]:
        return [covariance / demand / cost]

    _results = _elementwise(formula, (covariance, demand, cost), _in_blocks, exact=True)
    return _results[0]


def break_even_premium(claims: Numbers, demand: Numbers) -> NDArray[Any]:
    """The premium that pays a pool's claims.

    break_even_premium = K/mu_r

    Arguments: claims is K; demand is mu_r.
    Assumptions: positive: K, mu_r; K = E(X*r); C = Cov(r, X); mu_r = E(r); mu = E(X).
    Conditions: the moments exist.
    Source: de Jong and Ferris 2006, (4) to (6).
    Verdict: proved.
    """

    def formula(claims: Any, demand: Any, number: Any) -> list[Any]:
        return [claims / demand]

    _results = _elementwise(formula, (claims, demand), _in_blocks, exact=True)
    return _results[0]


def solidarity_part(mean_cost: Numbers, cost: Numbers) -> NDArray[Any]:
    """What a group pays to bring its cost to the pool's mean.

    solidarity_part = -m + mu

    Arguments: mean_cost is mu; cost is m.
    Assumptions: positive: m, mu; K = E(X*r); C = Cov(r, X); mu_r = E(r); mu = E(X).
    Source: de Jong and Ferris 2006, (4) to (6).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(mean_cost: Any, cost: Any, number: Any) -> list[Any]:
        return [mean_cost - cost]

    _results = _elementwise(formula, (mean_cost, cost), _in_blocks, exact=True)
    return _results[0]


def selection_part(covariance: Numbers, demand: Numbers) -> NDArray[Any]:
    """What everyone pays because demand varies with cost.

    selection_part = C/mu_r

    Arguments: covariance is C; demand is mu_r.
    Assumptions: positive: mu_r; K = E(X*r); C = Cov(r, X); mu_r = E(r); mu = E(X).
    Conditions: the moments exist.
    Source: de Jong and Ferris 2006, (4) to (6).
    Verdict: proved.
    """

    def formula(covariance: Any, demand: Any, number: Any) -> list[Any]:
        return [covariance / demand]

    _results = _elementwise(formula, (covariance, demand), _in_blocks, exact=True)
    return _results[0]


def expected_loss(
    covariance: Numbers,
    demand: Numbers,
    cost: Numbers,
    premium: Numbers,
) -> NDArray[Any]:
    """The loss per person when all pay one premium.

    expected_loss = C + mu_r*(mu - pi)

    Arguments: covariance is C; demand is mu_r; cost is mu; premium is pi.
    Assumptions: positive: mu, mu_r, pi; K = E(X*r); C = Cov(r, X); mu_r = E(r); mu = E(X).
    Conditions: the moments exist.
    Source: de Jong and Ferris 2006, (4) to (6).
    Verdict: proved.
    """

    def formula(covariance: Any, demand: Any, cost: Any, premium: Any, number: Any) -> list[Any]:
        return [covariance + demand * (cost - premium)]

    _results = _elementwise(formula, (covariance, demand, cost, premium), _in_blocks, exact=True)
    return _results[0]


def two_group_loading(share: Numbers, extra_demand: Numbers, extra_cost: Numbers) -> NDArray[Any]:
    """The loading when high risks buy a fraction i_r more and cost a fraction i_μ more.

    two_group_loading = i_mu*i_r*p*(1 - p)/((i_mu*p + 1)*(i_r*p + 1))

    Arguments: share is p; extra_demand is i_r; extra_cost is i_mu.
    Assumptions: positive: p; g = 0 | g = 1; E(g) = p; E(X | g, r) = E(X | g); E(r | g) = g*(-r_0 +
    r_1) + r_0; E(X | g) = g*(-mu_0 + mu_1) + mu_0.
    Conditions: i_r*p != -1; i_mu*p != -1.
    Source: de Jong and Ferris 2006, section 5.1 and (2).
    Verdict: proved.
    """

    def formula(share: Any, extra_demand: Any, extra_cost: Any, number: Any) -> list[Any]:
        t1 = share * extra_demand
        t2 = t1 * extra_cost * (1 - share) / (1 + share * extra_cost) / (1 + t1)
        return [t2]

    _results = _elementwise(formula, (share, extra_demand, extra_cost), _in_blocks, exact=True)
    return _results[0]


def extra_cost_borne(share: Numbers, extra_demand: Numbers) -> NDArray[Any]:
    """The low risks pay their own cost and a fraction φ of the high risks' extra cost.

    extra_cost_borne = p*(i_r + 1)/(i_r*p + 1)

    Arguments: share is p; extra_demand is i_r.
    Assumptions: positive: p; g = 0 | g = 1; E(g) = p; E(X | g, r) = E(X | g); E(r | g) = g*(-r_0 +
    r_1) + r_0; E(X | g) = g*(-mu_0 + mu_1) + mu_0.
    Conditions: i_r*p != -1.
    Source: de Jong and Ferris 2006, (6) and Figure 1.
    Verdict: proved.
    """

    def formula(share: Any, extra_demand: Any, number: Any) -> list[Any]:
        return [share * (1 + extra_demand) / (1 + share * extra_demand)]

    _results = _elementwise(formula, (share, extra_demand), _in_blocks, exact=True)
    return _results[0]


def aggregate_loading(within: Numbers, income: Numbers) -> NDArray[Any]:
    """The one loading λ on every class's mean cost at which the whole pool breaks even.

    aggregate_loading = W/P

    Arguments: within is W; income is P.
    Assumptions: positive: P; W = E(Cov(r, X | h)); P = E(E(X | h)*E(r | h)); K = E(X*r).
    Conditions: E(r*E(X | h)) != 0; the moments exist.
    Source: de Jong and Ferris 2006, (10).
    Verdict: proved.
    """

    def formula(within: Any, income: Any, number: Any) -> list[Any]:
        return [within / income]

    _results = _elementwise(formula, (within, income), _in_blocks, exact=True)
    return _results[0]


def aggregate_premium(cost: Numbers, claims: Numbers, income: Numbers) -> NDArray[Any]:
    """A class's premium under the loading (10).

    aggregate_premium = K*m/P

    Arguments: cost is m; claims is K; income is P.
    Assumptions: positive: K, P, m; W = E(Cov(r, X | h)); P = E(E(X | h)*E(r | h)); K = E(X*r).
    Conditions: E(r*E(X | h)) != 0; the moments exist.
    Source: de Jong and Ferris 2006, (10).
    Verdict: proved.
    """

    def formula(cost: Any, claims: Any, income: Any, number: Any) -> list[Any]:
        return [cost * claims / income]

    _results = _elementwise(formula, (cost, claims, income), _in_blocks, exact=True)
    return _results[0]


def next_premium(claims: Numbers, demand: Numbers, loading: Numbers) -> NDArray[Any]:
    """The premium that pays the loaded claims of those who bought.

    next_premium = K*(kappa + 1)/R

    Arguments: claims is K; demand is R; loading is kappa.
    Assumptions: positive: K, R; K = E(mu_g*r_g); R = E(r_g).
    Conditions: E(r_g) != 0; the moments exist.
    Source: de Jong and Ferris 2006, (11), (12) and section 12.2.
    Verdict: proved.
    """

    def formula(claims: Any, demand: Any, loading: Any, number: Any) -> list[Any]:
        return [claims * (1 + loading) / demand]

    _results = _elementwise(formula, (claims, demand, loading), _in_blocks, exact=True)
    return _results[0]


def cost_curve_slope(covariance: Numbers, premium: Numbers, loading: Numbers) -> NDArray[Any]:
    """The cost curve's slope, from the cover-weighted covariance of cost and elasticity.

    cost_curve_slope = C*(-kappa - 1)/pi

    Arguments: covariance is C; premium is pi; loading is kappa.
    Assumptions: positive: pi; C = E(a_g*epsilon_g*mu_g/pi**epsilon_g)/E(a_g/pi**epsilon_g) -
    E(a_g*epsilon_g/pi**epsilon_g)*E(a_g*mu_g/pi**epsilon_g)/E(a_g/pi**epsilon_g)**2.
    Conditions: E(a_g/pi^epsilon_g) != 0; the moments exist.
    Source: Beyond de Jong and Ferris 2006, section 10.
    Verdict: proved.
    """

    def formula(covariance: Any, premium: Any, loading: Any, number: Any) -> list[Any]:
        return [covariance * -(1 + loading) / premium]

    _results = _elementwise(formula, (covariance, premium, loading), _in_blocks, exact=True)
    return _results[0]


def demand_elasticity(premium: Numbers, cost: Numbers, gamma: Numbers) -> NDArray[Any]:
    """The elasticity of the demand curve (13).

    demand_elasticity = gamma*(pi/mu_g)**gamma

    Arguments: premium is pi; cost is mu_g; gamma.
    Assumptions: positive: gamma, mu_g, pi.
    Source: de Jong and Ferris 2006, (13).
    Verdict: proved.
    """

    def formula(premium: Any, cost: Any, gamma: Any, number: Any) -> list[Any]:
        return [gamma * _power(premium / cost, gamma)]

    _results = _elementwise(formula, (premium, cost, gamma), _in_blocks, exact=True)
    return _results[0]


def log_demand(premium: ArrayLike, cost: ArrayLike, gamma: ArrayLike) -> NDArray[Any]:
    """The logarithm of demand (13) over fair-premium demand.

    log_demand = 1 - (pi/mu_g)**gamma

    Arguments: premium is pi; cost is mu_g; gamma.
    Assumptions: positive: gamma, mu_g, pi.
    Source: de Jong and Ferris 2006, (13).
    Verdict: proved.
    """

    def careful1(gamma: Any, pi: Any, mu_g: Any) -> Any:
        t1 = pi / mu_g
        t2 = -np.expm1(gamma * np.log(t1))
        return np.where(_finite(t2), t2, 1 - _power(t1, gamma))

    def formula(premium: Any, cost: Any, gamma: Any, mend: Any) -> list[Any]:
        t1 = -np.expm1(gamma * np.log(premium / cost))
        t2 = mend(_finite(t1), t1, careful1, gamma, premium, cost)
        return [t2]

    _results = _elementwise(formula, (premium, cost, gamma), _mending, quiet=True)
    return _results[0]


def iso_elasticity(premium: Numbers, cost: Numbers, gamma: Numbers) -> NDArray[Any]:
    """The elasticity of iso-elastic demand.

    iso_elasticity = gamma

    Arguments: premium is pi; cost is mu_g; gamma.
    Assumptions: positive: gamma.
    Source: Beyond de Jong and Ferris 2006, section 11.1.
    Verdict: proved.
    """

    def formula(premium: Any, cost: Any, gamma: Any, number: Any) -> list[Any]:
        return [+gamma]

    _results = _elementwise(formula, (premium, cost, gamma), _in_blocks, exact=True)
    return _results[0]


def log_iso_elastic_demand(premium: ArrayLike, cost: ArrayLike, gamma: ArrayLike) -> NDArray[Any]:
    """The logarithm of iso-elastic demand over fair-premium demand.

    log_iso_elastic_demand = -gamma*log(pi/mu_g)

    Arguments: premium is pi; cost is mu_g; gamma.
    Assumptions: positive: gamma, mu_g, pi.
    Source: Beyond de Jong and Ferris 2006, section 11.1.
    Verdict: proved.
    """

    def formula(premium: Any, cost: Any, gamma: Any) -> list[Any]:
        return [-(gamma * np.log(premium / cost))]

    _results = _elementwise(formula, (premium, cost, gamma), _in_blocks)
    return _results[0]


def frail_survival(alive: Numbers, frailty: Numbers, standard_rate: Numbers) -> NDArray[Any]:
    """The chance that a life with the given frailty is alive a year later.

    frail_survival = s_g*Max(0, -g*q + 1)

    Arguments: alive is s_g; frailty is g; standard_rate is q.
    Assumptions: nonnegative: s_g; positive: g, q.
    Conditions: g*q <= 1.
    Source: de Jong and Ferris 2006, section 12.1.
    Verdict: proved.
    """

    def formula(alive: Any, frailty: Any, standard_rate: Any, number: Any) -> list[Any]:
        return [alive * np.maximum(number(0), 1 - frailty * standard_rate)]

    _results = _elementwise(formula, (alive, frailty, standard_rate), _in_blocks, exact=True)
    return _results[0]


def standard_death_rate(
    deaths: Numbers,
    frailty_alive: Numbers,
    capped_alive: Numbers,
) -> NDArray[Any]:
    """The standard rate that reproduces the population's deaths.

    standard_death_rate = (-C + f_p)/G

    Arguments: deaths is f_p; frailty_alive is G; capped_alive is C.
    Assumptions: nonnegative: C; positive: G, f_p.
    Conditions: (-C + f_p)/G > 0.
    Source: de Jong and Ferris 2006, (14).
    Verdict: proved.
    """

    def formula(deaths: Any, frailty_alive: Any, capped_alive: Any, number: Any) -> list[Any]:
        return [(deaths - capped_alive) / frailty_alive]

    _results = _elementwise(formula, (deaths, frailty_alive, capped_alive), _in_blocks, exact=True)
    return _results[0]


def chance_of_dying(central_rate: Numbers) -> NDArray[Any]:
    """The chance q(x) from m(x).

    chance_of_dying = 2*m/(m + 2)

    Arguments: central_rate is m.
    Assumptions: nonnegative: m; m <= 2.
    Source: The life table, with deaths spread evenly.
    Verdict: proved.
    """

    def formula(central_rate: Any, number: Any) -> list[Any]:
        return [2 * central_rate / (2 + central_rate)]

    _results = _elementwise(formula, (central_rate,), _in_blocks, exact=True)
    return _results[0]
