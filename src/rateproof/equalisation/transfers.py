"""Set the transfers of one scheme, or of all of section 5's side by side."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rateproof.common.errors import InputError, require_choice, require_number, warn
from rateproof.equalisation.labels import as_list, number_rows
from rateproof.equalisation.market import Array, Market, has_history, read_market
from rateproof.equalisation.rates import RATES, Rates, drawing_rates
from rateproof.equalisation.regression import Pool, equalise_by_regression
from rateproof.equalisation.results import Comparison, Equalisation
from rateproof.equalisation.schemes import SCHEMES, Options, costliest_class, unit_costs
from rateproof.generated import equalisation as formulas
from rateproof.tables import TableLike
from rateproof.tables.samples import load_sample
from rateproof.tables.texts import spell

_EXAMPLE_POOL = "65 and over"


def equalise(
    data: TableLike | None = None,
    *,
    scheme: str = "market",
    rates: str | None = None,
    year: Hashable | None = None,
    pooled_class: Hashable | Iterable[Hashable] | None = None,
    weights: TableLike | None = None,
    closed: Iterable[Hashable] | None = None,
    treatments: TableLike | None = None,
    usage_weight: float | None = None,
    compare: str | None = None,
    factors: str | Iterable[str] | None = None,
    pool_threshold: float | None = None,
    pool_share: float | None = None,
    columns: Mapping[str, str] | None = None,
) -> Equalisation | Comparison:
    """Set the transfers between community-rated insurers.

    Parameters
    ----------
    data
        A table with insurer, class, persons and benefits, and optionally year, cell and rate.
        Repeated rows are summed. Without one, Neuhaus's 1993 market, reconstructed.
    scheme
        "market", "pairwise", "australian-1989", "full", "none", "mixed", "usage" or "regression";
        or "all" for the seven schemes of the paper's section 5 side by side.
    rates
        The drawing rates: "observed" (the default), "credibility" or "given". With "all", the
        estimate to set beside the observed rates; by default the rate column, else credibility.
    year
        The year to equalise; the latest unless given.
    pooled_class
        The class or classes that the Australian scheme pools; the costliest unless given.
    weights
        Your own weights. For "market": insurer, class, weight. For "pairwise" and "mixed":
        insurer, other, and either weight with an optional class, or a factor on the usual weights.
    closed
        Insurers whose members cannot move from one to another.
    treatments
        For "mixed" and "usage": a table with insurer, class, treatment, episodes and benefits.
    usage_weight
        For "mixed": how many persons one episode counts as; 1 unless given.
    compare
        For "all": "unit-cost" (the default) or "transfer", the figure to show for each scheme.
    factors
        For "regression": your headers of the risk factors; the class unless given.
    pool_threshold, pool_share
        For "regression": a pool pays the share, or all, of a member's costs above the threshold.
    columns
        Maps the names of the columns of `data` to your headers.

    Returns
    -------
    Equalisation or Comparison
        A positive `transfer` is paid into the pool. "all" gives a `Comparison`.

    Examples
    --------
    >>> result = equalise(scheme="pairwise")
    >>> result.table["unit_cost"].round(2).tolist()[:3]
    [185.29, 206.1, 171.66]
    >>> round(result.summary["residual_arbitrage"], 2)
    32.06
    """
    require_choice("scheme", scheme, SCHEMES)
    if rates is not None:
        require_choice("rates", rates, RATES)
    if usage_weight is not None:
        usage_weight = require_number("usage_weight", usage_weight, at_least=0)
    if compare is not None:
        require_choice("compare", compare, ("unit-cost", "transfer"))
        if scheme != "all":
            raise InputError(f"--compare is for --scheme all, not {scheme}.")
    options = Options(
        as_list(pooled_class) or None,
        weights,
        as_list(closed) or None,
        treatments,
        usage_weight,
        list(map(str, as_list(factors))) or None,
        pool_threshold,
        pool_share,
    )
    options.require_fit(scheme)

    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            source = load_sample("neuhaus_1993_reconstructed") if data is None else data
            if scheme == "regression":
                if rates not in (None, "observed"):
                    raise InputError("--scheme regression fits its own rates. Leave --rates out.")
                pool = Pool.of(pool_threshold, pool_share)
                return equalise_by_regression(
                    source, options.factor or ["class"], pool, year, columns
                )
            market = read_market(source, year, columns)
            if scheme in ("australian-1989", "all") and options.pooled_class is None:
                pooled = _EXAMPLE_POOL if data is None else costliest_class(market)
                options = replace(options, pooled_class=[pooled])
            if scheme == "all":
                return _side_by_side(
                    market, rates, options, (compare or "unit-cost").replace("-", "_")
                )
            used = drawing_rates(market, rates or "observed")
            return _settle(market, scheme, used, _standard(market, used), options)
    except FloatingPointError:
        raise InputError(
            "The numbers are too large or too small to compute with. Give them in other units."
        ) from None


def _standard(market: Market, used: Rates) -> Rates:
    """The rates to measure arbitrage against: an estimate if there is one, as Neuhaus does."""
    has_better = used.source == "observed" and market.given_rates is not None
    return drawing_rates(market, "given") if has_better else used


def _settle(
    market: Market, scheme: str, rates: Rates, standard: Rates, options: Options
) -> Equalisation:
    """One scheme's result, with its arbitrage measured against the `standard` rates."""
    persons, benefits = market.persons, market.benefits
    unit_cost = unit_costs(market, scheme, rates, options)
    transfer = formulas.transfer(persons, benefits, unit_cost)
    benefit, profile = formulas.components(persons, market.observed_rates)
    arbitrage = float(formulas.residual_arbitrage(persons, standard.values, unit_cost))
    if not np.isfinite([arbitrage, *transfer]).all():
        raise FloatingPointError  # contractions overflow without a signal

    def spread(values: Array, where_empty: float = np.nan) -> Array:
        column = np.full(len(market.is_active), where_empty, dtype=float)
        column[market.is_active] = values
        return column

    table = market.listed_funds.assign(
        persons=spread(market.fund_persons, 0),
        own_cost=spread(formulas.own_cost(persons, benefits)),
        unit_cost=spread(unit_cost),
        transfer=spread(transfer, 0),
        benefit_component=spread(benefit),
        profile_component=spread(profile),
    )
    insurers = number_rows(table[["insurer"]])[0]
    net = np.bincount(insurers, table["transfer"])
    if "cell" in table:
        table["insurer_transfer"] = net[insurers]
    summary = {
        "scheme": scheme,
        "rates": rates.source,
        **_setting(market, options if scheme == "australian-1989" else None),
        "transferred": float(net[net > 0].sum()),
        "residual_arbitrage": arbitrage,
        "measured_against": standard.source,
    }
    return Equalisation(table, summary)


