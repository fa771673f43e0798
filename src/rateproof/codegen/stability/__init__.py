"""Rewrite formulas so that floating point keeps their digits. docs/digits.md explains how."""

from rateproof.codegen.stability.guards import stable

__all__ = ["stable"]
