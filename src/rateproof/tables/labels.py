"""Keep labels as typed, except for differences that nobody can see."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from rateproof.tables.columns import Mask
from rateproof.tables.texts import Texts, as_bytes, as_texts, has_byte, is_empty, matches, spell

#: The start of a cell that a spreadsheet would run, after any apostrophes that disarm it.
FORMULA = r"'*[=+\-@\t\r]"

_UNSEEN = re.compile(r"[\s\0\u200b\ufeff]+")
_SUSPECT = r"^ | $|  |[^ -~]"


def from_text_file(texts: Texts) -> Texts:
    """Undo the apostrophe with which a CSV file keeps a label from being run as a formula."""
    if has_byte(texts, "'"):
        return pc.replace_substring_regex(texts, f"^'({FORMULA})", r"\1")
    return texts


def file_labels(texts: Texts) -> Texts:
    return _unified(texts, compose=True)


def look_alikes(texts: Texts) -> list[str]:
    """Two labels that differ only in case, in letter width or by a last full stop; or none."""
    letters, is_plain = as_bytes(texts)[0], _is_plain(texts)
    # Labels such as G000123 cannot be alike: they have one case, and no stop.
    is_mixed = (
        letters.max(initial=0) >= ord("a") and ((letters >= ord("A")) & (letters <= ord("Z"))).any()
    )
    if is_plain and not is_mixed and not has_byte(texts, "."):
        return []
    distinct = texts.unique()
    folded = distinct if is_plain else pc.utf8_normalize(distinct, "NFKC")
    codes = pc.utf8_rtrim(pc.utf8_lower(folded), ".").dictionary_encode().indices.to_numpy()
    repeated = np.flatnonzero(np.bincount(codes) > 1)
    return distinct.filter(codes == repeated[0])[:2].to_pylist() if repeated.size else []


def spelled(cells: "pd.Series[Any]") -> Texts:
    """Labels of any type as text."""
    if isinstance(cells.dtype, pd.StringDtype):
        return as_texts(cells.array)
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return as_texts([spell(label) for label in distinct.array]).take(codes)


def frame_labels(cells: "pd.Series[Any]") -> tuple[Any, Mask]:
    """A frame's labels in their own type, and which of them are blank."""
    if cells.dtype.kind in "iufbmM":
        return cells.array, np.asarray(pd.isna(cells.array))
    if isinstance(cells.dtype, pd.StringDtype):
        texts = as_texts(cells.array)
        if (unified := _unified(texts)) is texts:
            return cells.array, is_empty(texts)
        return pd.array(unified.to_pandas(), dtype=cells.dtype), is_empty(unified)
    codes, distinct = pd.factorize(cells)
    labels = list(distinct)
    # In a column of mixed types, 7 and "7" are one label.
    texts = as_texts([spell(label) for label in labels])
    unified = _unified(texts)
    is_blank = np.append(is_empty(unified), True)[codes]
    merged = unified.dictionary_encode().indices.to_numpy()
    firsts = np.unique(merged, return_index=True)[1]
    if len(firsts) == len(labels) or is_blank.any():
        return cells.array, is_blank
    return distinct.take(firsts[merged][codes]).array, is_blank


def _unified(texts: Texts, compose: bool = False) -> Texts:
    """Give one spelling to labels that differ only in spacing or in how accents are stored."""
    if _is_plain(texts):
        return texts
    coded = texts.dictionary_encode()
    suspects = np.flatnonzero(matches(coded.dictionary, _SUSPECT))
    if not suspects.size:
        return texts
    typed = coded.dictionary.to_pylist()
    labels, known = list(typed), set(typed)
    chosen = {"": ""}
    for position in suspects:
        composed = unicodedata.normalize("NFC", typed[position])
        tidy = _UNSEEN.sub(" ", composed).strip()
        own = composed if compose else typed[position]
        labels[position] = chosen.setdefault(tidy, tidy if tidy in known else own)
    return texts if labels == typed else as_texts(labels).take(coded.indices)


def _is_plain(texts: Texts) -> bool:
    """Whether all is printable ASCII with single inner spaces, judged quickly from the bytes."""
    letters, bounds = as_bytes(texts)
    if (lowest := letters.min(initial=127)) != ord(" "):
        return bool(lowest > ord(" "))
    is_space = letters == ord(" ")
    is_at_an_end = is_space.take(bounds, mode="clip").any() or is_space[bounds[1:] - 1].any()
    return not (is_at_an_end or (is_space[1:] & is_space[:-1]).any())
