"""Rows as CSV and JSON text at full precision, put together by Arrow a block at a time."""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rateproof.common.progress import track
from rateproof.tables.labels import FORMULA
from rateproof.tables.texts import Texts, as_texts, joined, matches, spell

_BLOCK = 100_000
_SIGNED_NUMBER = re.compile(r"[-+]([0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?)?")


def plain_value(value: Any) -> Any:
    """A value in JSON's types, with None for what is missing or infinite."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    elif isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {spell(key): plain_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_value(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int | str) else spell(value) or None


def summary_table(summary: Mapping[str, Any]) -> pd.DataFrame:
    """One row for each value. Those in lists and mappings get names such as `between.1.2`."""

    def rows(name: str, value: Any) -> Iterator[tuple[str, Any]]:
        if not isinstance(value, dict | list):
            yield name, value
            return
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from rows(f"{name}.{key}", item)

    flat = [row for name, value in plain_value(summary).items() for row in rows(name, value)]
    return pd.DataFrame(flat, columns=["name", "value"], dtype=object)


def blocks(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    for start in track(range(0, len(table), _BLOCK), "Writing"):
        yield table.iloc[start : start + _BLOCK]


def csv_blocks(table: pd.DataFrame) -> Iterator[str]:
    yield ",".join(_csv_cell(str(name)) for name in table.columns) + "\n"
    for block in blocks(table):
        cells = [_cells(column, _csv_cell, "") for _, column in block.items()]
        yield _concatenated(joined(cells, ","), "\n") + "\n"


def json_rows(table: pd.DataFrame) -> str:
    """The rows as a JSON list of objects."""
    parts = []
    for block in blocks(table):
        pieces: list[Any] = []
        for name, column in block.items():
            pieces += [f"{', ' if pieces else '{'}{json.dumps(str(name))}: "]
            pieces += [_cells(column, _json_cell, '"')]
        parts.append(_concatenated(joined([*pieces, "}"]), ", "))
    return f"[{', '.join(parts)}]"


def _csv_cell(value: Any) -> str:
    if not isinstance(value, str):
        value = value if isinstance(value, float) and math.isinf(value) else plain_value(value)
        if isinstance(value, list | dict):
            value = json.dumps(value)
        elif not isinstance(value, str):
            return "" if value is None else str(value)
    if re.match(FORMULA, value) and not _SIGNED_NUMBER.fullmatch(value):
        value = f"'{value}"
    # Semicolons and tabs are quoted too, since they end a cell in some spreadsheets.
    return '"' + value.replace('"', '""') + '"' if re.search('[",;\t\r\n]', value) else value


def _json_cell(value: Any) -> str:
    return json.dumps(plain_value(value))


def _cells(column: "pd.Series[Any]", write: Callable[[Any], str], quote: str) -> Texts:
    """A column's cells as text. Only those that need care go through `write`, one by one."""
    if column.dtype.kind in "iuf":
        texts = as_texts(pa.array(column, from_pandas=True))
        is_special = ~np.isfinite(column.to_numpy(dtype=float, na_value=np.nan))
        if column.dtype.kind == "f":
            texts = pc.if_else(matches(texts, "[.e]"), texts, joined([texts, ".0"]))
    elif isinstance(column.dtype, pd.StringDtype):
        texts = as_texts(column.array)
        is_special = matches(texts, r"""^$|^['=+\-@]|[",;\\]|[^ -~]""")
        texts = joined([quote, texts, quote])
    else:
        return as_texts([write(value) for value in column.tolist()])
    if not is_special.any():
        return texts
    written = as_texts([write(value) for value in column[is_special].tolist()])
    return pc.replace_with_mask(texts, pa.array(is_special), written)


def _concatenated(texts: Texts, between: str) -> str:
    whole = pa.LargeListArray.from_arrays([0, len(texts)], texts)
    return str(pc.binary_join(whole, pa.scalar(between, pa.large_string()))[0].as_py())
