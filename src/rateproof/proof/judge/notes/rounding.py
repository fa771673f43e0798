"""Judge a step between numbers, each printed decimal standing for all that round to it.

It is `checked` if values within those bounds are seen to make it true, and `refuted` if rigorous
intervals show that none can.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from flint import arb, fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import Number, Undefined, Unsupported
from rateproof.proof.evaluator.instance import Instance
from rateproof.proof.evaluator.state import OutOfWork
from rateproof.proof.judge.notes.outcomes import Outcome, settle
from rateproof.proof.language.notes.terms import Term, name
from rateproof.proof.language.notes.writing import Writer
from rateproof.proof.language.typed import Question, parse_claim

_DIGITS, _MOST_STEPS = 40, 3_000_000
_SIGNS_ALLOWED = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "!=": {-1, 1}}
_COUNTING = ("factorial", "binomial")
_NO_VALUE = (Undefined, Unsupported, OutOfWork, ZeroDivisionError)
#: How readily a number is taken as rounded: a step's result, its inputs, a rate or a share such
#: as 1.05 or 0.3, and a result that was cut off or rounded coarsely.
_RESULT, _INPUT, _STATED, _COARSE = range(4)


@dataclass(frozen=True)
class Figures:
    """What a note has shown of its numbers so far.

    `rounded` has half the last place of each result, and `exact` are the values that are known
    not to be rounded.
    """

    rounded: Mapping[Fraction, Fraction] = field(default_factory=dict)
    exact: frozenset[Fraction] = frozenset()


@dataclass(frozen=True)
class _Printed:
    term: Term
    spread: Fraction
    rank: int
    #: How far it may lie from the truth if it was cut off, or rounded to tens or more.
    below: Fraction
    above: Fraction


def half_place(term: Term, *, skips_zeros: bool = False) -> Fraction:
    digits = term.text.removesuffix("%")
    places = len(digits.partition(".")[2])
    if skips_zeros and "." not in digits and digits.strip("0"):
        places = len(digits.rstrip("0")) - len(digits)
    return Fraction(10) ** -places / (200 if term.text.endswith("%") else 2)


def significant_digits(term: Term) -> int:
    return len(term.text.removesuffix("%").replace(".", "").strip("0"))


def lone_number(side: Term) -> Term | None:
    """The number, if a side is nothing else, apart from a sign or a power of ten."""
    side = side.args[0] if side.op == "neg" else side
    if side.op == "mul" and len(side.args) == 2 and side.args[1].op == "pow":
        side = side.args[0] if side.args[1].args[0].text == "10" else side
    return side if side.op == "number" else None


def judge_numbers(left: Term, sign: str, right: Term, known: Figures, time_limit: float) -> Outcome:
    with ar.precision(_DIGITS):
        try:
            return _Step(left, sign, right, known).judge(time_limit)
        except _NO_VALUE as obstacle:
            exact = settle(_question(left, sign, right), time_limit)
            reason = f"A side has no value that can be computed: {obstacle or 'too many terms'}."
            return exact if exact.holds else Outcome("undecided", reason=reason)


def _question(left: Term, sign: str, right: Term) -> Question:
    step = Term("relation", (left, right), sign if sign in _SIGNS_ALLOWED else "=")
    return Question(Writer(step).text(step))


class _Step:
    def __init__(self, left: Term, sign: str, right: Term, known: Figures) -> None:
        self._left, self._sign, self._right, self._known = left, sign, right, known
        self._printed: dict[str, _Printed] = {}
        parse_claim(_question(left, sign, right))  # refuses what is too large to evaluate
        sides = self._loosened(left, left, right), self._loosened(right, right, left)
        self._sides = parse_claim(_question(sides[0], "=", sides[1])).claim.statement.args

    def judge(self, time_limit: float) -> Outcome:
        left, right = self._values({})
        side = ar.sign(gap := ar.subtract(left, right))
        shown = ar.show(arb(left), 10), ar.show(arb(right), 10)

        def outcome(verdict: str, reason: str = "") -> Outcome:
            failure: dict[str, str] | None = {} if verdict == "refuted" else None
            return Outcome(verdict, None, reason, failure, *shown)

        if side is None:
            exact = settle(_question(self._left, self._sign, self._right), time_limit)
            is_close = (
                self._sign not in _SIGNS_ALLOWED and gap.rad() < 1e-10 * abs(arb(left)) + 1e-16
            )
            return exact if exact.holds else outcome("checked" if is_close else "undecided")
        if side in _SIGNS_ALLOWED.get(self._sign, {0}):
            return Outcome("proved")
        if self._sign in _SIGNS_ALLOWED:
            is_apart = self._sign != "!=" and (side == 0 or self._is_apart(side, gap))
            is_apart &= side != 0 or not self._printed
            return (
                outcome("refuted") if is_apart else outcome("undecided", "Rounding may decide it.")
            )
        if self._can_meet(side, _RESULT):
            return outcome("checked")
        if self._can_meet(side, _INPUT):
            return outcome("checked", "It holds only with the rounding of its inputs.")
        if self._can_meet(side, _STATED):
            stated = " or ".join(x.term.text for x in self._printed.values() if x.rank == _STATED)
            return outcome("undecided", f"It holds only if {stated} is itself rounded.")
        if self._can_meet(side, _COARSE):
            return outcome(
                "undecided", "It holds only if its result is cut off or rounded coarsely."
            )
        if not self._is_apart(side, gap):
            return outcome("undecided", "It misses by little more than rounding explains.")
        if self._sign == "≈" and not self._is_evaluation():
            return outcome(
                "undecided", "An approximation does not say how close it is meant to be."
            )
        return outcome("refuted")

    def _is_evaluation(self) -> bool:
        """Whether ≈ stands for rounding, and not for a simpler formula."""
        before = self._left.having("number")
        new = (x for x in self._right.having("number") if x not in before)
        is_lone = lone_number(self._left) or lone_number(self._right)
        return bool(is_lone) or any(significant_digits(x) > 2 for x in new)

    def _loosened(self, term: Term, side: Term, other: Term, *, is_raised: bool = False) -> Term:
        """With a name in the place of each number that may be rounded."""
        if term.op == "number":
            if (printed := self._as_printed(term, side, other, is_raised)) is None:
                return term
            # A number that is carried from one side to the other is the same number.
            word = next((k for k, x in self._printed.items() if x.term == term), None)
            word = word or f"r{len(self._printed)}"
            self._printed.setdefault(word, printed)
            return name(word)
        if term.op == "call" and term.text in _COUNTING:
            return term
        count = 1 if term.op in ("Sum", "Product") else len(term.args)
        is_raised |= term.op == "pow" or (term.op == "call" and term.text == "exp")
        is_whole_power = term.op == "pow" and all("." not in x.text for x in term.args[1].walk())
        count -= is_whole_power
        parts = [self._loosened(x, side, other, is_raised=is_raised) for x in term.args[:count]]
        return term.with_args([*parts, *term.args[count:]])

    def _as_printed(self, term: Term, side: Term, other: Term, is_raised: bool) -> _Printed | None:
        value, spread, rounded = term.value, half_place(term), self._known.rounded
        is_lone = lone_number(side) == term and (side is self._right or not lone_number(other))
        is_new = side is self._right and term not in other.having("number")
        is_near = self._sign == "≈"
        if "." in term.text:
            is_short = significant_digits(term) < 2 or (is_raised and spread >= Fraction(1, 200))
            if is_lone or (is_new and not is_short):
                return _Printed(term, spread, _RESULT, spread, 2 * spread)
            if value in self._known.exact and value not in rounded:
                return None
            rank = _STATED if is_short and value not in rounded else _INPUT
            return _Printed(term, spread, rank, spread, spread * (1 + is_new))
        coarse = half_place(term, skips_zeros=True)
        if is_lone and is_near:
            return _Printed(term, coarse, _RESULT, max(coarse, 2 * spread), max(coarse, 2 * spread))
        if value in rounded and not is_lone:
            return _Printed(term, rounded[value], _INPUT, rounded[value], rounded[value])
        if self._is_whole_arithmetic(other):
            return None
        if is_lone and (value >= 10 or term.text.endswith("%")):
            wide = max(2 * spread, coarse if significant_digits(term) > 1 else spread)
            return _Printed(term, spread, _RESULT, wide, wide)
        if is_lone and value:
            return _Printed(term, Fraction(0), _COARSE, value / 50, value / 50)
        if is_new and value >= 100 and significant_digits(term) > 1 and _has_decimals(other):
            return _Printed(term, spread, _RESULT, spread, spread)
        if is_new and value >= 10 and side.op == "add" and term in side.args:
            return _Printed(term, Fraction(0), _COARSE, spread, spread)
        return None

    def _is_whole_arithmetic(self, side: Term) -> bool:
        return all(
            x.op in ("add", "mul", "neg") or (x.is_whole and x.value not in self._known.rounded)
            for x in side.walk()
        )

    def _values(self, moved: Mapping[str, Number]) -> tuple[Number, Number]:
        given = {word: _exact(x.term.value) for word, x in self._printed.items()} | dict(moved)
        instance = Instance(lambda key: given[key.name.text])
        instance.most_steps = _MOST_STEPS
        return instance.value(self._sides[0]), instance.value(self._sides[1])

    def _gap(self, moved: Mapping[str, Number]) -> Number:
        return ar.subtract(*self._values(moved))

    def _corner(self, side: int, ends: Callable[[_Printed], tuple[Fraction, Fraction]]) -> Number:
        """The gap with each number at the end of its range that narrows it."""
        corner = {}
        for word, printed in self._printed.items():
            below, above = ends(printed)
            if above:
                pair = _exact(printed.term.value - below), _exact(printed.term.value + above)
                try:
                    rise = ar.subtract(self._gap({word: pair[1]}), self._gap({word: pair[0]}))
                except _NO_VALUE:
                    continue
                corner[word] = pair[ar.sign(rise) != side]
        return self._gap(corner)

    def _can_meet(self, side: int, rank: int) -> bool:
        def ends(x: _Printed) -> tuple[Fraction, Fraction]:
            if rank == _COARSE:
                return x.below * Fraction(999, 1000), x.above * Fraction(999, 1000)
            return (x.spread, x.spread) if x.rank <= rank else (Fraction(0), Fraction(0))

        try:
            reached = ar.sign(self._corner(side, ends))
        except _NO_VALUE:
            return False
        return reached == -side or (rank == _RESULT and not reached)

    def _is_apart(self, side: int, gap: Number) -> bool:
        balls = {
            word: arb(_exact(x.term.value), arb(_exact(x.spread)))
            for word, x in self._printed.items()
            if x.spread
        }
        try:
            if ar.sign(self._gap(balls)) == side:
                return True
        except _NO_VALUE:
            pass
        # Intervals overstate the spread where a number stands twice, and fail inside some
        # integrals. There the gap must be more than twice what the worst corner takes from it.
        corner = self._corner(side, lambda x: (x.spread, x.spread))
        return ar.sign(ar.subtract(ar.multiply(fmpq(2), corner), gap)) == side


def _has_decimals(side: Term) -> bool:
    return not all(x.op in ("add", "mul", "neg") or x.is_whole for x in side.walk())


def _exact(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)
