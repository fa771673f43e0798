"""Write closed forms as a workbook with labelled input cells and live formulas."""

from rateproof.codegen.excel.book import DIALECT, workbook

__all__ = ["DIALECT", "workbook"]
