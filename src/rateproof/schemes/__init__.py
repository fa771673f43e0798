"""Study a scheme that is typed as difference equations in the period `t`."""

from rateproof.schemes.analysis import analyse, system
from rateproof.schemes.examples import example
from rateproof.schemes.paths import simulate

__all__ = ["analyse", "example", "simulate", "system"]
