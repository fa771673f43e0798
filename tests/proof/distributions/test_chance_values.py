"""The evaluator's moments and tables, against SciPy and against plain fractions."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from scipy import integrate, stats

from rateproof.proof.evaluator.search import Found, Search
from rateproof.proof.language.densities import DISTRIBUTIONS
from rateproof.proof.language.typed import Question, parse_claim

LAWS = {
    "Bernoulli(0.3)": stats.bernoulli(0.3),
    "Binomial(7, 0.3)": stats.binom(7, 0.3),
    "NegativeBinomial(2.5, 0.6)": stats.nbinom(2.5, 0.6),
    "Poisson(1.7)": stats.poisson(1.7),
    "Beta(2.5, 1.5)": stats.beta(2.5, 1.5),
    "Exponential(1.5)": stats.expon(scale=1 / 1.5),
    "Gamma(2.5, 2)": stats.gamma(2.5, scale=1 / 2),
    "LogNormal(0.2, 0.5)": stats.lognorm(0.5, scale=math.exp(0.2)),
    "Normal(0.5, 2)": stats.norm(0.5, 2),
    "Pareto(4.5, 3)": stats.lomax(4.5, scale=3),
    "Uniform(-1, 3)": stats.uniform(-1, 4),
}
FUNCTIONS = {
    "X^3": lambda x: x**3,
    "Min(X, 0.7)^2": lambda x: np.minimum(x, 0.7) ** 2,
    "Abs(X - 0.7)*X": lambda x: abs(x - 0.7) * x,
    "Piecewise((X + 1, X^2 > 0.49), (0, True))": lambda x: (x + 1) * (x**2 > 0.49),
    "X*exp(-X/2)": lambda x: x * np.exp(-x / 2),
}


def counterexample(claim, random, *assumptions):
    search = Search(parse_claim(Question(claim, random=random.split(), assume=assumptions)).claim)
    with pytest.raises(Found) as found:
        search.whole()
    return found.value.counterexample


def value(formula, random, *assumptions):
    return float(Fraction(counterexample(f"{formula} = -99", random, *assumptions).left))


def mean(law, function):
    if hasattr(law, "pmf"):
        counts = np.arange(200.0)
        return law.pmf(counts) @ function(counts)
    low, high = law.support()
    low = max(low, -60)
    cuts = [low, *(x for x in (-0.7, 0.7) if low < x < high), high]
    pieces = pairwise(cuts)
    return sum(integrate.quad(lambda x: function(x) * law.pdf(x), *ends)[0] for ends in pieces)


def test_every_distribution_is_compared():
    assert {law.partition("(")[0] for law in LAWS} == set(DISTRIBUTIONS)


@pytest.mark.parametrize(("law", "formula"), list(product(LAWS, FUNCTIONS)))
def test_means_agree_with_scipy(law, formula):
    found = value(f"E({formula})", "X", f"X ~ {law}")
    assert found == pytest.approx(mean(LAWS[law], FUNCTIONS[formula]), rel=1e-6)


def test_a_posterior_mean_without_a_conjugate_prior():
    prior = LAWS["Pareto(4.5, 3)"]
    top, bottom = (mean(prior, lambda x, k=k: x**k * stats.poisson.pmf(2, x)) for k in (1, 0))
    found = value("E(q | N = 2)", "N q", "q ~ Pareto(4.5, 3)", "N | q ~ Poisson(q)")
    assert found == pytest.approx(top / bottom, rel=1e-7)


def test_the_larger_of_two_normals():
    laws = "X ~ Normal(1, 2)", "Y ~ Normal(0, 1)", "independent(X, Y)"
    first, second = stats.norm(1, 2), stats.norm()
    expected = mean(first, lambda x: x * x * second.cdf(x))
    expected += mean(second, lambda y: y * y * first.cdf(y))
    assert value("E(Max(X, Y)^2)", "X Y", *laws) == pytest.approx(expected, rel=1e-7)


def test_a_compound_sum_agrees_with_convolution():
    laws = "N ~ Poisson(1.7)", "X ~ Binomial(2, 0.3)", "iid(X)", "independent(N, X)"
    totals, counts = np.arange(120), np.arange(60)[:, None]
    chances = (stats.poisson.pmf(counts, 1.7) * stats.binom.pmf(totals, 2 * counts, 0.3)).sum(0)
    found = value("E(Max(Sum(X[i], (i, 1, N)) - 2, 0)^2)", "X N", *laws)
    assert found == pytest.approx(chances @ np.maximum(totals - 2, 0) ** 2, rel=1e-9)


def are_independent(table, names):
    chances = list(map(Fraction, table["P(outcome)"]))

    def law(*among):
        found = defaultdict(Fraction)
        for chance, *values in zip(chances, *(table[name] for name in among), strict=True):
            found[tuple(values)] += chance
        return found

    joint, own = law(*names), [law(name) for name in names]
    return all(
        joint[sum(values, ())] == math.prod(x[v] for x, v in zip(own, values, strict=True))
        for values in product(*own)
    )


def test_pairwise_independence_is_refuted_by_a_table_of_four_outcomes():
    pairs = list(combinations("XYZ", 2))
    assumptions = (f"independent({a}, {b})" for a, b in pairs)
    table = counterexample("E(X*Y*Z) = E(X)*E(Y)*E(Z)", "X Y Z", *assumptions).values
    assert len(table["P(outcome)"]) == 4
    assert all(are_independent(table, pair) for pair in pairs)
    assert not are_independent(table, "XYZ")


def test_a_table_for_a_random_sum_meets_its_assumptions():
    claim = "Var(Sum(X[i], (i, 1, N))) = E(N)*Var(X[1])"
    table = counterexample(claim, "X N", "iid(X)", "independent(N, X)").values
    entries = [name for name in table if name.startswith("X")]
    assert len(entries) >= max(map(int, table["N"]))
    assert are_independent(table, ["N", *entries])


def test_a_counterexample_names_the_dependence_that_it_needs():
    found = counterexample("Cov(M, N) = 0", "M N", "M ~ Poisson(1)", "N ~ Poisson(2)")
    assert "joint density" in found.values
