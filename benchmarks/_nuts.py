"""Piontkowski's models in NumPyro, the peer that `bench_tariffs` measures against.

The sampler gets every fair advantage: the covariances are factored once, the trends are
non-centred as in listing C.2, unobserved years are drawn afterwards instead of sampled, and all
four chains run in one compiled call.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
from numpyro.infer import MCMC, NUTS

numpyro.enable_x64()


def sampler(
    data: pd.DataFrame, level: str, trend: str, draws: int = 1000
) -> Callable[[int], np.ndarray]:
    """Compile 4 chains of 1,000 warm-up iterations and `draws` more, for equal histories.

    The function returned takes a seed and gives next year's forecast, low and high by tariff.
    """
    insured = data.pivot(index="tariff", columns="year", values="insured")
    claims = data.pivot(index="tariff", columns="year", values="claim").dropna(axis=1)
    years = np.append(claims.columns, claims.columns[-1] + 2)
    times = years - years[-1] + 1.0
    sd = np.sqrt(insured.min(axis=None) / insured[years].to_numpy())
    correlation = 0.75 * 0.6 ** np.abs(times[:, None] - times) + 0.25
    factor = np.linalg.cholesky(sd[:, :, None] * correlation * sd[:, None, :])
    whiten = np.linalg.inv(factor[:, :-1, :-1])
    ones, slopes = whiten.sum(axis=2), whiten @ times[:-1]
    observed = np.einsum("kij,kj->ki", whiten, claims.to_numpy())
    shape = (len(claims),)

    def model() -> None:
        if level == "uniform":
            a = numpyro.sample("a", dist.Uniform(0.25, 4).expand(shape))
        elif level == "lognormal":
            a = numpyro.sample("a", dist.LogNormal(0.25, 0.75).expand(shape))
        else:
            alpha = numpyro.sample("alpha", dist.LogNormal(0.25, 0.75))
            spread = numpyro.sample("sigma_a", dist.HalfNormal(0.75))
            a = numpyro.sample("a", dist.LogNormal(jnp.log(alpha), spread).expand(shape))
        b = numpyro.sample("beta", dist.Normal(0.03, 0.03)) * jnp.ones(shape)
        if trend == "hierarchical":
            spread = numpyro.sample("sigma_b", dist.HalfCauchy(0.01))
            b += spread * numpyro.sample("b_tilde", dist.Normal().expand(shape))
        numpyro.deterministic("b", b)
        sigma = jnp.sqrt(numpyro.sample("sigma2", dist.HalfNormal(0.5)))
        mean = a[:, None] * (ones + b[:, None] * slopes)
        numpyro.sample("claims", dist.Normal(mean, sigma), obs=observed)

    def chain(key: Any) -> Any:
        mcmc = MCMC(NUTS(model), num_warmup=1000, num_samples=draws, progress_bar=False)
        mcmc.run(key)
        return mcmc.get_samples()

    def keys(seed: int) -> Any:
        return jax.random.split(jax.random.PRNGKey(seed), 4)

    compiled = jax.jit(lambda four: jax.lax.map(chain, four)).lower(keys(0)).compile()

    def run(seed: int) -> np.ndarray:
        samples = compiled(keys(seed))
        a, b = (np.asarray(samples[name]).reshape(-1, *shape) for name in "ab")
        sigma = np.sqrt(np.asarray(samples["sigma2"]).reshape(-1, 1))
        residuals = observed - a[..., None] * (ones + b[..., None] * slopes)
        mean = a * (1 + b) + (residuals * factor[:, -1, :-1]).sum(axis=2)
        noise = sigma * factor[:, -1, -1] * np.random.default_rng(seed).normal(size=mean.shape)
        return np.vstack([mean.mean(axis=0), np.quantile(mean + noise, [0.1, 0.9], axis=0)])

    return run
