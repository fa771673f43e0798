"""Give a claim its verdict.

The evaluator looks for a counterexample, an algebra looks for a proof, and each checks the other.
"""

import math
import random
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.polys.polyerrors import BasePolynomialError

from rateproof.common.timelimit import OutOfTime, remaining, within
from rateproof.proof.algebras.moments import distributions, proving
from rateproof.proof.algebras.scalars import proving as scalar
from rateproof.proof.algebras.scalars import real_arithmetic
from rateproof.proof.algebras.sums import instances as arrays
from rateproof.proof.algebras.sums import proving as sums
from rateproof.proof.algebras.sums.scope import has_sums
from rateproof.proof.evaluator import sampling
from rateproof.proof.evaluator.arithmetic import Undefined, precision
from rateproof.proof.evaluator.instance import Instance, Unsupported
from rateproof.proof.judge import screening
from rateproof.proof.language.claims import Claim, Counterexample, Decision, InternalError, Step

DEFAULT_TIME_LIMIT = 60.0
_CONFIRMATIONS = 8
_SEARCHES = 150
_DRAWS_PER_INSTANCE = 30
_MOST_DIGITS = 1_000
# As when it must order numbers that are not real. That is no proof, and the search goes on.
_SYMPY_GIVES_UP = (TypeError, ValueError, ArithmeticError, NotImplementedError, BasePolynomialError)

_Values = dict[sp.Symbol, Fraction]


@dataclass(frozen=True)
class Algebra:
    """A family of claims: how to recognise one, prove it, and draw instances of it.

    `reduce` returns the steps of a proof, or None. `instances` never ends; it need not meet every
    assumption, because each instance is checked against them. `reduce_harder` is for slow rules,
    and runs only once the search for a counterexample has failed. `remote_instances` are a last
    few, far from the usual ones.
    """

    handles: Callable[[Claim], bool]
    reduce: Callable[[Claim], list[Step] | None]
    instances: Callable[[Claim, random.Random], Iterator[Instance]]
    reduce_harder: Callable[[Claim], list[Step] | None] = lambda _: None
    remote_instances: Callable[[Claim, random.Random], Iterable[Instance]] = lambda *_: ()


_SCALARS = Algebra(
    lambda _: True,
    scalar.reduce,
    sampling.instances,
    scalar.reduce_harder,
    sampling.remote_instances,
)
_MOMENTS = Algebra(proving.handles, proving.reduce, distributions.instances, proving.reduce_harder)
_SUMS = Algebra(
    has_sums, sums.reduce, arrays.instances, sums.reduce_harder, arrays.remote_instances
)
_ALGEBRAS = (_MOMENTS, _SUMS, _SCALARS)


def decide(claim: Claim, time_limit: float = DEFAULT_TIME_LIMIT) -> Decision:
    """Prove or refute `claim`, or call it undecided after `time_limit` seconds."""
    try:
        return within(time_limit, lambda: _decide(claim))
    except OutOfTime:
        return _undecided(f"The time limit of {time_limit:g} seconds was reached.")
    except Unsupported as unsupported:
        return _undecided(f"The evaluator cannot confirm a claim with {unsupported}.")
    except (RecursionError, MemoryError):
        return _undecided("The claim grew too large to work on.")
    except _SYMPY_GIVES_UP as failure:
        return _undecided(f"SymPy cannot work with this claim: {failure}.")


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


def instances_of(claim: Claim, rng: random.Random) -> Iterator[Instance]:
    return _algebra_for(claim).instances(claim, rng)


def _algebra_for(claim: Claim) -> Algebra:
    return next(algebra for algebra in _ALGEBRAS if algebra.handles(claim))


def _decide(claim: Claim) -> Decision:
    if objection := next(screening.objections(claim), None):
        return _undecided(objection)
    try:
        return _Trial(claim).decide()
    except _Refuted as refuted:
        clashes = screening.namesakes(claim)
        notes = (
            Step(f"{name} names two symbols that were declared differently.") for name in clashes
        )
        return Decision("refuted", tuple(notes), refuted.counterexample)


class _Refuted(Exception):
    def __init__(self, counterexample: Counterexample) -> None:
        self.counterexample = counterexample


