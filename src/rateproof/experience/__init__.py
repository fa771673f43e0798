"""Group experience rating: the renewal and refund plans of Kormes (1968), for a whole book."""

from rateproof.experience.plan import Plan
from rateproof.experience.refunds import Refunds, refund
from rateproof.experience.renewal import Renewal, rate

__all__ = ["Plan", "Refunds", "Renewal", "rate", "refund"]
