"""Write closed forms as fused loops for Numba, which run on all cores."""

from rateproof.codegen.numba.kernel import DIALECT, module_source, to_function

__all__ = ["DIALECT", "module_source", "to_function"]
