"""How cells look. A number's format goes by its value, so it still fits after an input changes."""

from typing import Any

_NUMBER = {"num_format": "#,##0.000000"}
_BOX = {"border": 1, "border_color": "#D9D9D9"}
_INPUT = {"bg_color": "#FFF2CC", "font_color": "#0000FF", **_BOX}
STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "words": {"text_wrap": True, "valign": "top"},
    "warning": {"bold": True, "font_color": "#C00000", "valign": "top"},
    "section": {"bold": True, "font_size": 12},
    "remark": {"italic": True},
    "header": {"bold": True, "align": "right", "bottom": 1, "text_wrap": True},
    "across": {"bold": True, "align": "right", "bottom": 1},
    "index": {"font_color": "#595959", "align": "right"},
    "note": {"font_color": "#595959", "indent": 1},
    "name": {"font_color": "#595959", "align": "right", "shrink": True},
    "label": {"text_wrap": True},
    "input": {**_INPUT, "num_format": "[>=1000]#,##0.00;General"},
    "amount": {**_INPUT, "num_format": "[>=1]#,##0.00;General"},
    "result": {"bg_color": "#E2EFDA", "bold": True, **_BOX, **_NUMBER},
    "step": _NUMBER,
    "spare": {"font_color": "#A6A6A6", "num_format": "0"},
    "large": {"num_format": "#,##0.00"},
    "extreme": {"num_format": "0.00000E+00"},
    "check": {"align": "right"},
    # LibreOffice would show the outcome of IFERROR as 1 or 0.
    "fits": {"align": "right", "num_format": '"TRUE";"TRUE";"FALSE"'},
}


def number_rules(cell: str, series: str | None, *, has_spares: bool) -> list[tuple[str, str]]:
    """Styles with the tests that choose them, of which the first to hold wins.

    A `series` that reaches 1,000 is taken for money throughout, so a repaid loan ends at 0.00.
    """
    size = f"ABS({cell})"
    largest = f"IFERROR(MAX(MAX({series}),-MIN({series})),{size})" if series else size
    return [
        *[("spare", f"{cell}=0")] * has_spares,
        ("large", f"AND({largest}>=1000,{largest}<1E+12)"),
        ("extreme", f"OR(AND({size}>0,{size}<0.001),{size}>=1E+12)"),
    ]
