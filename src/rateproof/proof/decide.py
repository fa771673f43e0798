"""Give a claim its verdict.

The evaluator looks for a counterexample, an algebra looks for a proof, and each checks the other.
"""

import random
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import sympy as sp

from rateproof.proof import real_arithmetic, sampling, scalar
from rateproof.proof.arithmetic import Undefined
from rateproof.proof.claims import Claim, Counterexample, Decision, InternalError, Step
from rateproof.proof.evaluator import Instance, Unsupported
from rateproof.proof.moments import distributions, proving
from rateproof.proof.sums import instances as arrays
from rateproof.proof.sums import proving as sums
from rateproof.proof.sums.scope import has_sums
from rateproof.proof.timelimit import OutOfTime, within

DEFAULT_TIME_LIMIT = 60.0
_CONFIRMATIONS = 8
_SEARCHES = 150
_DRAWS_PER_INSTANCE = 30


@dataclass(frozen=True)
class Algebra:
    """A family of claims: how to recognise one, prove it, and draw instances of it.

    `reduce` returns the steps of a proof, or None. `instances` never ends; it need not meet every
    assumption, because each instance is checked against them. `reduce_harder` is for slow rules,
    and runs only once the search for a counterexample has failed.
    """

    handles: Callable[[Claim], bool]
    reduce: Callable[[Claim], list[Step] | None]
    instances: Callable[[Claim, random.Random], Iterator[Instance]]
    reduce_harder: Callable[[Claim], list[Step] | None] = lambda _: None


_SCALARS = Algebra(lambda _: True, scalar.reduce, sampling.instances, scalar.reduce_harder)
_MOMENTS = Algebra(proving.handles, proving.reduce, distributions.instances, proving.reduce_harder)
_SUMS = Algebra(has_sums, sums.reduce, arrays.instances, sums.reduce_harder)
_ALGEBRAS = (_MOMENTS, _SUMS, _SCALARS)


def decide(claim: Claim, time_limit: float = DEFAULT_TIME_LIMIT) -> Decision:
    """Prove or refute `claim`, or call it undecided after `time_limit` seconds."""
    deadline = time.monotonic() + time_limit
    try:
        return within(time_limit, lambda: _decide(claim, deadline))
    except OutOfTime:
        return _undecided(f"The time limit of {time_limit:g} seconds was reached.")
    except Unsupported as unsupported:
        return _undecided(f"The evaluator cannot confirm a claim with {unsupported}.")


def try_instances(
    claim: Claim, instances: Iterable[Instance], enough: int
) -> tuple[int, Counterexample | None]:
    """Count the instances that bear the claim out, stopping at `enough` or a counterexample."""
    borne_out = 0
    for instance in instances:
        try:
            met = [instance.holds(assumption) for assumption in claim.assumptions]
            if False in met:
                continue
            if instance.holds(claim.statement) is not False:
                borne_out += 1
            elif all(met):
                return borne_out, instance.counterexample(claim.statement)
        except Undefined:
            continue
        if borne_out == enough:
            break
    return borne_out, None


def _decide(claim: Claim, deadline: float) -> Decision:
    algebra = next(algebra for algebra in _ALGEBRAS if algebra.handles(claim))
    rng = random.Random(0)
    stream = algebra.instances(claim, rng)

    def sample(enough: int) -> tuple[int, Counterexample | None]:
        return try_instances(claim, islice(stream, enough * _DRAWS_PER_INSTANCE), enough)

    def at(values: dict[sp.Symbol, Fraction] | None) -> tuple[int, Counterexample | None]:
        if values is None or algebra is not _SCALARS:
            return 0, None
        names = (name for name in claim.atoms(sp.Symbol) if scalar.as_real(name) in values)
        given = {name: values[scalar.as_real(name)] for name in names}
        if not all(sampling.fits(name, value) for name, value in given.items()):
            return 0, None
        return try_instances(claim, [Instance(sampling.drawing(rng, 0), given)], 1)

    _, counterexample = sample(2)
    if counterexample:
        return Decision("refuted", counterexample=counterexample)

    proof = algebra.reduce(claim)
    if proof is None and algebra is _SCALARS:
        seconds = (deadline - time.monotonic()) / 2
        proved, lead = real_arithmetic.search(scalar.prepare(claim), seconds)
        if proved:
            proof = [Step("Real arithmetic admits no counterexample in any case.")]
        elif counterexample := at(lead)[1]:
            return Decision("refuted", counterexample=counterexample)
    if proof is None:
        if counterexample := sample(_SEARCHES)[1]:
            return Decision("refuted", counterexample=counterexample)
        proof = algebra.reduce_harder(claim)
    if proof is None:
        return _undecided("No proof was found, and no counterexample.")

    confirmed, counterexample = sample(_CONFIRMATIONS)
    if not confirmed and not counterexample and algebra is _SCALARS:
        seconds = deadline - time.monotonic()
        confirmed, counterexample = at(
            real_arithmetic.satisfying_values(scalar.prepare(claim), seconds)
        )
    if counterexample:
        raise InternalError(f"{claim.statement} was reduced to zero, but {counterexample}.")
    if not confirmed:
        return _undecided("No values were found that meet the assumptions and define both sides.")
    agreement = Step(f"A separate evaluator agrees on {confirmed} instances.")
    return Decision("proved", (*proof, agreement))


def _undecided(reason: str) -> Decision:
    return Decision("undecided", (Step(reason),))
