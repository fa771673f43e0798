"""Quantiles of weighted nodes and of mixtures of normals."""

import numpy as np
from scipy.special import ndtr, ndtri

from rateproof.tariffs.portfolio import Floats

_MAX_STEPS = 100


def weighted_quantiles(values: Floats, weights: Floats, shares: Floats) -> Floats:
    order = np.argsort(values)
    weights = weights[order]
    return np.interp(shares, np.cumsum(weights) - weights / 2, values[order])


class Mixture:
    """One mixture of normals for each tariff.

    Components run over (level node, tariff, node). `inner` weighs the level nodes, and `outer` the
    nodes. A figure's "moves" are how far each node would shift it, from which its error is judged.
    """

    def __init__(self, means: Floats, variances: Floats, inner: Floats, outer: Floats) -> None:
        self._weights, self._inner = inner * outer, inner
        by_node = np.einsum("ktn,ktn->tn", inner, means)
        self.mean = by_node @ outer
        self.mean_moves = by_node - self.mean[:, None]
        self._outer, self._offsets = outer, means - self.mean[:, None]
        squares = self._offsets**2
        self._sd = np.sqrt(self._average(squares + variances))
        self._third = self._average(self._offsets * (squares + 3 * variances))
        self._fourth = self._average(squares * (squares + 6 * variances) + 3 * variances**2)
        self._sharpness = 1 / np.sqrt(variances)
        self._grain = 1 / self._average(np.broadcast_to(self._sharpness, means.shape))

    def quantile(self, share: float) -> tuple[Floats, Floats]:
        """The quantile and its moves, by Halley's method inside Cantelli's bracket."""
        low, high = -self._sd / np.sqrt(share), self._sd / np.sqrt(1 - share)
        point = np.clip(self._sd * self._cornish_fisher(ndtri(share)), low, high)
        for _ in range(_MAX_STEPS):
            scores = (point[:, None] - self._offsets) * self._sharpness
            below = np.einsum("ktn,ktn->tn", self._inner, ndtr(scores))
            heights = np.exp(np.maximum(-0.5 * scores**2, -200)) * self._sharpness
            mass = self._average(heights)
            density = mass / np.sqrt(2 * np.pi)
            bend = -self._average(heights * scores * self._sharpness) / mass
            excess = below @ self._outer - share
            low, high = np.where(excess < 0, point, low), np.where(excess < 0, high, point)
            step = -excess / density
            step /= np.clip(1 + step * bend / 2, 0.5, 2)
            inside = (low <= point + step) & (point + step <= high)
            point = np.where(inside, point + step, (low + high) / 2)
            # Halley's error is of the third order in a step that is small beside the components.
            settled = inside & (np.abs(step) < 0.05 * self._grain)
            if (settled | (high - low < 1e-4 * self._grain)).all():
                break
        return self.mean + point, (below - (excess + share)[:, None]) / density[:, None]

    def _average(self, values: Floats) -> Floats:
        return np.einsum("ktn,ktn->t", self._weights, values)

    def _cornish_fisher(self, score: float) -> Floats:
        """A first guess, in standard deviations. Heavy tails would mislead it, hence the limits."""
        skew = np.clip(self._third / self._sd**3, -1, 1)
        kurtosis = np.minimum(self._fourth / self._sd**4 - 3, 1.5)
        return score + (score**2 - 1) * skew / 6 + (score**3 - 3 * score) * kurtosis / 24
