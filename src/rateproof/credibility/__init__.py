"""Credibility premiums for one class or several, with a trend: the appendix of Neuhaus (1995)."""

from rateproof.credibility.estimation import Credibility, estimate

__all__ = ["Credibility", "estimate"]
