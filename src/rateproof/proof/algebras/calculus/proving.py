"""Prove a claim with derivatives, limits, series or integrals, or an inequality that takes them."""

from rateproof.proof.algebras.calculus.integrals import Integrals
from rateproof.proof.algebras.calculus.monotonic import by_logarithms, by_slope
from rateproof.proof.algebras.calculus.tangents import by_tangent
from rateproof.proof.algebras.goals import Goal, Proof
from rateproof.proof.algebras.series.proving import Prover, by_induction


def prove(goal: Goal) -> Proof | None:
    """From the normal form alone."""
    return Prover(Integrals, []).prove(goal, (0,))


def prove_harder(goal: Goal) -> Proof | None:
    return Prover(Integrals, [by_tangent, by_logarithms, by_slope, by_induction]).prove(
        goal, (1, 3)
    )
