"""Write closed forms as a workbook with labelled input cells and live formulas."""

from rateproof.codegen.excel.sheet import workbook

__all__ = ["workbook"]
