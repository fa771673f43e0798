"""Draw values: plain ones first, so that counterexamples read easily, and then awkward ones."""

import math
import random
from collections.abc import Callable, Sequence
from functools import lru_cache

from flint import fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import Number, Unsupported
from rateproof.proof.evaluator.state import COEFFICIENT, Key, Space
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.tree import LAWS, MOMENTS, Name, Node, is_statement, occurrences

PLAIN_ATTEMPTS = 10
_MAX_DRAWS = 400
_MOST_TERMS = 1_500
_LONGEST_WRITTEN_OUT = 150
# Laws of powers and of series fail at such values, and plain draws seldom combine them.
_SPECIAL = tuple(map(fmpq, ("0", "1", "-1", "0", "1", "2", "-2", "1/2", "-1/2", "3", "1/3")))
# The first ten reach sizes at which every conditioning differs.
_OUTCOMES = (2, 3, 3, 4, 4, 5, 6, 8, 9, 12, 1, 4, 2, 6, 3, 8, 16)


def _is_prime(x: fmpq) -> bool:
    return x.q == 1 and x > 1 and bool(x.p.is_prime())


_FACTS: dict[str, Callable[[fmpq], bool]] = {
    "positive": lambda x: x > 0,
    "negative": lambda x: x < 0,
    "nonnegative": lambda x: x >= 0,
    "nonpositive": lambda x: x <= 0,
    "zero": lambda x: x == 0,
    "nonzero": lambda x: x != 0,
    "integer": lambda x: x.q == 1,
    "noninteger": lambda x: x.q != 1,
    "even": lambda x: x.q == 1 and x.p % 2 == 0,
    "odd": lambda x: x.q == 1 and x.p % 2 == 1,
    "prime": _is_prime,
    "composite": lambda x: x.q == 1 and x > 1 and not _is_prime(x),
    **dict.fromkeys(["rational", "algebraic"], lambda _: True),
    **dict.fromkeys(["irrational", "transcendental", "imaginary", "infinite"], lambda _: False),
}


def fits(key: Key, number: Number) -> bool:
    """Whether `number` has every declared property. A ball can vouch for a sign, and no more."""
    if key.cell == COEFFICIENT:
        return True
    if type(number) is fmpq:
        return _is_of_kind(key.name.facts, int(number.p), int(number.q))
    if any(key.name.has(kind) for kind in ("rational", "integer", "irrational", "algebraic")):
        return False
    signs = (-1, 0, 1) if (found := ar.sign(number)) is None else (found,)
    return all(fits(key, fmpq(sign, 2)) for sign in signs)


@lru_cache(maxsize=4096)
def _is_of_kind(facts: frozenset[tuple[str, bool]], top: int, bottom: int) -> bool:
    return all(test(fmpq(top, bottom)) == truth for test, truth in _tests(facts))


@lru_cache(maxsize=256)
def _tests(facts: frozenset[tuple[str, bool]]) -> list[tuple[Callable[[fmpq], bool], bool]]:
    plain = ((fact.removeprefix("extended_"), truth) for fact, truth in facts)
    return [(_FACTS[fact], truth) for fact, truth in set(plain) if fact in _FACTS]


class Survey:
    """What the draws need to know of a claim."""

    def __init__(self, claim: Claim) -> None:
        whole = Node("list", claim.parts)
        places = list(occurrences(whole))
        numbers = {node.value for node, _ in places if node.op == "number" and node.value}
        self.numbers = [fmpq(x.numerator, x.denominator) for x in sorted(numbers)] or [ar.ONE]
        self.names = sorted(whole.names)
        ends = (node.args[3] for node, _ in places if node.op == "for")
        sizes = {int(end.value) + 1 for end in ends if end.op == "number"}
        self.past_ranges = sorted(x for x in sizes if 0 < x <= _LONGEST_WRITTEN_OUT)
        self.has_chance = any(name.is_random for name in self.names)
        #: Integrals and series are slow or vague at large values.
        self.is_delicate = whole.has("Integral", "oo", "follows")
        self.has_powers = any(
            node.op == "pow" and node.args[1].op != "number" for node, _ in places
        )
        self.may_damp = whole.has("apply") and whole.has("oo")
        depth = max(len(bound) for _, bound in places)
        self.counts = whole.has("Sum", "Product", "for", "factorial", "binomial", "gamma", "matrix")
        self.largest_size = max(round(_MOST_TERMS ** (1 / max(depth, 1)) / max(depth, 1) ** 0.5), 3)
        if self.has_chance or whole.has("for", "matrix"):
            self.largest_size = min(self.largest_size, 6 if whole.has("matrix") else 12)
        if whole.has(*LAWS, "array"):
            self.largest_size, self.counts = min(self.largest_size, 4), True
        givens = (part for node, _ in places if node.op in MOMENTS for part in node.args[-1].args)
        self.conditions = {n for part in givens if not is_statement(part) for n in part.names}


