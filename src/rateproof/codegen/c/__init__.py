"""Write closed forms as C99 that needs only the standard library."""

from rateproof.codegen.c.function import DIALECT, source

__all__ = ["DIALECT", "source"]
