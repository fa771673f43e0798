"""What an .xlsx sheet shows but Calamine does not report.

Calamine reads an error such as #DIV/0! as an empty cell, a formula that was never calculated as
empty or 0, and the label 007 as 7 where a number format supplies the zeros. It does not
say which rows are hidden.
"""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

UNCALCULATED = "#UNCALCULATED!"

_UNUSUAL = re.compile(rb"""t=["']e["']|[<:]f[ >]|hidden=["'][1t]|ht=["']0["']""")


def as_shown(content: bytes, sheet: str) -> tuple[dict[tuple[int, int], str], list[int]]:
    """The text of such cells, by row and column from 0, and the hidden rows, counted from 1.

    Other formats of workbook give neither.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            xml, padding = archive.read(_part(archive, book, sheet)), _padding(archive)
    except (zipfile.BadZipFile, KeyError, ElementTree.ParseError):
        return {}, []
    if not padding and not _UNUSUAL.search(xml):
        return {}, []
    shown, formulas, hidden, row = {}, {}, [], -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        if element.get("hidden") in ("1", "true") or element.get("ht") == "0":
            hidden.append(row + 1)
        for cell in element:
            column = _column(cell.get("r", "")) if "r" in cell.attrib else column + 1
            parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
            kind, value = cell.get("t", "n"), parts.get("v", "")
            if "f" in parts:
                formulas[row, column] = value
            if kind == "e":
                shown[row, column] = value or "#N/A"
            elif kind == "n" and "f" in parts and not value:
                shown[row, column] = UNCALCULATED
            elif kind == "n" and value.isdigit() and cell.get("s") in padding:
                shown[row, column] = value.zfill(padding[cell.attrib["s"]])
        element.clear()
    # Libraries that cannot calculate store 0 for every formula and ask Excel to do so on loading.
    is_stale = any(e.get("fullCalcOnLoad") in ("1", "true") for e in book.findall("{*}calcPr"))
    if is_stale and set(formulas.values()) == {"0"}:
        shown |= dict.fromkeys(formulas, UNCALCULATED)
    return shown, hidden


def _part(archive: zipfile.ZipFile, book: Element, sheet: str) -> str:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"] for link in links}
    entry = {entry.get("name"): entry for entry in book.findall("{*}sheets/{*}sheet")}[sheet]
    link = {name.rpartition("}")[2]: value for name, value in entry.items()}["id"]
    return posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")


def _padding(archive: zipfile.ZipFile) -> dict[str, int]:
    """The number of digits in each style whose format is all zeros."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    digits = {
        entry.get("numFmtId"): len(entry.attrib["formatCode"])
        for entry in styles.findall("{*}numFmts/{*}numFmt")
        if re.fullmatch("00+", entry.get("formatCode", ""))
    }
    formats = (style.get("numFmtId") for style in styles.findall("{*}cellXfs/{*}xf"))
    return {str(style): digits[key] for style, key in enumerate(formats) if key in digits}


def _column(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789"):
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
