"""Read typed formulas. Text is parsed into a tree of known operations, and never executed."""

from rateproof.proof.derivations.closed_forms import parse_definition
from rateproof.proof.language.formulas import parse_formula

__all__ = ["parse_definition", "parse_formula"]
