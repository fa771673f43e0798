"""Go through a note: tell its definitions from its claims, and judge each step on its own."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from rateproof.common.errors import InputError
from rateproof.proof.judge.notes import doubts
from rateproof.proof.judge.notes.ledger import Ledger
from rateproof.proof.judge.notes.outcomes import Outcome, plain_reason
from rateproof.proof.judge.notes.steps import Judge, Step
from rateproof.proof.language.notes.definitions import CONSTANTS, Expander
from rateproof.proof.language.notes.documents import Part
from rateproof.proof.language.notes.questions import relation, text_of
from rateproof.proof.language.notes.reading import EQUALITIES, Link, Written, refusal_of
from rateproof.proof.language.notes.terms import SCRIPTED, Term, Unread

_DEFINABLE = ("name", "apply", "moment", *SCRIPTED)
_LOOK_AHEAD = 30


def judge_note(
    items: Sequence[Written | Part], time_limit: float
) -> Iterator[tuple[Link, Outcome]]:
    walk = _Walk(time_limit)
    for place, item in enumerate(items):
        if isinstance(item, Part):
            walk.ledger.read(item)
        elif item.links and item.links[0].part.kind == "inline":
            walk.mention(item)
        else:
            walk.ledger.ahead = _formulas_in(items[place + 1 : place + _LOOK_AHEAD])
            yield from walk.chain(item)
            walk.ledger.lead = ""


class _Walk:
    def __init__(self, time_limit: float) -> None:
        self.ledger = Ledger()
        self._judge = Judge(self.ledger, time_limit)
        #: What the chain under way gives a value to.
        self._head: Term | None = None
        self._head_before: Term | None = None
        #: Whether the last step held, so that what follows from it must hold too.
        self._is_settled = False
        self._is_defining = False

    def mention(self, chain: Written) -> None:
        head, body = chain.sides[0], chain.sides[-1]
        is_equation = all(link.sign in EQUALITIES for link in chain.links)
        if is_equation and isinstance(head, Term) and _is_definable(head):
            if isinstance(body, Unread):
                self.ledger.stale.add(head)
            elif head not in body.walk():
                self.ledger.mention(head, body)

    def chain(self, chain: Written) -> Iterator[tuple[Link, Outcome]]:
        if not chain.goes_on:
            first, self._head_before = chain.sides[0], self._head
            self._head = first if isinstance(first, Term) and _is_definable(first) else None
            self._is_defining = False
        for place, link in enumerate(chain.links):
            try:
                outcome = self._link(chain, place)
            except (Unread, InputError, RecursionError) as refusal:
                outcome = Outcome("unread", reason=_reason(refusal))
                if self._head and not place and not chain.goes_on and link.sign in EQUALITIES:
                    self.ledger.forget(self._head)
            if link.sign not in EQUALITIES:
                self._head = None
            if isinstance(right := chain.sides[place + 1], Term):
                with suppress(Unread, RecursionError):
                    self._learn(chain.sides[place], link.sign, right, outcome)
            self._is_settled = outcome.holds or outcome.verdict == "defined"
            yield link, outcome

    def _link(self, chain: Written, place: int) -> Outcome:
        link, left, right = chain.links[place], chain.sides[place], chain.sides[place + 1]
        if refusal := refusal_of(link):
            raise refusal
        if isinstance(left, Unread):
            raise left
        if isinstance(right, Unread):
            raise right
        is_first = not place and not chain.goes_on
        remark = " ".join(chain.remarks[place : place + 2])
        sign = "=" if link.sign in (":=", "=:") else link.sign
        is_resumed = chain.goes_on and not place
        follows = chain.follows and not self._is_settled
        step = Step(left, sign, right, is_first, follows, chain.conditions, remark, is_resumed)
        if link.sign not in EQUALITIES:
            return self._judge.step(step)[0]
        is_head = is_first and left == self._head and not self._contains(right, left)
        if is_head and (link.sign == ":=" or self._is_new(left, right)):
            return self._define(left, right)
        if self._names_result(left, right, link.sign):
            self.ledger.define(right, left)
            return self._defined(right, left)
        outcome, doubt = self._judge.step(step)
        if doubt == doubts.SUBSTITUTION and (given := self._values_given(left, right)):
            reading = text_of(relation(left, "=", right), self.ledger.options)
            return Outcome("defined", reading, f"It only puts in {given}.")
        if is_head and not outcome.holds and self._is_defined_anew(left, right, outcome, doubt):
            return replace(self._define(left, right), reason="This replaces its earlier meaning.")
        is_premise = doubt == doubts.SUBSTITUTION and is_first and left.unknowns and right.unknowns
        if is_premise or doubt == doubts.EQUATION:
            self.ledger.premises.append(self._expander().expand(left - right).unknowns)
        return outcome

    def _expander(self) -> Expander:
        return Expander(self.ledger.formulas, self.ledger.options)

    def _values_given(self, left: Term, right: Term) -> str:
        """The values, if `right` is `left` with numbers in the place of names that had none."""
        ledger, values = self.ledger, dict[Term, Term]()
        known = Expander(ledger.particulars | ledger.mentions, ledger.options)
        if left.op in _DEFINABLE or not _is_instance(left, right, values):
            return ""
        for head, value in values.items():
            old = known.expand(head)
            is_free = old.unknowns and not head.unknowns & ledger.options.laws.keys()
            is_free = is_free and (old == head or head.op != "name" or head in ledger.formulas)
            if not is_free and not (old.op == "number" and old.value == value.value):
                return ""
        given = (relation(head, "=", value) for head, value in values.items())
        return ", ".join(text_of(each, ledger.options) for each in given)

    def _contains(self, term: Term, head: Term) -> bool:
        if head.op == "moment":
            return bool(head.unknowns & self._expander().expand(term).unknowns & _chance(head))
        head = head.args[0] if head.op == "pow" else head
        return head in term.walk() or head in self._expander().expand(term).walk()

    def _is_new(self, head: Term, body: Term) -> bool:
        options = self.ledger.options
        expander = Expander(self.ledger.particulars, options)
        if head.op == "moment":
            is_open = self._expander().expand(head) == head and head not in self.ledger.values
            return is_open and bool(_chance(head) - options.assumed) and not head.having("diff")
        head = head.args[0] if head.op == "pow" else head
        laws = options.laws.values() if body.having("moment") else ()
        is_assumed = any(head.stem in names for names in (*options.equations, *laws))
        return not is_assumed and not expander.has_meaning(head)

    def _names_result(self, left: Term, right: Term, sign: str) -> bool:
        """Whether a chain ends in a name that the note has not used, as in E[X] = \\mu."""
        if right.op != "name" or right in CONSTANTS or self._contains(left, right):
            return False
        is_known = right.text in self.ledger.seen or right.text in self.ledger.options.declared
        return sign == "=:" or (not is_known and self._is_new(right, left))

    def _is_defined_anew(self, head: Term, body: Term, outcome: Outcome, doubt: str) -> bool:
        """A name may be used again for another case. Only its own formula restated is a claim."""
        ledger = self.ledger
        if head in ledger.formulas or head in ledger.values:
            if head.op == "moment" and head.unknowns & ledger.options.assumed and not doubt:
                return False
            if head == self._head_before and head in ledger.values and not body.unknowns:
                sizes = [len(list(x.walk())) for x in (body, ledger.values[head])]
                if sizes[0] < sizes[1] - 1 and not ledger.has_new_case:
                    return False  # the same sum, worked out further
            old, new = (self._expander().expand(x).unknowns for x in (head, body))
            is_restated = head in ledger.formulas and old == new and ledger.is_current(head)
            return not is_restated
        if head.op != "name" and not body.unknowns and self._has_value_elsewhere(head):
            return True
        return (doubt in (doubts.SUBSTITUTION, doubts.EQUATION) and head.op != "moment") or (
            doubt == doubts.SUBSTITUTION and not head.unknowns & ledger.options.laws.keys()
        )

    def _has_value_elsewhere(self, head: Term) -> bool:
        """S(t) = 0.9 was taken for a constant function, which S(2t) = 0.8 shows it is not."""
        given = (x for x in self.ledger.values if x.op != "moment" and x.args and x.unknowns)
        is_formula = self._expander().expand(head) != head
        return not is_formula and any((x.op, x.text) == (head.op, head.text) for x in given)

    def _define(self, head: Term, body: Term) -> Outcome:
        outcome = self._defined(head, body)
        self.ledger.define(head, body)
        self._is_defining = True
        return outcome

    def _defined(self, head: Term, body: Term) -> Outcome:
        step = relation(head, "=", self._expander().expand(body))
        return Outcome("defined", text_of(step, self.ledger.options))

    def _learn(self, left: Term | Unread, sign: str, right: Term, outcome: Outcome) -> None:
        """Later steps build on what a chain came to, so that one slip gives one error."""
        ledger, head = self.ledger, self._head
        before = left.having("number") if isinstance(left, Term) else []
        ledger.seen |= right.names | (left.names if isinstance(left, Term) else set())
        is_given = outcome.verdict == "defined" and sign != "≈"
        is_substitution = isinstance(left, Term) and left.unknowns and right.op != "number"
        if outcome.verdict != "proved" and not is_given and not is_substitution:
            ledger.note_results(before, right, is_near=sign == "≈")
        if head is None or outcome.verdict == "defined" or self._contains(right, head):
            return
        is_value = not right.unknowns or (head.op == "moment" and not right.having("moment"))
        if is_value or (self._is_defining and outcome.verdict == "refuted"):
            ledger.define(head, right)


def _is_definable(term: Term) -> bool:
    """A name, a symbol, a function, a moment, or a variance written as σ² or s²."""
    if term.op == "pow" and term.args[1].text == "2" and term.args[0].op in ("name", "symbol"):
        return term.args[0].text.partition("_")[0] in ("sigma", "tau", "s", "S")
    return term.op in _DEFINABLE


def _formulas_in(items: Sequence[Written | Part]) -> dict[Term, Term]:
    found: dict[Term, Term] = {}
    for chain in (x for x in items if isinstance(x, Written) and x.links):
        head, body = chain.sides[:2]
        is_formula = isinstance(body, Term) and body.unknowns and chain.links[0].sign == "="
        if is_formula and isinstance(body, Term) and isinstance(head, Term) and head.op == "name":
            found.setdefault(head, body)
    return found


def _is_instance(general: Term, case: Term, values: dict[Term, Term]) -> bool:
    if general.op in _DEFINABLE and case.op == "number":
        return values.setdefault(general, case).value == case.value
    if (general.op, general.text, len(general.args)) != (case.op, case.text, len(case.args)):
        return False
    is_leaf = general.op in _DEFINABLE
    pairs = zip(general.args, case.args, strict=True)
    return not is_leaf and all(_is_instance(x, y, values) for x, y in pairs)


def _chance(moment: Term) -> set[str]:
    """The names in a moment that look random."""
    return {word for word in moment.unknowns if word[0].isupper()} or moment.unknowns


def _reason(refusal: Exception) -> str:
    if isinstance(refusal, RecursionError):
        return "This step is nested too deeply to read."
    return plain_reason(refusal) if isinstance(refusal, InputError) else str(refusal)
