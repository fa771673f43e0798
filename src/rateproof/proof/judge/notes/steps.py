"""The verdict on one step that claims something."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from rateproof.proof.judge.notes import doubts
from rateproof.proof.judge.notes.ledger import Ledger
from rateproof.proof.judge.notes.outcomes import Outcome, isolated, settle
from rateproof.proof.judge.notes.rounding import (
    Figures,
    judge_numbers,
    lone_number,
    significant_digits,
)
from rateproof.proof.language.notes.definitions import Definitions, Expander
from rateproof.proof.language.notes.functions import BARE_LOG
from rateproof.proof.language.notes.questions import (
    question_of,
    relation,
    text_of,
    unlisted_random,
)
from rateproof.proof.language.notes.terms import Term, Unread, call, number, put_in

NO_COMMENT = "no rateproof: comment declares its names, and the prose may hold assumptions"
#: What a change of units beside a result may multiply by.
_UNITS = (100, 1_000, 10**4, 10**6, 10**9, 12, 52, 365)
_TRIAL_VALUES = (Fraction(3, 7), Fraction(2), Fraction(11))


@dataclass(frozen=True)
class Step:
    """It may open its chain, follow an arrow, or resume a chain from the display before."""

    left: Term
    sign: str
    right: Term
    is_first: bool = False
    follows: bool = False
    conditions: Sequence[Term | Unread] = ()
    remark: str = ""
    is_resumed: bool = False


class _Reading:
    """A step with one table of definitions put in."""

    def __init__(self, step: Step, definitions: Definitions, ledger: Ledger) -> None:
        self.expander = Expander(definitions, ledger.options)
        self.left, self.right = self.expander.expand(step.left), self.expander.expand(step.right)
        self.whole = relation(self.left, step.sign, self.right)
        self.text = text_of(self.whole, ledger.options)
        self.is_numeric = not self.whole.unknowns and not self.whole.having("moment")


class Judge:
    def __init__(self, ledger: Ledger, time_limit: float) -> None:
        self._ledger, self._time_limit = ledger, time_limit

    def step(self, step: Step) -> tuple[Outcome, str]:
        """The outcome, and the doubt that kept a step that fails from being refuted.

        A step is tried in general, then with the values that its names have come to, and last with
        those that the prose mentions.
        """
        ledger = self._ledger
        general = _Reading(step, ledger.formulas, ledger)
        outcome, doubt = self._judged(step, general)
        if outcome.holds:
            return outcome, ""
        tried = {general.whole}
        particular = _Reading(step, ledger.particulars, ledger)
        if particular.whole not in tried:
            tried.add(particular.whole)
            second, second_doubt = self._judged(step, particular)
            if second.holds:
                return second, ""
            if second.verdict == "refuted" and outcome.verdict != "refuted":
                outcome, doubt = second, ""
            elif second.verdict != "refuted":
                is_kept = (
                    outcome.verdict == "refuted"
                    and second_doubt
                    and not _has_moments(particular)
                    and not particular.is_numeric
                )
                outcome, doubt = (outcome, doubt) if is_kept else (second, second_doubt)
        for table in (ledger.formulas, ledger.particulars):
            mentioned = _Reading(step, table | ledger.mentions, ledger)
            is_usable = ledger.has_comment or (
                mentioned.is_numeric and doubt == doubts.SUBSTITUTION
            )
            if mentioned.whole not in tried and is_usable:
                tried.add(mentioned.whole)
                if (third := self._judged(step, mentioned)[0]).holds:
                    return replace(third, reason="It uses what the prose says of its names."), ""
        return self._solved_later(step, general, outcome, doubt)

    def _solved_later(
        self, step: Step, general: _Reading, outcome: Outcome, doubt: str
    ) -> tuple[Outcome, str]:
        """An equation is no identity if the note goes on to solve it for one of its names."""
        ledger, names = self._ledger, general.whole.unknowns
        if not step.is_first or outcome.counterexample is None:
            return outcome, doubt
        for head, body in ledger.ahead.items():
            is_defined_here = head == step.left and head not in step.right.walk()
            if head.text in names and not is_defined_here and head not in body.walk():
                solved = _Reading(step, ledger.formulas | {head: body}, ledger)
                if solved.whole.unknowns != names - {head.text}:
                    continue
                if (found := self._judged(step, solved)[0]).holds:
                    return replace(found, reason=f"It uses the later formula for {head.text}."), ""
                reason = (
                    f"It fails as read, and the later formula for {head.text} does not mend it."
                )
                return replace(outcome, verdict="undecided", reason=reason), doubts.EQUATION
        return outcome, doubt

    def _judged(self, step: Step, reading: _Reading) -> tuple[Outcome, str]:
        if reading.is_numeric:
            outcome = self._between_numbers(step, reading.left, reading.right)
            found = list(self._doubts_on_names(step, reading))
        else:
            outcome, found = self._symbolic(step, reading)
        outcome = replace(outcome, reading=reading.text)
        if outcome.verdict != "refuted" or not found:
            return outcome, ""
        reason = f"It fails as read, but {found[0]}."
        return replace(outcome, verdict="undecided", reason=reason), found[0]

    def _numbers(self, left: Term, sign: str, right: Term, known: Figures | None = None) -> Outcome:
        known = known or self._ledger.figures
        return isolated(judge_numbers, left, sign, right, known, time_limit=self._time_limit)

    def _between_numbers(self, step: Step, left: Term, right: Term) -> Outcome:
        outcome = self._numbers(left, step.sign, right)
        if outcome.verdict == "refuted" and step.sign in ("=", "≈"):
            is_in_percent = (
                lone_number(right) and right.text.endswith("%") and number(100) in left.walk()
            )
            if is_in_percent and self._numbers(left / number(100), step.sign, right).holds:
                return Outcome("checked", reason="Its 100 is taken as 100%.")
            for reason, *sides in _other_meanings(step, left, right):
                if self._numbers(sides[0], step.sign, sides[1]).holds:
                    return replace(outcome, verdict="undecided", reason=reason, counterexample=None)
        return outcome

    def _symbolic(self, step: Step, reading: _Reading) -> tuple[Outcome, list[str]]:
        options, expand = self._ledger.options, reading.expander.expand
        bounds = [expand(x) for x in step.conditions if _is_bound(x) and isinstance(x, Term)]
        question = question_of(reading.whole, options, bounds, expand)
        outcome = isolated(settle, question, time_limit=self._time_limit)
        unlisted = sorted(unlisted_random(question.claim, options))
        if outcome.verdict == "proved":
            taken = [f"random: {', '.join(unlisted)}"] * bool(unlisted)
            taken += [text_of(x, options) for x in bounds]
            return replace(outcome, conditions=(*taken, *outcome.conditions)), []
        if outcome.verdict != "refuted":
            return outcome, []
        found = list(self._doubts_on_names(step, reading))
        if (numeric := self._as_numbers(step, reading, outcome)) is not None:
            return numeric, found + [NO_COMMENT] * (not self._ledger.has_comment)
        sign = "=" if step.sign == "≈" else step.sign
        shape = doubts.about_shape(
            reading.left, sign, reading.right, options, is_first=step.is_first
        )
        if not shape and _has_rounded_figures(reading):
            rounded = self._within_rounding(step, reading, outcome)
            if rounded.verdict != "refuted":
                return rounded, []
        found = [shape] * bool(shape) + [NO_COMMENT] * (not self._ledger.has_comment) + found
        found += ["it is only meant as an approximation"] * (step.sign == "≈")
        found += ["it may follow from the equation before it"] * (step.follows and step.is_first)
        found += doubts.about_lead(
            self._ledger.lead if step.is_first and step.left.op in ("add", "mul", "div") else ""
        )
        found += [f"{x} is not listed as random" for x in unlisted if options.random]
        return outcome, [*found, *doubts.about_names(reading.whole, options)]

    def _doubts_on_names(self, step: Step, reading: _Reading) -> Iterator[str]:
        ledger, used = self._ledger, reading.expander.used
        yield from reading.expander.doubts
        if step.is_resumed:
            yield from doubts.about_resuming(ledger.lead, reading.left, reading.right)
        if any(names <= reading.whole.unknowns for names in ledger.premises):
            yield "it may rest on an earlier equation that is no identity"
        for head in sorted(used, key=repr):
            is_value = head in ledger.values and not ledger.values[head].unknowns
            if head in ledger.stale and (is_value or head in ledger.mentions):
                yield f"{text_of(head, ledger.options)} may have changed since it was defined"
            elif ledger.is_declared_since(head):
                yield f"{head.text} is declared anew since it was defined"
            elif not is_value and not ledger.has_comment:
                yield NO_COMMENT
        for head in ledger.unknown:
            if any((x.op, x.text) == (head.op, head.text) for x in reading.whole.walk()):
                yield f"the definition of {text_of(head, ledger.options)} was not read"
        given = set().union(*(head.unknowns for head in used if head.op == "moment"))
        if given & reading.whole.unknowns:
            yield "only some of its moments have been given"
        yield from doubts.about_constants(step.left, step.right, ledger.options)
        if step.left.unknowns or step.right.unknowns:
            yield from doubts.about_remark(step.remark)
            if not all(map(_is_bound, step.conditions)):
                yield "a condition stands beside it"

    def _as_numbers(self, step: Step, reading: _Reading, failure: Outcome) -> Outcome | None:
        """A step is one between numbers if each side has one value, whatever names it has."""
        options, sides = self._ledger.options, []
        if (
            reading.left.unknowns
            and reading.right.unknowns
            and not all(doubts.is_fixed(x, options) for x in (reading.left, reading.right))
        ):
            return None
        for side, value in ((reading.left, failure.left), (reading.right, failure.right)):
            if not side.unknowns:
                sides.append(side)
                continue
            try:
                constant = _fraction(Fraction(value or ""))
            except ValueError:
                return None
            if not doubts.is_fixed(side, options):
                question = question_of(
                    relation(side, "=", constant), options, (), reading.expander.expand
                )
                if not isolated(settle, question, time_limit=self._time_limit).holds:
                    return None
            sides.append(constant)
        return self._between_numbers(step, sides[0], sides[1])

    def _within_rounding(self, step: Step, reading: _Reading, failure: Outcome) -> Outcome:
        """Where names stand beside rounded numbers, try the counterexample and plain values."""
        unsure = replace(
            failure, verdict="undecided", reason="It fails as read, but may be rounded."
        )
        try:
            found = {word: Fraction(x) for word, x in (failure.counterexample or {}).items()}
        except (TypeError, ValueError):
            return unsure
        if reading.whole.having("moment", "diff") or not reading.whole.unknowns <= found.keys():
            return unsure
        wholes = {word for word, x in found.items() if x.denominator == 1}
        others = [
            {k: x if k in wholes and x != 1 else y for k, x in found.items()} for y in _TRIAL_VALUES
        ]
        for point in [found] if self._ledger.options.assume else [found, *others]:
            values = {word: _fraction(x) for word, x in point.items()}
            left, right = put_in(reading.left, values), put_in(reading.right, values)
            if (left - right).unknowns:
                return unsure
            outcome = self._numbers(left, step.sign, right)
            if outcome.verdict == "refuted":
                return replace(outcome, counterexample={k: str(x) for k, x in point.items()})
            if not outcome.holds:
                return unsure
        return Outcome("checked", reason="It holds within rounding at the values that were tried.")


def _fraction(value: Fraction) -> Term:
    """Written so that no part of it is taken as rounded."""
    return Term("exact", text=f"({value})")


def _has_moments(reading: _Reading) -> bool:
    """Whether it rests on what a moment was said to be."""
    return any(head.op == "moment" for head in reading.expander.used)


def _is_bound(condition: Term | Unread) -> bool:
    return isinstance(condition, Term) and all(x.text != "=" for x in condition.having("relation"))


def _has_rounded_figures(reading: _Reading) -> bool:
    new = set(reading.left.having("number")) ^ set(reading.right.having("number"))
    return any(significant_digits(x) > (1 if "." in x.text else 2) for x in new)


def _other_meanings(step: Step, left: Term, right: Term) -> Iterator[tuple[str, Term, Term]]:
    if any(x.text == BARE_LOG for x in (left - right).having("call")):
        yield (
            r"It holds if \log has base 10. Write \log_{10} or \ln.",
            _common(left),
            _common(right),
        )
    if any(map(_may_be_thousands, (left - right).walk())):
        yield "It holds if its points part thousands.", _in_thousands(left), _in_thousands(right)
    has_percent = any(x.text.endswith("%") for x in (left - right).having("number"))
    is_scaled = has_percent and number(100) in left.walk()
    for factor in _UNITS if step.remark.strip() else _UNITS[:is_scaled]:
        reason = f"It holds if the units of its sides differ by a factor of {factor:,}."
        yield reason, left / _fraction(Fraction(factor)), right
        yield reason, left * _fraction(Fraction(factor)), right


def _may_be_thousands(term: Term) -> bool:
    return term.op == "number" and bool(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", term.text))


def _in_thousands(term: Term) -> Term:
    if _may_be_thousands(term):
        return number(term.text.replace(".", ""))
    return term.with_args(map(_in_thousands, term.args))


def _common(term: Term) -> Term:
    new = term.with_args(map(_common, term.args))
    return new / call("log", number(10)) if (term.op, term.text) == ("call", BARE_LOG) else new
