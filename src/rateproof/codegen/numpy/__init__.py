"""Write closed forms as NumPy functions that broadcast, with sums as contractions."""

from rateproof.codegen.numpy.module import DIALECT, compile_program, module_source, to_function

__all__ = ["DIALECT", "compile_program", "module_source", "to_function"]
