"""Write tables as sheets, each cell with its own type, so that no label becomes a formula."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from rateproof.common.errors import InputError
from rateproof.common.presentation import Format, is_figure
from rateproof.common.results import column_format, readable, readable_column
from rateproof.tables.formats import blocks, plain_value

MAX_ROWS = 1_048_575
MAX_COLUMNS = 16_384
MAX_CHARACTERS = 32_767
_MEASURED = 1_000


def write_workbook(
    sheets: Mapping[str, pd.DataFrame], path: Path, formats: Mapping[str, Format]
) -> None:
    for table in sheets.values():
        for size, limit, what in (
            (table.shape[0], MAX_ROWS, "rows"),
            (table.shape[1], MAX_COLUMNS, "columns"),
        ):
            if size > limit:
                raise _too_large(f"has {size:,} {what}, and a sheet holds {limit:,}")
    try:
        options = {"constant_memory": True, "tmpdir": str(path.parent)}
        with xlsxwriter.Workbook(path, options) as book:
            for name, table in sheets.items():
                _write_sheet(book, name, table, formats)
    except FileCreateError as error:
        raise error.args[0] from None


def _write_sheet(book: Any, name: str, table: pd.DataFrame, formats: Mapping[str, Format]) -> None:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    styles = []
    for position, (header, column) in enumerate(table.items()):
        kind, is_number = formats.get(str(header)), column.dtype.kind in "iuf"
        styles.append(_style(book, column, kind) if column.dtype.kind == "f" else None)
        sheet.set_column(position, position, _width(str(header), column, kind))
        heading = {"bold": True, "bottom": 1, "align": "right" if is_number else "left"}
        _write_cell(sheet, 0, position, str(header), book.add_format(heading))
    row = 1
    for block in blocks(table):
        for cells in zip(*(column.tolist() for _, column in block.items()), strict=True):
            if name != "rows":  # a name and its value, which has a format of its own
                kind = formats.get(cells[0].partition(".")[0])
                is_float = isinstance(cells[1], float) and is_figure(cells[1])
                styles[1] = _style(book, pd.Series([cells[1]]), kind) if is_float else None
            for position, cell in enumerate(cells):
                _write_cell(sheet, row, position, cell, styles[position])
            row += 1


def _style(book: Any, column: "pd.Series[Any]", kind: Format | None) -> Any:
    """The number format that shows a column as the terminal does. The cells keep every digit."""
    kind, decimals = column_format(column.to_numpy(dtype=float, na_value=np.nan), kind)
    if decimals is None:
        return None
    digits = f"#,##0{'.' * bool(decimals)}{'0' * decimals}"
    codes = {"money": digits, "percent": f"{digits}%", "change": f"+{digits}%;-{digits}%;{digits}%"}
    return book.add_format({"num_format": codes[kind]})


def _width(header: str, column: "pd.Series[Any]", kind: Format | None) -> int:
    """Room for the widest number, which a narrower column would show as ####."""
    if column.dtype.kind == "f" and len(column) > _MEASURED:
        sizes = column.abs().where(np.isfinite(column) & (column != 0))
        column = pd.concat([column.head(_MEASURED), -sizes.nlargest(1), sizes.nsmallest(1)])
    column = column.head(_MEASURED + 2)
    cells = readable_column(column, kind) if column.dtype.kind == "f" else map(readable, column)
    return min(max(8, len(header), *map(len, cells)) + 3, 70)


def _write_cell(sheet: Any, row: int, column: int, cell: Any, style: Any = None) -> None:
    if isinstance(cell, float) and math.isfinite(cell):
        sheet.write_number(row, column, cell, style)
        return
    value = str(cell) if isinstance(cell, float) and math.isinf(cell) else plain_value(cell)
    if isinstance(value, list | dict):
        value = json.dumps(value)
    if not isinstance(value, str):
        sheet.write(row, column, value, style)
    elif len(value) > MAX_CHARACTERS:
        raise _too_large(f"has {len(value):,} characters in a cell, which holds {MAX_CHARACTERS:,}")
    elif value.startswith("<r>"):  # XlsxWriter would take it for its own markup
        sheet.write_rich_string(row, column, "<", "r", value[2:])
    else:
        sheet.write_string(row, column, value, style)


def _too_large(problem: str) -> InputError:
    return InputError(f"The result {problem}. Write it to a .csv file.")
