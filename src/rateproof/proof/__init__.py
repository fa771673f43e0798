"""Write derivations, and prove or refute their claims. Nothing here knows of insurance."""

from rateproof.proof.derivation import Derivation, derivation
from rateproof.proof.ztransform import z_transform

__all__ = ["Derivation", "derivation", "z_transform"]
