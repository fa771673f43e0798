"""Split lines whose columns are lined up with spaces, as statistical offices publish them."""

import re

#: Stands for the delimiter of such a file: two spaces or more, or any run of them.
WIDE_GAPS, ANY_GAPS = "wide gaps", "spaces"

_CELLS = {WIDE_GAPS: re.compile(r'"[^"]*"|\S+(?: \S+)*'), ANY_GAPS: re.compile(r'"[^"]*"|\S+')}
_RULE = re.compile(r"[-=_+─ ]*")


def cells_of(line: str, gaps: str) -> list[str]:
    return [] if _RULE.fullmatch(line) else [c.strip('"') for c in _CELLS[gaps].findall(line)]


def cells_under(header: str, lines: list[str], gaps: str) -> list[list[str]]:
    """Each line's cells. In a line with too few, each goes under the header that it touches."""
    spans = [found.span() for found in _CELLS[gaps].finditer(header)]
    return [_cells(line, spans) for line in lines]


def _cells(line: str, spans: list[tuple[int, int]]) -> list[str]:
    wide = cells_of(line, WIDE_GAPS)
    if len(wide) == len(spans) or not wide:
        return wide
    narrow = cells_of(line, ANY_GAPS)
    cells = [""] * len(spans)
    for found in _CELLS[WIDE_GAPS].finditer(line):
        under = [at for at, (a, b) in enumerate(spans) if a < found.end() and found.start() < b]
        if len(under) != 1 or cells[under[0]]:
            is_prose = len(wide) == 1 and not re.search(r"\s[-+.,\d]+\s*$", line)
            return wide if is_prose else narrow
        cells[under[0]] = found[0].strip('"')
    return cells
