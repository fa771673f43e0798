"""Write tables as sheets, each cell with its own type, so that no label becomes a formula."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from rateproof.common.errors import InputError
from rateproof.tables.formats import blocks, plain_value

MAX_ROWS = 1_048_575
MAX_COLUMNS = 16_384
MAX_CHARACTERS = 32_767


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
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
            bold = book.add_format({"bold": True})
            for name, table in sheets.items():
                _write_sheet(book.add_worksheet(name), table, bold)
    except FileCreateError as error:
        raise error.args[0] from None


def _write_sheet(sheet: Any, table: pd.DataFrame, bold: Any) -> None:
    sheet.freeze_panes(1, 0)
    sheet.set_row(0, None, bold)
    for position, (name, column) in enumerate(table.head(100).items()):
        labels = [cell for cell in column if isinstance(cell, str)]
        sheet.set_column(position, position, min(max(12, *map(len, [str(name), *labels])) + 2, 60))
        _write_cell(sheet, 0, position, str(name))
    row = 1
    for block in blocks(table):
        for cells in zip(*(column.tolist() for _, column in block.items()), strict=True):
            for position, cell in enumerate(cells):
                _write_cell(sheet, row, position, cell)
            row += 1


def _write_cell(sheet: Any, row: int, column: int, cell: Any) -> None:
    if isinstance(cell, float) and math.isfinite(cell):
        sheet.write_number(row, column, cell)
        return
    value = str(cell) if isinstance(cell, float) and math.isinf(cell) else plain_value(cell)
    if isinstance(value, list | dict):
        value = json.dumps(value)
    if not isinstance(value, str):
        sheet.write(row, column, value)
    elif len(value) > MAX_CHARACTERS:
        raise _too_large(f"has {len(value):,} characters in a cell, which holds {MAX_CHARACTERS:,}")
    elif value.startswith("<r>"):  # XlsxWriter would take it for its own markup
        sheet.write_rich_string(row, column, "<", "r", value[2:])
    else:
        sheet.write_string(row, column, value)


def _too_large(problem: str) -> InputError:
    return InputError(f"The result {problem}. Write it to a .csv file.")