class _Trial:
    """The stages of one decision, from the cheapest. Any of them may raise `_Refuted`."""

    def __init__(self, claim: Claim) -> None:
        self.claim, self.rng = claim, random.Random(0)
        self.algebra = _algebra_for(claim)
        self.stream = self.algebra.instances(claim, self.rng)
        self.lead: _Values | None = None

    def decide(self) -> Decision:
        self._sample(2)
        if screening.has_moving_limit(self.claim):
            self._sample(_SEARCHES)
            self._search_further()
            return _undecided("A sum whose limit is another index is beyond the algebra of sums.")
        proof = self._by(self.algebra.reduce) or self._by(self._solver)
        if proof is None:
            borne_out = self._sample(_SEARCHES)
            proof = self._by(self.algebra.reduce_harder)
            if proof is None:
                return self._without_proof(borne_out)
        try:
            confirmed = self._sample(_CONFIRMATIONS) or self._search_further()
        except _Refuted as refuted:
            raise InternalError(
                f"{self.claim.statement} was reduced to zero, but {refuted.counterexample}."
            ) from None
        if not confirmed:
            return self._never_defined()
        agreement = Step(
            f"A separate evaluator agrees on {confirmed} instance{'s'[: confirmed - 1]}."
        )
        return Decision("proved", (*proof, agreement))

    def _by(self, rule: Callable[[Claim], list[Step] | None]) -> list[Step] | None:
        try:
            return rule(self.claim)
        except _SYMPY_GIVES_UP:
            return None

    def _solver(self, claim: Claim) -> list[Step] | None:
        if self.algebra is not _SCALARS:
            return None
        proved, self.lead = real_arithmetic.search(scalar.prepare(claim), remaining() / 2)
        if proved:
            return [Step("Real arithmetic admits no counterexample in any case.")]
        self._try(self._at(self.lead))
        return None

    def _without_proof(self, borne_out: int) -> Decision:
        borne_out += self._search_further()
        with precision(_MOST_DIGITS):
            self._sample(3)
            self._try(self._at(self.lead))
            if borne_out and self._is_evidently_true():
                return Decision("proved", (Step("It has no names, and exact bounds settle it."),))
        if not borne_out:
            return self._never_defined()
        return _undecided("No proof was found, and no counterexample.")

    def _is_evidently_true(self) -> bool:
        parts = self.claim.parts
        if any(part.free_symbols or part.has(AppliedUndef) for part in parts):
            return False
        return all(map(next(self.stream).holds, parts))

    def _search_further(self) -> int:
        """Try values that plain draws miss, and those that the solver finds for the assumptions."""
        borne_out = self._try(self.algebra.remote_instances(self.claim, self.rng), _SEARCHES)
        if not borne_out and self.algebra is _SCALARS:
            with suppress(*_SYMPY_GIVES_UP):
                ready = scalar.prepare(self.claim)
                return self._try(self._at(real_arithmetic.satisfying_values(ready, remaining())))
        return borne_out

    def _never_defined(self) -> Decision:
        reason = "No values were found that meet the assumptions and define both sides."
        if not self.claim.assumptions and self.algebra is _SCALARS:
            try:
                next(self.stream).holds(self.claim.statement)
            except Undefined as obstacle:
                reason = f"No values were found that define both sides. One obstacle: {obstacle}."
        return _undecided(reason)

    def _sample(self, enough: int) -> int:
        return self._try(islice(self.stream, enough * _DRAWS_PER_INSTANCE), enough)

    def _try(self, instances: Iterable[Instance], enough: int = 1) -> int:
        borne_out, counterexample = try_instances(self.claim, instances, enough)
        if counterexample:
            raise _Refuted(counterexample)
        return borne_out

    def _at(self, values: _Values | None) -> Iterator[Instance]:
        """The solver's values, which may need rounding, since it knows little of whole numbers."""
        if values is None:
            return
        names = [name for name in self.claim.atoms(sp.Symbol) if scalar.as_real(name) in values]
        for rounded in (math.ceil, math.floor):
            given = {name: values[scalar.as_real(name)] for name in names}
            given |= {name: Fraction(rounded(given[name])) for name in names if name.is_integer}
            if all(map(sampling.fits, given, given.values())):
                yield Instance(sampling.drawing(self.rng, 0), given)


def _undecided(reason: str) -> Decision:
    return Decision("undecided", (Step(reason),))
