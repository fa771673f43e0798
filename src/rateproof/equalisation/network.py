"""Solve Neuhaus's equations (4.13): a network of links, whose levels are known up to a constant."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rateproof.common.errors import InputError
from rateproof.equalisation.market import Array

_LEAST_RECIPROCAL_CONDITION = 1e-11
_FEW, _SOUND = 100, 1e-6


def levels(links: Array, pull: Array, names: Callable[[Any], str]) -> Array:
    """Return levels t with ``sum_j links[k, j] * (t[k] - t[j]) = pull[k]``. Overwrites `links`.

    `names` words the insurers that belong to the nodes which a mask picks.
    """
    np.fill_diagonal(links, 0)
    _require_connected(links > 0, names)
    if len(pull) == 1:
        return np.zeros(1)
    # Adding up the links, not subtracting from a total, keeps a weak link beside a large insurer.
    strength = links.sum(axis=1)
    scale = 1 / np.sqrt(strength)
    links *= -scale
    links *= scale[:, None]
    anchor = int(np.argmax(strength))
    links[anchor] = links[:, anchor] = 0
    np.fill_diagonal(links, 1)
    scale[anchor] = 0

    # A small, sound system is solved before SciPy would have loaded.
    if len(pull) <= _FEW and np.linalg.eigvalsh(links)[0] > _SOUND:
        return scale * np.linalg.solve(links, scale * pull)

    from scipy.linalg import lapack

    norm = 2 - links.sum(axis=0).min()
    factor, failed = lapack.dpotrf(links.T, overwrite_a=True)
    if failed or lapack.dpocon(factor, norm)[0] < _LEAST_RECIPROCAL_CONDITION:
        weakest = failed - 1 if failed else np.argmin(factor.diagonal())
        raise InputError(
            f"The weights all but cut insurer {names(np.arange(len(pull)) == weakest)} and its "
            "neighbours off from the rest of the market, so their transfers cannot be computed "
            "reliably. Raise the weights between the parts, or equalise each part on its own."
        )
    return scale * lapack.dpotrs(factor, scale * pull)[0]


def _require_connected(is_linked: Any, names: Callable[[Any], str]) -> None:
    reached = frontier = np.arange(len(is_linked)) == 0
    while frontier.any():
        frontier = is_linked[frontier].any(axis=0) & ~reached
        reached = reached | frontier
    if not reached.all():
        smaller, larger = sorted((~reached, reached), key=np.sum)
        raise InputError(
            f"The weights split the market into unconnected parts: nothing links insurer "
            f"{names(smaller)} with insurer {names(larger)}, so no transfer between them is "
            "determined. Give the parts a class or a weight in common, or equalise each on its own."
        )
