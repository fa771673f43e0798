"""A sampler written from the paper's dense matrices. It shares no code with the product."""

# Each density is used within the round that defines it.
# ruff: noqa: B023

import numpy as np
from scipy.special import ndtr, ndtri


def covariance(times, insured, least, rho=0.6, lam=0.25, iota=0.0):
    sd = (1 + iota * times) * np.sqrt(least / insured)
    return np.outer(sd, sd) * ((1 - lam) * rho ** np.abs(times[:, None] - times) + lam)


def _reduce(data, current_year, year, **noise):
    grams, carried, unknown = [], [], []
    for _, rows in data.groupby("tariff", sort=False):
        seen, later = rows.dropna(), rows[rows["year"] <= year].sort_values("year")
        times = np.append(seen["year"], year) - float(current_year)
        insured = np.append(seen["insured"], later["insured"].iloc[-1])
        full = covariance(times, insured, data["insured"].min(), **noise)
        columns = np.c_[np.ones(len(seen)), times[:-1], seen["claim"]]
        precision = np.linalg.inv(full[:-1, :-1])
        grams.append(columns.T @ precision @ columns)
        carried.append(full[-1, :-1] @ precision @ columns)
        unknown.append(full[-1, -1] - full[-1, :-1] @ precision @ full[-1, :-1])
    return np.moveaxis(grams, 0, -1), np.transpose(carried), np.array(unknown)


def sample_forecasts(data, level, trend, chains, rounds, current_year=2020, year=2021, **noise):
    """The forecasts' means and 10% and 90% points, as three rows, under the paper's priors."""
    rng = np.random.default_rng(0)
    gram, carried, unknown = _reduce(data, current_year, year, **noise)
    (ee, et, ey), (_, tt, ty), (_, _, yy) = gram
    count, shape = data["claim"].count(), (chains, len(ee))

    def column(value):
        return np.full((chains, 1), value)

    def total(values):
        return values.sum(axis=1, keepdims=True)

    def misfit(a, b):
        return total(yy - 2 * a * (ey + b * ty) + a**2 * (ee + 2 * b * et + b**2 * tt))

    def metropolis(value, log_density):
        """A walk in the logarithm, with steps of several sizes."""
        step = rng.normal(size=value.shape) * 10 ** rng.uniform(-1.7, 0.4, value.shape)
        new = value * np.exp(step)
        ratio = log_density(new) - log_density(value) + step
        return np.where(np.log(rng.random(value.shape)) < ratio, new, value)

    def normal(pull, precision):
        return pull / precision + rng.normal(size=np.shape(pull)) / np.sqrt(precision)

    def cauchy(spread):
        return -np.log1p((spread / 0.01) ** 2)

    a, b = np.ones(shape), np.full(shape, 0.03)
    beta, spread, variance, log_alpha, level_sd = map(column, (0.03, 0.01, 0.1, 0.25, 0.75))
    draws = []
    for round_ in range(rounds):
        weight = ee + 2 * b * et + b**2 * tt
        mean, sd = (ey + b * ty) / weight, np.sqrt(variance / weight)
        low, high = (0.25, 4) if level == "uniform" else (1e-9, np.inf)
        new = mean + sd * ndtri(rng.uniform(ndtr((low - mean) / sd), ndtr((high - mean) / sd)))
        new = np.clip(new, low, high)
        if level != "uniform" and round_:
            logs = np.log([new, a])
            prior = -logs - (logs - log_alpha) ** 2 / (2 * level_sd**2)
            new = np.where(np.log(rng.random(shape)) < prior[0] - prior[1], new, a)
        a = new
        if level == "hierarchical":
            log_alpha = normal(
                total(np.log(a)) / level_sd**2 + 0.25 / 0.75**2,
                shape[1] / level_sd**2 + 1 / 0.75**2,
            )
            squares = total((np.log(a) - log_alpha) ** 2)
            level_sd = metropolis(
                level_sd, lambda s: -shape[1] * np.log(s) - squares / s**2 / 2 - (s / 0.75) ** 2 / 2
            )

        pull, precision = a * (ty - a * et) / variance, a**2 * tt / variance
        trust = 1 / (1 + precision * spread**2) if trend == "hierarchical" else 1
        beta = normal(total(pull * trust) + 1 / 0.03, total(precision * trust) + 1 / 0.03**2)
        if trend == "hierarchical":
            b = normal(pull + beta / spread**2, precision + 1 / spread**2)
            squares = total((b - beta) ** 2)
            spread = metropolis(
                spread, lambda s: cauchy(s) - shape[1] * np.log(s) - squares / s**2 / 2
            )
            scores = (b - beta) / spread  # a second, non-centred step gets through the funnel
            spread = metropolis(
                spread, lambda s: cauchy(s) - misfit(a, beta + s * scores) / variance / 2
            )
            b = beta + spread * scores
        else:
            b = np.broadcast_to(beta, shape)
        left = misfit(a, b)
        variance = metropolis(variance, lambda v: -(count * np.log(v) + left / v) / 2 - 2 * v**2)

        if round_ >= rounds // 4:
            time = year - current_year
            mean = a * (1 + b * time) + carried[2] - a * (carried[0] + b * carried[1])
            draws.append((mean, mean + np.sqrt(variance * unknown) * rng.normal(size=shape)))
    means, claims = np.concatenate(draws, axis=1)
    return np.vstack([means.mean(axis=0), np.quantile(claims, [0.1, 0.9], axis=0)])
