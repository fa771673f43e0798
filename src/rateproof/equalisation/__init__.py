"""Transfers between community-rated insurers that leave the least arbitrage (Neuhaus 1995)."""

from rateproof.equalisation.results import Comparison, Equalisation
from rateproof.equalisation.transfers import equalise

__all__ = ["Comparison", "Equalisation", "equalise"]
