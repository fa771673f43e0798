"""Write derivations, and prove or refute their claims. Nothing here knows of insurance."""

from rateproof.proof.algebras.series.ztransform import z_transform
from rateproof.proof.algebras.sums.calculus import differentiate
from rateproof.proof.algebras.sums.substitution import substitute
from rateproof.proof.algebras.sums.writing import canonical
from rateproof.proof.derivations.derivation import Derivation, derivation
from rateproof.proof.derivations.lagrange import Minimum, minimise
from rateproof.proof.language.functions import Phi, phi
from rateproof.proof.language.laws import follows, iid, independent
from rateproof.proof.language.moments import Cov, E, P, Random, Var, binary
from rateproof.proof.rendering import teach_records_to_show_themselves

teach_records_to_show_themselves()

__all__ = [
    "Cov",
    "Derivation",
    "E",
    "Minimum",
    "P",
    "Phi",
    "Random",
    "Var",
    "binary",
    "canonical",
    "derivation",
    "differentiate",
    "follows",
    "iid",
    "independent",
    "minimise",
    "phi",
    "substitute",
    "z_transform",
]
