"""The search for a counterexample. It is the same on every run and every machine."""

import math
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import product

from flint import fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import Number, Undefined
from rateproof.proof.evaluator.building import Candidate, build, lay_out
from rateproof.proof.evaluator.chance.preparing import prepared
from rateproof.proof.evaluator.describing import counterexample
from rateproof.proof.evaluator.draws import Draws, Survey, fits
from rateproof.proof.evaluator.instance import Instance
from rateproof.proof.evaluator.leads import leads
from rateproof.proof.evaluator.state import Key, OutOfWork
from rateproof.proof.language.claims import Claim, Counterexample
from rateproof.proof.language.tree import Node

_GLANCE = 4
_ATTEMPTS, _MOST_ATTEMPTS = 100, 600
# Steps of evaluation: for one instance, for a search, and for one that has nothing to show yet.
_INSTANCE_STEPS, _STEPS, _MOST_STEPS = 150_000, 25_000, 1_200_000
_ENOUGH = 12
_SIZES = (1, 2, 3)
_MOST_DIGITS = 1_000
_CORNERS = tuple(map(fmpq, ("-1", "2", "1/2", "0")))
_LARGEST_STATED_SIZE = 5_000
_KINKS = ("Min", "Max", "Abs", "Piecewise")


class Found(Exception):
    def __init__(self, found: Counterexample) -> None:
        self.counterexample = found


class Search:
    """Each method raises `Found` at a counterexample, and counts the instances that agree.

    Attributes
    ----------
    borne_out
        The instances that met the assumptions and at which the claim was seen to hold.
    is_certain
        Whether one of them did so exactly, and not only to many digits.
    is_doubted
        Whether it failed at an instance that could not be shown to meet every assumption.
    obstacle
        Why the last instance that met the assumptions had no value.
    """

    def __init__(self, claim: Claim) -> None:
        claim = prepared(claim)
        self.claim, self.survey, self.rng = claim, Survey(claim), random.Random(0)
        self.borne_out, self.is_certain, self.is_doubted, self.obstacle = 0, False, False, ""
        self._attempt = self._steps = 0

    def glance(self) -> None:
        with ar.precision():
            while self._attempt < _GLANCE and self._steps < _STEPS:
                self._draw()

    def whole(self) -> None:
        """Plain and awkward draws, and then the solver's leads at sizes 1 to 3."""
        with ar.precision():
            if not self.survey.names:
                self._draw()
                return
            first, spent, agreed = self._attempt, self._steps, self.borne_out
            while self._goes_on(
                self._attempt - first, self._steps - spent, self.borne_out - agreed
            ):
                self._draw()
            self._corners()
            self.follow(Node("not", (self.claim.statement,)))
            if self.borne_out < _ENOUGH:
                self.follow(self.claim.statement)

    def closely(self) -> None:
        """A few instances to many more digits, for sides that differ only far down."""
        if not self.survey.is_delicate:
            with ar.precision(_MOST_DIGITS):
                for _ in range(3):
                    self._draw()

    def follow(self, wanted: Node) -> None:
        """Try the values that the solver finds for the assumptions and `wanted`."""
        too_hard = math.inf
        for sizes in self._sizes():
            if (size := sum(map(int, sizes.values()))) >= too_hard:
                continue
            with suppress(Undefined, OutOfWork, OverflowError):
                instance, draws = self._blank(attempt=0)
                candidate = lay_out(self.claim, instance, draws, sizes)
                counting = list(map(Key, sorted(self.claim.counting)))
                for key in counting:
                    instance.look_up(key)  # draws a size that nothing has settled
                for values in leads(candidate, wanted, set(counting)):
                    if values is None:
                        too_hard = size or too_hard
                    elif all(map(fits, values, values.values())):
                        instance.change(values)
                        self._judge(candidate)

    def _corners(self) -> None:
        """Values that draws seldom hit: for the laws of powers, and past a stated size or kink."""
        scalars = {n.value for n in self.claim.statement.walk() if n.op == "name"}
        names = sorted(x for x in scalars & self.claim.statement.names if not x.is_random)
        points = []
        if self.survey.has_powers and not self.survey.is_delicate:
            points += [
                dict(zip(names, x, strict=False))
                for x in product(_CORNERS, repeat=min(len(names), 3))
            ]
        sizes = (x + 1 for x in self.survey.numbers if x.q == 1 and 3 < x < _LARGEST_STATED_SIZE)
        points += [dict.fromkeys(self.claim.counting, x) for x in sizes if self.claim.counting]
        if self.survey.is_delicate and self.claim.statement.has(*_KINKS):
            beyond = [2 * x for x in self.survey.numbers if abs(x) > 3]
            points += [{name: x} for x in beyond for name in names if not name.has("integer")]
        spent = self._steps
        for point in points:
            given = {Key(name): number for name, number in point.items()}
            if self._steps - spent < _STEPS and all(map(fits, given, given.values())):
                self._try(*self._blank(attempt=0), given)

    def _sizes(self) -> Iterator[Mapping[Key, Number]]:
        """All alike, a few unequal, just past a stated range, and those that assumptions give."""
        keys = list(map(Key, sorted(self.claim.counting)))
        choices = [(size,) * len(keys) for size in _SIZES]
        unequal = [each for each in product(_SIZES, repeat=min(len(keys), 3)) if len(set(each)) > 1]
        choices += [
            (x * len(keys))[: len(keys)] for x in self.rng.sample(unequal, min(3, len(unequal)))
        ]
        choices += [(size,) * len(keys) for size in self.survey.past_ranges]
        for choice in dict.fromkeys(choices):
            sizes = dict(zip(keys, map(fmpq, choice), strict=True))
            if all(map(fits, sizes, sizes.values())):
                yield sizes
        if keys and self.claim.assumptions:
            yield {}

    def _goes_on(self, attempts: int, steps: int, agreed: int) -> bool:
        if agreed < _ENOUGH:
            return attempts < _MOST_ATTEMPTS and steps < _MOST_STEPS // (1 + agreed)
        return attempts < _ATTEMPTS and steps < _STEPS

    def _blank(self, attempt: int) -> tuple[Instance, Draws]:
        draws = Draws(self.survey, self.rng, attempt)
        instance = Instance(draws, space=draws.space())
        instance.most_steps = _INSTANCE_STEPS
        instance.degree += 2 * (attempt % 5 == 4 and not self.survey.is_delicate)
        instance.is_damped = self.survey.may_damp and attempt % 2 == 1
        return instance, draws

    def _draw(self) -> None:
        self._attempt += 1
        self._try(*self._blank(self._attempt - 1), {})

    def _try(self, instance: Instance, draws: Draws, given: Mapping[Key, Number]) -> None:
        with suppress(Undefined, OutOfWork):
            self._judge(build(self.claim, instance, draws, given))
        self._steps += instance.steps

    def _judge(self, candidate: Candidate) -> None:
        if not (admissible := candidate.admissible()):
            return
        try:
            truth = candidate.instance.holds(self.claim.statement)
        except Undefined as obstacle:
            self.obstacle = str(obstacle)
            return
        if truth is False and any(x.name in self.claim.partial for x in candidate.instance.values):
            admissible = "close"
        if truth is False and admissible is True:
            candidate.instance.most_steps = 10**18
            raise Found(counterexample(candidate, self.claim.statement))
        self.is_doubted |= truth is False
        self.borne_out += bool(truth)
        self.is_certain |= truth is True and admissible is True