class Draws:
    """The values of one attempt. Later attempts range wider, and every third is awkward."""

    def __init__(self, survey: Survey, rng: random.Random, attempt: int) -> None:
        self.survey, self.rng, self.attempt = survey, rng, attempt
        self.is_awkward = attempt >= PLAIN_ATTEMPTS and attempt % 3 == 1
        self._drawn: list[fmpq] = []

    def __call__(self, key: Key, retry: int = 0) -> fmpq:
        """A higher `retry` looks further, for a value that an assumption is to allow."""
        if key.cell == COEFFICIENT:
            low = 1 if self.attempt % 3 < 2 else -3
            return fmpq(self.rng.randint(low, 3), math.factorial(sum(key.indices) + 1))
        for tried in range(_MAX_DRAWS):
            level = self.attempt + 3 * retry + tried // 10
            is_awkward = (self.is_awkward or retry % 4 == 3) and tried < 10
            draw = self._whole if key.name.has("integer") else self._real
            number = draw(key, level, is_awkward=is_awkward and self.rng.random() < 0.8)
            if fits(key, number) or fits(key, number := -number):
                self._drawn.append(number)
                return number
        raise Unsupported(f"the declared kind of {key.name}")

    def space(self) -> Space:
        if not self.survey.has_chance:
            return Space()
        rng, size = self.rng, _OUTCOMES[self.attempt % len(_OUTCOMES)]
        weights = [rng.randint(1, min(1 + self.attempt // 2, 4)) for _ in range(size)]
        if self.attempt > 20 and self.attempt % 5 == 0:
            weights[0] *= 50  # some claims fail only where one outcome dominates
        levels: dict[Name, list[int]] = {}
        # Conditioning tells nothing apart unless values repeat.
        for name in sorted(self.survey.conditions) if self.attempt % 7 != 6 else ():
            most = 2 if size < 6 else 3 if self.attempt < 16 else size // 2
            levels[name] = [*range(most), *rng.choices(range(most), k=size)][:size]
            rng.shuffle(levels[name])
        return Space([fmpq(weight, sum(weights)) for weight in weights], levels)

    def _whole(self, key: Key, level: int, *, is_awkward: bool) -> fmpq:
        rng, survey = self.rng, self.survey
        if is_awkward:
            number = self._awkward(rng.choice((0, 1, 1, 2, 4)), survey.numbers)
            is_stated = any(abs(abs(number) - x) <= 1 for x in survey.numbers)
            if not survey.counts or abs(number) <= survey.largest_size * (20 if is_stated else 1):
                return number
        if level < 4 and not key.indices and not key.name.is_random:
            return fmpq(min(level + 1, 2))
        is_large = level >= PLAIN_ATTEMPTS and rng.random() < 0.25
        high = min(12, survey.largest_size) if is_large else 3
        return fmpq(rng.randint(-1 if level > 4 and rng.random() < 0.3 else 1, high))

    def _real(self, key: Key, level: int, *, is_awkward: bool) -> fmpq:
        rng = self.rng
        if is_awkward:
            kinds = (0, 1, 0, 4, 0) if self.survey.is_delicate else (0, 1, 0, 2, 3, 1, 4)
            kind = kinds[self.attempt // 3 % len(kinds)]
            return self._awkward(
                kind if rng.random() < 0.7 else rng.choice(kinds), self.survey.numbers
            )
        if level < 4:
            number = fmpq(rng.randint(1, 5))
        elif level % 3 == 0:
            number = fmpq(rng.randint(1, 19), 20)  # shares and probabilities
        elif self.survey.is_delicate:
            number = fmpq(rng.randint(1, 8), rng.choice((2, 3, 4)))
        else:
            number = fmpq(rng.randint(1, 24), rng.choice((1, 1, 2, 3, 7)))
        # A logarithm or a root of many values exists only if all of them are positive.
        if level > 1 and level % 4 != 1:
            number *= rng.choice((1, 1, 1, 1, 1, 1, -1, -1, -1, -1, 0))
        return number

    def _awkward(self, kind: int, numbers: Sequence[fmpq]) -> fmpq:
        rng = self.rng
        if kind == 1:
            return rng.choice((1, 1, -1)) * rng.choice(numbers) + rng.choice((0, 0, 1, -1))
        if kind == 2:
            return fmpq(rng.randint(10, 60))
        if kind == 3:
            return rng.choice((1, 1, -1)) * fmpq(10) ** rng.choice((-30, -6, -3, 2, 3, 6, 12))
        return rng.choice(self._drawn if kind == 4 and self._drawn else _SPECIAL)
