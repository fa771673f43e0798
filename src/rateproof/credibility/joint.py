"""Several classes at once: a risk's experience in one class also tells of its others."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from rateproof.credibility.cells import Array
from rateproof.generated import credibility as formulas

#: No own mean counts as more exact than this share of its class's variance. That keeps the
#: matrices invertible when a class has no variance within risks.
_LEAST_NOISE = 1e-10


@dataclass(frozen=True)
class Blend:
    """The collective by class; the rest by risk and class."""

    collective: Array
    credibility: Array
    premiums: Array


@dataclass(frozen=True)
class Portfolio:
    """Total exposures and own means by risk and class, both 0 where a risk lacks a class."""

    exposure: Array
    means: Array
    within: Array

    @cached_property
    def is_held(self) -> NDArray[np.bool_]:
        return self.exposure > 0

    @cached_property
    def variances(self) -> Array:
        """The unbiased estimate of each class's variance between risks."""
        columns = zip(self.exposure.T, self.means.T, self.within, strict=True)
        return np.array([formulas.between_unbiased(n[n > 0], m[n > 0], v) for n, m, v in columns])

    @cached_property
    def units(self) -> Array:
        """The size against which each covariance is judged, so that no class's unit matters."""
        typical = self.exposure.sum(axis=0) / self.is_held.sum(axis=0)
        deviations = np.sqrt(np.maximum(self.variances, 0) + self.within / typical)
        return np.outer(deviations, deviations)

    def unbiased(self) -> Array:
        """The unbiased covariance matrix; 0 for two classes that fewer than two risks share."""
        between, roots = np.diag(self.variances), np.sqrt(self.exposure)
        for first, second in combinations(range(len(between)), 2):
            weights = roots[:, first] * roots[:, second]
            if np.count_nonzero(weights) > 1:
                between[first, second] = between[second, first] = formulas.covariance_unbiased(
                    weights, self.means[:, first], self.means[:, second]
                )
        return between

    def step(self, between: Array) -> Array:
        """One step of (A.14). Its result is not symmetric."""
        precision = self._precision(between)
        residuals = (self.means - self._collective(precision)) * self.is_held
        return formulas.between_step(between, precision, residuals, self.is_held.sum(axis=0))

    def blend(self, between: Array) -> Blend:
        precision = self._precision(between)
        collective = self._collective(precision)
        return Blend(
            collective,
            np.clip(formulas.own_weight(between, precision), 0, 1),
            formulas.premiums(between, precision, self.means, collective),
        )

    @cached_property
    def _noise(self) -> Array:
        noise = self.within / np.where(self.is_held, self.exposure, 1)
        return np.maximum(noise, _LEAST_NOISE * self.units.diagonal())

    @cached_property
    def _pairs(self) -> NDArray[np.bool_]:
        return self.is_held[:, :, None] & self.is_held[:, None, :]

    def _precision(self, between: Array) -> Array:
        """Each risk's inverse covariance matrix over the classes that it has, and 0 elsewhere."""
        covariance = self._pairs * (between / self.units)
        diagonal = np.arange(len(between))
        covariance[:, diagonal, diagonal] += self._noise / self.units.diagonal()
        precision = np.linalg.inv(covariance).astype(float, copy=False)
        precision *= self._pairs
        precision /= self.units
        return precision

    def _collective(self, precision: Array) -> Array:
        scale = np.sqrt(self.units.diagonal())
        matrix = formulas.collective_matrix(precision) * self.units
        target = formulas.collective_target(precision, self.means) * scale
        return np.asarray(np.linalg.solve(matrix, target) * scale, dtype=float)
