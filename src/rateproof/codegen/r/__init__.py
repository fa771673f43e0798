"""Write closed forms as vectorised R that needs no package."""

from rateproof.codegen.r.function import DIALECT, source

__all__ = ["DIALECT", "source"]