def _side_by_side(market: Market, source: str | None, options: Options, figure: str) -> Comparison:
    if source is None:
        source = "credibility" if has_history(market.table) else "observed"
        source = source if market.given_rates is None else "given"
        if source == "observed":
            warn(
                "Without a rate column or several years there are no estimated rates, so the two "
                "schemes that use them are left out."
            )
    observed, estimated = drawing_rates(market, "observed"), drawing_rates(market, source)
    standard = _standard(market, estimated)
    plans = {
        f"{scheme}-{rates.source}": (scheme, rates)
        for scheme in ("market", "pairwise")
        for rates in (estimated, observed)
    } | {scheme: (scheme, observed) for scheme in ("australian-1989", "full", "none")}
    schemes = {
        name: _settle(market, scheme, rates, standard, options)
        for name, (scheme, rates) in plans.items()
    }
    table = market.listed_funds.assign(**{name: r.table[figure] for name, r in schemes.items()})
    summary = {
        "compared": figure,
        **_setting(market, options),
        **{
            key: {name: result.summary[key] for name, result in schemes.items()}
            for key in ("transferred", "residual_arbitrage")
        },
        "measured_against": standard.source,
    }
    return Comparison(table, summary, schemes)


def _setting(market: Market, pooling: Options | None) -> dict[str, Any]:
    setting: dict[str, Any] = {} if market.year is None else {"year": spell(market.year)}
    if pooling is not None:
        setting["pooled_class"] = list(map(spell, pooling.pooled_class or ()))
    return {**setting, "average": market.average}
