"""Read typed formulas. Text is parsed into a tree of known operations, and never executed."""

from rateproof.proof.text.building import parse_definition, parse_formula

__all__ = ["parse_definition", "parse_formula"]
