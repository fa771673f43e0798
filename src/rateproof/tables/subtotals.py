"""Judge whether the rows with one label are the total of the rows beside them."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rateproof.tables.columns import Floats, Mask
from rateproof.tables.totals import TOTAL_WORDS

Codes = NDArray[np.intp]

_EVERYONE = (
    r"all|alle|both|overall|combined|persons|people|everyone|aggregate|unisex|whole|entire|"
    r"ensemble|tous|toutes|todos|todas|ambos|tutti|beide|zusammen|samtliga|ogółem|tot|ttl"
)
_KINDS = (
    r"ages?|age groups?|sex(es)?|genders?|persons|people|risks|insurers|funds|classes|groups|"
    r"years|periods|regions|states|areas|members|companies|plans|products|categories|lines|"
    r"market|industry|portfolio|book|population|combined|sexos|geschlechter|leeftijden"
)
#: A label that says that it is a total, unlike "Total Health" and "Combined Insurance".
_SAYS_TOTAL = re.compile(
    rf"(?i)\W*(({TOTAL_WORDS}|{_EVERYONE})(\W+(of |all |the )*({_KINDS}))*|"
    rf"({_KINDS})\W+({TOTAL_WORDS})|(fe)?males? ?(and|&|\+|/) ?(fe)?males?|"
    r"m ?[+&] ?[fw]|f ?[+&] ?m|(\w+ )?(average|mean))(\W*\(\w+\))?\W*"
)
_HINTS_TOTAL = re.compile(
    rf"(?i).*\b({TOTAL_WORDS}|{_EVERYONE}|market|industry|national)\b.*|_?t|p|\W*"
)
_MOST_CANDIDATES = 12


@dataclass(frozen=True)
class Subtotal:
    """The `label` of rows that repeat others. If it `is_sure`, the amounts bear that out."""

    label: str
    is_sure: bool
    position: int


def says_total(label: str) -> bool:
    return bool(_SAYS_TOTAL.fullmatch(label.replace("_", " ")))


def find_subtotal(
    codes: Codes, labels: list[str], groups: Codes, amounts: list[Floats], *, is_key: bool
) -> Subtotal | None:
    """Compare the rows of each likely label with the other rows of their group.

    The first of the `amounts` is the exposure. `is_key` is for a column that the command reads.
    """
    is_named = np.array([says_total(label) for label in labels])
    hinted = [at for at, label in enumerate(labels) if _HINTS_TOTAL.fullmatch(label)]
    heaviest = [int(np.bincount(codes, amounts[0]).argmax())] if amounts else []
    candidates = [*np.flatnonzero(is_named)[:_MOST_CANDIDATES], *hinted[:_MOST_CANDIDATES]]
    doubtful = None
    for code in dict.fromkeys([*candidates, *heaviest]):
        own = codes == code
        beside = _Beside(own, ~own & ~is_named[codes], codes, groups, amounts)
        if not beside.shared.any():
            continue
        is_sure = (
            beside.judge_named(is_key) if is_named[code] else beside.judge(code in hinted, is_key)
        )
        if is_sure is not None:
            found = Subtotal(labels[code], is_sure, int((own & beside.shared[groups]).argmax()))
            if is_sure:
                return found
            doubtful = doubtful or found
    return doubtful


class _Beside:
    """One label's sums beside those of its parts, in each group that has both.

    A judgement is True for a sure total, False for a possible one, and None for none.
    """

    def __init__(
        self, own: Mask, parts: Mask, codes: Codes, groups: Codes, amounts: list[Floats]
    ) -> None:
        own_rows, part_rows = np.bincount(groups, own), np.bincount(groups, parts)
        self.shared = shared = (own_rows > 0) & (part_rows > 0)
        self.own_rows, self.part_rows = own_rows[shared], part_rows[shared]
        shape = (len(amounts), int(shared.sum()))
        self.own: Any = np.reshape([np.bincount(groups, a * own)[shared] for a in amounts], shape)
        self.parts: Any = np.reshape(
            [np.bincount(groups, a * parts)[shared] for a in amounts], shape
        )
        each = pd.DataFrame(
            {at: values[parts] for at, values in enumerate(amounts)} or {0: np.ones(parts.sum())}
        )
        by_group = each.groupby([groups[parts], codes[parts]]).sum().groupby(level=0)
        self.largest = by_group.max().reindex(np.flatnonzero(shared)).to_numpy().T

    def _agree(self, tolerance: float, parts: Floats | None = None) -> Mask:
        parts = self.parts if parts is None else parts
        return np.abs(self.own - parts) <= tolerance * np.abs(self.own)

    def judge_named(self, is_key: bool) -> bool | None:
        """Published totals are rounded, and may hold small cells that are withheld."""
        is_filled = self.own != 0
        is_mean = self._agree(0.002, self.parts / self.part_rows) & (self.part_rows > 1) & is_key
        for agree in (self._agree(0.02), is_mean):
            if ((agree & is_filled).sum(axis=1) > 0.6 * is_filled.sum(axis=1)).any():
                return True
        if not len(self.own):
            return False if is_key or (self.own_rows == 1).all() else None
        # Cover that is "Total" or "Partial" shows as many rows that are each no larger.
        is_larger = self.own[0] / self.own_rows > 1.2 * self.parts[0] / self.part_rows
        may_hold = (self.own[0] >= self.largest[0]) & (is_larger | (self.own_rows == 1))
        return False if is_key or may_hold.mean() >= 0.9 else None

    def judge(self, is_hinted: bool, is_key: bool) -> bool | None:
        """Without a telling name, every amount must agree, and more often than chance allows."""
        if not len(self.own) or not self.own[0].any():
            return None
        agree = self._agree(0.002)[0] & self._agree(0.01).all(axis=0)
        has_parts = self.largest[0].sum() < 0.98 * self.parts[0].sum()
        if agree.mean() < 0.9 or not has_parts or np.count_nonzero(self.own) < 2:
            return None
        # Shares that are the same everywhere, such as 20, 30 and 50%, may be a rule of thumb.
        is_filled = (self.own != 0).all(axis=0)
        shares = self.largest[:, is_filled] / self.own[:, is_filled]
        varies = np.ptp(shares, axis=1) > 0.01 if is_filled.any() else np.zeros(1, dtype=bool)
        is_telling = is_hinted or varies[0] or (varies.any() and self._agree(1e-5).all())
        if is_telling and np.count_nonzero(self.own) >= 4:
            return True
        # Among three risks, one that is as large as the other two is nothing rare.
        return None if is_key and not is_hinted and self.part_rows.max() < 3 else False
