"""Read the sheet of a workbook that holds a command's columns."""

import io
from typing import Any

import numpy as np
from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from rateproof.common.errors import InputError
from rateproof.tables.files import OpenFile
from rateproof.tables.grids import Grid
from rateproof.tables.headers import SEARCHED_ROWS, HeaderRow, Request, fold
from rateproof.tables.sheet_xml import as_shown
from rateproof.tables.texts import spell, stored_numbers, trimmed

#: Cells from A1 to the last one used. One stray cell in a far corner would fill the memory.
MAX_CELLS = 100_000_000


def read_workbook(file: OpenFile, request: Request) -> Grid:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        sheet, header = _choose_sheet(book, file, request)
    except PasswordError:
        raise InputError(f"{file.name} has a password. Save a copy without one.") from None
    except CalamineError as error:
        raise InputError(
            f"{file.name} cannot be read as a workbook ({error}). Save it again, as .xlsx or CSV."
        ) from None
    source = f"{file.name}, sheet '{sheet.name}'" if len(book.sheet_names) > 1 else file.name
    rows = sheet.to_python(skip_empty_area=False)
    if not rows:
        raise InputError(f"{source} is empty.")
    shown, hidden = as_shown(file.content, sheet.name)
    for (row, column), text in shown.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = text
    start = header.position + 1
    headers = [spell(cell).strip() for cell in rows[header.position]]
    _fill_merged_labels(rows, sheet.merged_cell_ranges or [], start, request.keys(headers))
    columns = list(zip(*rows[start:], strict=True)) or [()] * len(headers)
    return Grid(
        source,
        headers,
        [trimmed(list(map(spell, column))) for column in columns],
        np.arange(start, len(rows)) + 1,
        stored=[stored_numbers(column) for column in columns],
        above=[list(map(spell, row)) for row in rows[: header.position]],
        hidden=hidden,
    )


def _choose_sheet(book: Any, file: OpenFile, request: Request) -> tuple[Any, HeaderRow]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if file.options.sheet is not None:
        names = [_named(names, file)]
    else:
        names = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible] or names
    if not names:
        raise InputError(f"{file.name} has no sheet of cells.")
    opened = {name: book.get_sheet_by_name(name) for name in names}
    found = {name: request.header_row(_top(sheet, file)) for name, sheet in opened.items()}
    if len(complete := [name for name in names if found[name].is_complete]) > 1:
        raise InputError(
            f"{file.name} has such a table on each of the sheets {', '.join(complete)}. "
            "Choose one with --sheet."
        )
    name = max(names, key=found.__getitem__)
    if not complete and len(names) > 1:
        headers = _top(opened[name], file)[found[name].position :][:1]
        try:
            request.parts(headers[0] if headers else [], f"{file.name}, sheet '{name}'")
        except InputError as error:
            raise InputError(f"{error} --sheet chooses among {', '.join(names)}.") from None
    return opened[name], found[name]


def _named(names: list[str], file: OpenFile) -> str:
    wanted = str(file.options.sheet)
    numbered = [name for number, name in enumerate(names, 1) if str(number) == wanted]
    alike = [name for name in names if fold(name) == fold(wanted)]
    if wanted in names:
        return wanted
    if not alike + numbered:
        raise InputError(
            f"{file.name} has no sheet '{wanted}'. --sheet takes one of {', '.join(names)}."
        )
    return (alike + numbered)[0]


def _top(sheet: Any, file: OpenFile) -> list[list[str]]:
    height, width = (last + 1 for last in sheet.end or (0, 0))
    if height * width > MAX_CELLS:
        raise InputError(
            f"{file.name}, sheet '{sheet.name}' spans {height:,} rows and {width:,} columns; the "
            f"limit is {MAX_CELLS:,} cells. Delete stray cells, or save the table as CSV."
        )
    rows = sheet.to_python(skip_empty_area=False, nrows=SEARCHED_ROWS)
    return [list(map(spell, row)) for row in rows]


def _fill_merged_labels(rows: list[list[Any]], ranges: Any, start: int, keys: set[int]) -> None:
    """A label merged over several rows belongs to each. An amount would be counted twice."""
    for (top, left), (bottom, _) in ranges:
        if top >= start and left in keys:
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
