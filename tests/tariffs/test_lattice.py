import numpy as np
import pytest
from scipy import optimize, stats

from rateproof.tariffs import lattice
from rateproof.tariffs.mixtures import Mixture


@pytest.mark.parametrize("dimensions", [2, 3, 4, 5])
def test_the_usual_rule_integrates_a_normal(dimensions):
    rule = lattice.lattice_rule(dimensions, lattice.usual_size(dimensions))
    weights = np.exp(stats.norm.logpdf(rule.standard).sum(axis=0) + rule.log_volume)
    assert weights.mean() == pytest.approx(1, abs=0.005)
    assert np.allclose(
        (rule.standard * weights) @ rule.standard.T / weights.sum(), np.eye(dimensions), atol=0.02
    )


def test_a_narrow_distant_peak_is_found():
    covariance = np.array([[1e-8, 9e-5], [9e-5, 1.0]])
    target = stats.multivariate_normal([3, -200], covariance)
    found = lattice.find_peak(
        lambda x: target.logpdf(x.T), lattice.Ellipsoid(np.zeros(2), np.eye(2))
    )
    assert np.allclose(found.centre, [3, -200])
    assert np.allclose(found.axes @ found.axes.T, covariance, rtol=1e-3, atol=0)


@pytest.mark.parametrize("share", [0.0001, 0.1, 0.45, 0.9])
@pytest.mark.parametrize("seed", range(5))
def test_quantiles_of_lumpy_mixtures(seed, share):
    rng = np.random.default_rng(seed)
    means, sds = rng.standard_cauchy(12), np.exp(rng.normal(-1, 2, 12))
    weights = rng.dirichlet(np.ones(12))
    mixture = Mixture(means[None, None], sds[None, None] ** 2, np.ones((1, 1, 12)), weights)
    exact = optimize.brentq(lambda x: weights @ stats.norm.cdf(x, means, sds) - share, -1e5, 1e5)
    assert mixture.quantile(share)[0][0] == pytest.approx(exact, abs=1e-3)
