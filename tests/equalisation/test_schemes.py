"""Every scheme against a direct minimisation of its criterion, written out term by term."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import null_space

from rateproof import equalise, lambdify

random_markets = pytest.mark.parametrize("seed", range(10))


class RandomMarket:
    """Some places are empty, but the first class links all insurers."""

    def __init__(self, seed, insurers=None):
        self.rng = rng = np.random.default_rng(seed)
        shape = insurers or rng.integers(3, 7), rng.integers(1, 8)
        self.persons = rng.uniform(1, 1000, shape) * (rng.random(shape) < 0.8)
        self.persons[:, 0] += 1
        self.persons[0] += 1
        self.observed = rng.uniform(50, 900, shape) * (self.persons > 0)
        self.given = rng.uniform(50, 900, shape)
        self.benefits = self.persons * self.observed
        self.insurers, self.classes = range(shape[0]), range(shape[1])
        self.pairs = list(product(self.insurers, self.insurers))
        self.frame = pd.DataFrame(
            [
                (i, x, self.persons[i, x], self.benefits[i, x], self.given[i, x])
                for i, x in product(self.insurers, self.classes)
            ],
            columns=["insurer", "class", "persons", "benefits", "rate"],
        )

    def unit(self, i):
        return np.eye(len(self.insurers))[i]

    def against_market(self, weights, rates):
        means = (self.persons * rates).sum(0) / self.persons.sum(0)
        average = self.benefits.sum() / self.persons.sum()
        return [
            (weights[i, x], self.unit(i), average + rates[i, x] - means[x])
            for i, x in product(self.insurers, self.classes)
        ]

    def between(self, weight, values):
        return [
            (weight(i, j, x), self.unit(i) - self.unit(j), values[i, x] - values[j, x])
            for (i, j), x in product(self.pairs, range(values.shape[1]))
        ]

    def by_product(self, exposures, values, factor=lambda i, j: 1):
        return self.between(
            lambda i, j, x: (
                factor(i, j) * exposures[i, x] * exposures[j, x] / exposures[:, x].sum()
            ),
            values,
        )

    def minimum(self, terms):
        """Minimise the sum of weight * (row @ costs - target)**2 over all costs that balance."""
        weights, rows, targets = map(np.array, zip(*terms, strict=True))
        persons = self.persons.sum(1)
        start = np.full(len(persons), self.benefits.sum() / persons.sum())
        free, root = null_space(persons[None]), np.sqrt(weights)
        moves = np.linalg.lstsq(root[:, None] * rows @ free, root * (targets - rows @ start))[0]
        return start + free @ moves

    def check(self, terms, frame=None, **options):
        table = equalise(self.frame if frame is None else frame, **options).table
        np.testing.assert_allclose(table["unit_cost"], self.minimum(terms), rtol=1e-9, atol=1e-8)
        paid = table["unit_cost"] * self.persons.sum(1) - self.benefits.sum(1)
        np.testing.assert_allclose(table["transfer"], paid, atol=1e-6)
        assert abs(table["transfer"].sum()) < 1e-13 * self.benefits.sum()


@pytest.mark.parametrize("source", ["observed", "given"])
@random_markets
def test_market_and_pairwise(source, seed):
    market = RandomMarket(seed)
    rates = getattr(market, source)
    market.check(market.against_market(market.persons, rates), rates=source)
    market.check(market.by_product(market.persons, rates), scheme="pairwise", rates=source)


@random_markets
def test_own_weights_against_the_market(seed):
    market = RandomMarket(seed)
    weights = market.rng.uniform(0, 5, market.persons.shape)
    table = market.frame[["insurer", "class"]].assign(weight=weights.ravel())
    market.check(market.against_market(weights, market.given), rates="given", weights=table)


@random_markets
def test_own_weights_between_pairs(seed):
    market = RandomMarket(seed)
    weights = market.rng.uniform(0, 5, (len(market.insurers), *market.persons.shape))
    weights += weights.transpose(1, 0, 2)
    table = pd.DataFrame(
        [
            (i, j, x, weights[i, j, x])
            for (i, j), x in product(market.pairs, market.classes)
            if i < j
        ],
        columns=["insurer", "other", "class", "weight"],
    )
    terms = market.between(lambda i, j, x: weights[i, j, x], market.given)
    market.check(terms, scheme="pairwise", rates="given", weights=table)

    by_pair = table[table["class"] == 0].drop(columns="class")
    has = market.persons > 0
    terms = market.between(
        lambda i, j, x: weights[i, j, 0] * has[i, x] * has[j, x], market.observed
    )
    market.check(terms, scheme="pairwise", weights=by_pair)

    terms = market.by_product(market.persons, market.observed, lambda i, j: weights[i, j, 0])
    market.check(terms, scheme="pairwise", weights=by_pair.rename(columns={"weight": "factor"}))


@random_markets
def test_closed_funds(seed):
    market = RandomMarket(seed)
    terms = market.by_product(market.persons, market.observed, lambda i, j: {i, j} != {0, 2})
    market.check(terms, scheme="pairwise", closed=[0, 2])


@pytest.mark.parametrize("insurers", [None, 14])
@random_markets
def test_mixed_and_usage(seed, insurers):
    market = RandomMarket(seed, insurers)
    places = list(product(market.classes[:2], "ab"))
    episodes = market.rng.uniform(1, 30, (len(market.insurers), len(places)))
    episodes[1, 1] = 0
    prices = market.rng.uniform(500, 3000, episodes.shape)
    treatments = pd.DataFrame(
        [
            (i, *place, episodes[i, p], episodes[i, p] * prices[i, p])
            for i, (p, place) in product(market.insurers, enumerate(places))
        ],
        columns=["insurer", "class", "treatment", "episodes", "benefits"],
    )
    market.check(market.by_product(episodes, prices), scheme="usage", treatments=treatments)
    both = market.by_product(market.persons, market.observed) + market.by_product(
        3 * episodes, prices
    )
    market.check(both, scheme="mixed", treatments=treatments, usage_weight=3)


@random_markets
def test_partial_community_rating(seed):
    market = RandomMarket(seed, insurers=6)
    funds = market.frame["insurer"]
    frame = market.frame.assign(insurer=funds // 2, cell=funds % 2)
    market.check(market.by_product(market.persons, market.observed), frame, scheme="pairwise")
    market.check(market.against_market(market.persons, market.observed), frame)

    def is_open(i, j):
        return {i // 2, j // 2} != {0, 1}

    terms = market.by_product(market.persons, market.observed, is_open)
    market.check(terms, frame, scheme="pairwise", closed=[0, 1])


@random_markets
def test_residual_arbitrage_is_the_criterion_and_least_for_the_pairwise_scheme(seed):
    market = RandomMarket(seed)
    result = equalise(market.frame, scheme="all", pooled_class=0)
    terms = market.by_product(market.persons, market.given)
    weights, rows, targets = map(np.array, zip(*terms, strict=True))
    arbitrage = result.summary["residual_arbitrage"]
    assert len(arbitrage) == 7
    for name, measure in arbitrage.items():
        squares = (rows @ result.table[name] - targets) ** 2
        assert measure == pytest.approx(np.sqrt(np.average(squares, weights=weights)), abs=1e-9)
        assert measure >= arbitrage["pairwise-given"] - 1e-9
        assert abs(result.schemes[name].table["transfer"].sum()) < 1e-13 * market.benefits.sum()


@random_markets
def test_the_components_add_up_and_the_market_scheme_removes_the_profile(seed):
    result = equalise(RandomMarket(seed).frame)
    table = result.table
    parts = result.summary["average"] + table["benefit_component"] + table["profile_component"]
    np.testing.assert_allclose(parts, table["own_cost"])
    expected = -table["persons"] * table["profile_component"]
    np.testing.assert_allclose(table["transfer"], expected, atol=1e-6)


@pytest.fixture(scope="module")
def explicit():
    return {x: lambdify(f"equalisation.{x}_explicit", measure=False) for x in ("pairwise", "mixed")}


@random_markets
def test_the_explicit_schemes_are_the_minimum(explicit, seed):
    market = RandomMarket(seed)
    persons = market.persons.sum(1)
    count, classes = market.persons.shape
    shares = market.rng.random((count, count, 3 * classes))
    shares += shares.transpose(1, 0, 2)
    weights = shares / shares.sum(2, keepdims=True) * np.outer(persons, persons)[:, :, None]
    values = market.rng.uniform(50, 900, (count, 3 * classes))
    found = explicit["mixed"](
        weights[:, :, :classes],
        values[:, :classes],
        weights[:, :, classes:].reshape(count, count, classes, 2),
        values[:, classes:].reshape(count, classes, 2),
        market.benefits.sum() / persons.sum(),
    )
    expected = market.minimum(market.between(lambda i, j, x: weights[i, j, x], values))
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    found = explicit["pairwise"](weights, values, market.benefits.sum() / persons.sum())
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("scheme", ["market", "pairwise"])
def test_a_large_common_rate_costs_no_accuracy(scheme):
    frame = RandomMarket(1).frame
    plain = equalise(frame, scheme=scheme, rates="given")
    raised = equalise(frame.assign(rate=frame["rate"] + 1e9), scheme=scheme, rates="given")
    np.testing.assert_allclose(raised.table["unit_cost"], plain.table["unit_cost"], atol=1e-5)
    assert raised.summary["residual_arbitrage"] == pytest.approx(
        plain.summary["residual_arbitrage"], abs=1e-5
    )
