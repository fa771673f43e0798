"""Find rows of totals, which would count everything twice."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from rateproof.common.errors import InputError, warn
from rateproof.tables.columns import Floats, Mask, Table, quoted
from rateproof.tables.grids import rows_named
from rateproof.tables.labels import spelled
from rateproof.tables.texts import Texts, as_bytes, is_empty, matches

TOTAL_WORDS = (
    "(grand |sub-? ?)?totals?|totaa?le?|totalt|totaux|total général|sum|summe|summa|suma|somme|"
    "gesamt(summe|ergebnis)?|insgesamt|zwischensumme|eindtotaal|i alt|razem|celkem|yhteensä|"
    "итого|всего|合计|合計|总计|합계"
)
_IS_TOTAL = rf"(?i)^[^\pL\pN]*({TOTAL_WORDS})[^\pL\pN]*$"
#: "Total Health" may be an insurer, so a label like this needs the amounts to add up as well.
_MAY_BE_TOTAL = rf"(?i)(^|\PL)({TOTAL_WORDS}|all|alle|overall|combined)(\PL|$)"
_HINT = re.compile(rf"(?i)\b({TOTAL_WORDS}|all)\b")
_MANY = 50_000


def may_be_total(label: object) -> bool:
    return isinstance(label, str) and bool(_HINT.search(label))


def is_total(labels: "pd.Series[Any]") -> Mask:
    return matches(spelled(labels), _IS_TOTAL)


def without_totals(
    table: Table,
    labels: Mapping[str, Texts],
    margin: Mapping[str, Texts],
    amounts: Sequence[Floats],
    choice: str | None,
    distinct: Mapping[str, Texts | None],
) -> Mask:
    """Mark the rows to keep. The columns come by header.

    `margin` holds the first column, if it is no label: a total's name often stands there.
    `distinct` has the distinct labels of those columns for which they are known already.
    """
    found = np.zeros(len(table), dtype=bool)
    if choice == "keep" or len(table) < 2:
        return ~found
    is_suspect = found.copy()
    for header, texts in (columns := {**labels, **margin}).items():
        if not _may_name_totals(texts, distinct.get(header), amounts):
            continue
        coded = texts.dictionary_encode()
        codes = coded.indices.to_numpy()
        if len(coded.dictionary) > 1 and (hints := matches(coded.dictionary, _MAY_BE_TOTAL)).any():
            is_suspect |= hints[codes]
            found |= matches(coded.dictionary, _IS_TOTAL)[codes]
    is_unlabelled = np.logical_or.reduce(
        [is_empty(texts) for texts in labels.values()], initial=False
    )
    found |= _add_up((is_suspect | is_unlabelled) & ~found, found, amounts)
    if not found.any() and len(table) > 3 and _last_is_the_sum(amounts):
        if choice is None:
            warn(
                f"{table.place(len(table) - 1)} is the sum of the rows above, and is read as data. "
                "--totals drop leaves it out; --totals keep confirms it."
            )
        found[-1] = choice == "drop"
    if found.any() and choice is None:
        at = int(found.argmax())
        names = {header: texts[at].as_py() for header, texts in columns.items()}
        header = next((header for header, name in names.items() if may_be_total(name)), "")
        name = f" ({quoted(names[header])})" if may_be_total(names.get(header)) else ""
        column = f" of '{header}'" if header else ""
        raise InputError(
            f"{table.place(at)} looks like a row of totals{name}. Leave such rows{column} out with "
            "--totals drop, or read them as data with --totals keep."
        )
    if found.any():
        warn(f"{table.source}: left out {rows_named(table.row_numbers[found])} as totals.")
    return ~found


def _may_name_totals(texts: Texts, distinct: Texts | None, amounts: Sequence[Floats]) -> bool:
    """Among very many labels, those that end in a digit are looked at only in the largest rows."""
    names = texts if distinct is None else distinct
    if len(names) > _MANY and (letters := as_bytes(names))[0].size:
        last = letters[0][np.maximum(letters[1][1:] - 1, 0)]
        largest = texts.take([len(texts) - 1, *(int(values.argmax()) for values in amounts)])
        names = pa.concat_arrays([names.filter((last < ord("0")) | (last > ord("9"))), largest])
    return bool(matches(names if distinct is not None else names.unique(), _MAY_BE_TOTAL).any())


def is_sum_of_the_rest(rows: Mask, amounts: Sequence[Floats]) -> bool:
    return (~rows).sum() > 1 and any(
        _agree(np.nansum(values[rows]), np.nansum(values[~rows])) for values in amounts
    )


def _add_up(suspects: Mask, known: Mask, amounts: Sequence[Floats]) -> Mask:
    """Which `suspects` hold the sum of all other rows, or of those since the last suspect."""
    found = np.zeros_like(suspects)
    if not suspects.any() or not amounts:
        return found
    breaks = np.flatnonzero(suspects | known)
    is_data = ~(suspects | known)
    values = np.nan_to_num(np.array(amounts), posinf=0, neginf=0)
    running = np.cumsum(values * is_data, axis=1)
    own, counts = values[:, breaks], np.diff(np.cumsum(is_data)[breaks], prepend=0)
    for sums, count in (
        (np.diff(running[:, breaks], prepend=0), counts),
        (running[:, -1:], is_data.sum()),
        (values[:, ~known].sum(axis=1, keepdims=True) - own, (~known).sum() - 1),
    ):
        # A column of rates does not add up, so half of the columns suffice, but one alone never.
        agreeing = _agree(own, sums).sum(axis=0)
        given = (own != 0).sum(axis=0)
        found[breaks] |= (count > 1) & (agreeing >= np.clip(given, 1, 2)) & (2 * agreeing >= given)
    return found & suspects


def _last_is_the_sum(amounts: Sequence[Floats]) -> bool:
    def of_rest(values: Floats) -> float:
        return total if np.isfinite(total := values[:-1].sum()) else np.nansum(values[:-1])

    return len(amounts) > 1 and all(_agree(values[-1], of_rest(values)) for values in amounts)


def _agree(total: Floats | float, parts: Floats | float) -> Mask:
    """Whether a total matches its parts, which may have been rounded for display."""
    with np.errstate(invalid="ignore"):
        return (total != 0) & (np.abs(total - parts) <= 1e-4 * np.abs(total))
