"""Premium rules that feed back the fund of a partially funded scheme, after Taylor (1987)."""

from rateproof.feedback.analysis import analyse
from rateproof.feedback.comparison import compare
from rateproof.feedback.designs import design
from rateproof.feedback.gain_limits import limits
from rateproof.feedback.gain_maps import gain_map
from rateproof.feedback.learning import Adaptive
from rateproof.feedback.outlooks import Outlook
from rateproof.feedback.rules import Rule, Scheme
from rateproof.feedback.scenarios import simulate_paths
from rateproof.feedback.simulation import simulate
from rateproof.feedback.systems import system

__all__ = [
    "Adaptive",
    "Outlook",
    "Rule",
    "Scheme",
    "analyse",
    "compare",
    "design",
    "gain_map",
    "limits",
    "simulate",
    "simulate_paths",
    "system",
]
