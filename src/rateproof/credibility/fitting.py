"""Fit every class, alone or with the others, and lay the estimates out by risk and class."""

from dataclasses import dataclass

import numpy as np

from rateproof.common.errors import InputError
from rateproof.credibility.cells import Array, Cells
from rateproof.credibility.covariances import estimate_between
from rateproof.credibility.histories import Histories
from rateproof.credibility.joint import Portfolio
from rateproof.credibility.labels import Codes
from rateproof.credibility.one_class import fit_alone

MAX_JOINT_CLASSES = 200
MAX_MATRIX_ENTRIES = 50_000_000


@dataclass(frozen=True)
class Fit:
    """The structure by class, and the `rows`: arrays with an entry for each risk and class."""

    estimator: str
    collective: Array
    between: Array
    risks: Codes
    classes: Codes
    rows: dict[str, Array]


def fit(cells: Cells, histories: list[Histories], estimator: str) -> Fit:
    count, width = len(cells.risks), len(histories)
    if sum(len(each.risks) for each in cells.classes) == count:
        # Every risk belongs to one class, and needs a premium in no other.
        risks, classes = np.arange(count), np.empty(count, dtype=np.intp)
        for at, each in enumerate(cells.classes):
            classes[each.risks] = at
        places, joined = [own.risks for own in histories], []
    else:
        _require_room(cells)
        risks, classes = np.divmod(np.arange(count * width), width)
        places = [own.risks * width + at for at, own in enumerate(histories)]
        joined = _linked(histories, count)

    exposure, credibility = np.zeros((2, len(risks)))
    observed, premiums = np.full((2, len(risks)), np.nan)
    collective, between = np.empty(width), np.zeros((width, width))
    for at, (own, rows) in enumerate(zip(histories, places, strict=True)):
        exposure[rows], observed[rows] = own.exposure, own.means
        if at not in joined:
            alone = fit_alone(own, estimator)
            collective[at], between[at, at] = alone.collective, alone.between
            credibility[rows], premiums[rows] = alone.credibility, alone.premiums
    if joined:
        block = np.arange(count)[:, None] * width + joined
        within = np.array([histories[at].within for at in joined])
        portfolio = Portfolio(exposure[block], np.nan_to_num(observed[block]), within)
        matrix, estimator = estimate_between(portfolio, estimator)
        between[np.ix_(joined, joined)] = matrix
        blend = portfolio.blend(matrix)
        collective[joined] = blend.collective
        credibility[block], premiums[block] = blend.credibility, blend.premiums
    premiums = np.where(np.isnan(premiums), collective[classes], premiums)
    columns = {"exposure": exposure, "observed": observed, "credibility": credibility}
    return Fit(estimator, collective, between, risks, classes, {**columns, "premium": premiums})


def _linked(histories: list[Histories], count: int) -> list[int]:
    """The classes that vary and share at least two risks with another that does."""
    held = np.zeros((count, len(histories)))
    for at, own in enumerate(histories):
        held[own.risks, at] = own.has_variation
    return np.flatnonzero((held.T @ held > 1).sum(axis=0) > 1).tolist()


def _require_room(cells: Cells) -> None:
    count, width = len(cells.risks), len(cells.classes)
    if width > MAX_JOINT_CLASSES or count * width**2 > MAX_MATRIX_ENTRIES:
        raise InputError(
            f"{cells.source} has {count:,} risks across {width:,} classes. At most "
            f"{MAX_JOINT_CLASSES} classes can be fitted together, and risks × classes² can be at "
            f"most {MAX_MATRIX_ENTRIES:,}. Merge classes, or fit each by itself."
        )
