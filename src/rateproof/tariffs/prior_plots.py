"""Draw each parameter's prior against its posterior."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import stats
from scipy.ndimage import gaussian_filter1d

from rateproof.common.plotting import COLOURS, figure_of, plain
from rateproof.tariffs.bayes import BayesFit
from rateproof.tariffs.mixtures import weighted_quantiles
from rateproof.tariffs.plots import choose_tariffs, finish_grid, panel_grid
from rateproof.tariffs.portfolio import Floats

Density = Callable[[Floats], Floats]

_TITLES = {
    "trend": "common trend",
    "trend_spread": "spread of trends",
    "median_level": "median level",
    "level_spread": "spread of log levels",
    "sigma2": "error variance σ²",
}
_MIDPOINTS = (np.arange(200)[:, None] + 0.5) / 200


def draw_priors(fit: BayesFit, tariffs: Sequence[object] | None) -> Any:
    labels, priors = fit.histories.portfolio.labels, _prior_densities(fit)
    chosen = choose_tariffs(labels, tariffs)
    shared, weights = fit.shared_sample()
    panels = [(_TITLES[name], priors[name], values, weights) for name, values in shared.items()]
    for tariff in chosen:
        levels, _, weights = fit.own_sample(tariff)
        panels.append((f"level of {plain(labels[tariff])}", priors["level"], levels, weights))
    axes = panel_grid(len(panels))
    for panel, (title, prior, values, weights) in zip(axes, panels, strict=True):
        _draw_one(panel, prior, values, weights)
        panel.set_title(title, fontsize="medium")
    figure_of(axes).supylabel("density", fontsize="medium")
    return finish_grid(axes, len(chosen), len(labels))


def _draw_one(panel: Any, prior: Density, values: Floats, weights: Floats) -> None:
    low, high = weighted_quantiles(values, weights, np.array([0.005, 0.995]))
    margin = (high - low) / 2
    span = max(low - margin, values.min()), min(high + margin, values.max())
    heights, edges = np.histogram(values, 100, span, weights=weights)
    smooth = gaussian_filter1d(heights / np.diff(edges), 1.2)  # nodes are not evenly spread
    panel.fill_between((edges[1:] + edges[:-1]) / 2, smooth, alpha=0.5, lw=0, label="posterior")
    points = np.linspace(max(low - margin, 0 if values.min() >= 0 else -np.inf), high + margin, 300)
    panel.plot(points, prior(points), color=COLOURS[1], label="prior")
    panel.set_ylim(bottom=0)
    panel.locator_params(nbins=4)


def _prior_densities(fit: BayesFit) -> dict[str, Density]:
    """In the user's units."""
    priors, scale = fit.priors, fit.histories.frame.scale
    median, level_spread = (
        scale * np.exp(priors.level_log_mean),
        stats.halfnorm(0, priors.level_spread),
    )
    lognormal = stats.lognorm(priors.level_log_sd, scale=median).pdf

    def hierarchical(levels: Floats) -> Floats:
        log_sds = np.hypot(priors.level_log_sd, level_spread.ppf(_MIDPOINTS))
        return stats.lognorm.pdf(levels, log_sds, scale=median).mean(axis=0)

    uniform = stats.uniform(scale * priors.level_min, scale * (priors.level_max - priors.level_min))
    levels = {"uniform": uniform.pdf, "lognormal": lognormal, "hierarchical": hierarchical}
    return {
        "level": levels[fit.level],
        "trend": stats.norm(priors.trend_mean, priors.trend_sd).pdf,
        "trend_spread": stats.halfcauchy(0, priors.trend_spread).pdf,
        "median_level": lognormal,
        "level_spread": level_spread.pdf,
        "sigma2": stats.halfnorm(0, scale**2 * priors.variance_scale).pdf,
    }
