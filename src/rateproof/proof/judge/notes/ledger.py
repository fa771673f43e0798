"""What a note has said so far: its options, its definitions and its rounded results."""

import re
from collections.abc import Iterable
from fractions import Fraction

from rateproof.proof.judge.notes.rounding import Figures, half_place, lone_number
from rateproof.proof.language.notes.documents import Part
from rateproof.proof.language.notes.options import Options
from rateproof.proof.language.notes.terms import Term, call, name, number

_ASSUMED_VALUE = re.compile(r"\s*(\w+)\s*==?\s*(\d+(?:\.\d+)?)\s*")
_PERCENTAGE = re.compile(r"(?<![\d.,])(\d{1,2})\s?(?:\\?%|per ?cent)")
_ROUGHLY = re.compile(r"about|approx|rough|around|near|almost|round|close|≈|~|\\sim", re.IGNORECASE)
_NEW_CASE = re.compile(
    r"\b(now|instead|if|suppos\w+|ris\w+|fall\w*|fell|\w+creas\w+|chang\w+|another|other|new|next"
    r"|second|at|with|when|for)\b[^.]*\d",
    re.IGNORECASE,
)


class Ledger:
    """The state between one step and the next.

    Attributes
    ----------
    formulas
        The definitions that have names in them.
    values
        The numbers that names have come to, and what moments have been said to be.
    mentions
        What the prose has said in passing, as $i = 5\\%$. This can bear a step out, not refute it.
    stale
        The values that prose since then may have replaced.
    unknown
        The names whose definition could not be read.
    ahead
        The formulas that later chains will give to names.
    premises
        The names in each equation that was taken to be no identity.
    lead
        The prose since the last display.
    """

    def __init__(self) -> None:
        self.options, self.has_comment = Options(), False
        self.formulas: dict[Term, Term] = {}
        self.values: dict[Term, Term] = {}
        self.mentions: dict[Term, Term] = {}
        self.stale: set[Term] = set()
        self.unknown: set[Term] = set()
        self.ahead: dict[Term, Term] = {}
        self.seen: set[str] = set()
        self.premises: list[set[str]] = []
        self.lead = ""
        self._rounded: dict[Fraction, Fraction] = {}
        self._exact: set[Fraction] = set()
        self._assumed: dict[Term, Term] = {}
        self._defined_under: dict[Term, Options] = {}

    @property
    def figures(self) -> Figures:
        return Figures(dict(self._rounded), frozenset(self._exact))

    @property
    def particulars(self) -> dict[Term, Term]:
        return self.formulas | self._assumed | self.values

    @property
    def has_new_case(self) -> bool:
        return bool(_NEW_CASE.search(self.lead))

    def is_current(self, head: Term) -> bool:
        """Whether it was defined under this comment, with no heading or new case since."""
        return (
            self._defined_under.get(head, self.options) is self.options and head not in self.stale
        )

    def is_declared_since(self, head: Term) -> bool:
        return (
            head.text
            in self.options.declared - self._defined_under.get(head, self.options).declared
        )

    def read(self, part: Part) -> None:
        if part.options is not None:
            self._declare(part.options)
        elif part.kind == "heading":
            self.stale |= {*self.values, *self.formulas}
        elif part.kind in ("prose", "inline"):
            if _NEW_CASE.search(part.text) or (part.kind == "inline" and "%" in part.text):
                self.stale |= {x for x, body in self.values.items() if self._is_given(body)}
            self._note_rates(part.text)
            self.lead = (self.lead + part.text)[-1_000:]

    def define(self, head: Term, body: Term) -> None:
        is_value = not body.unknowns or head.op == "moment"
        if head in self.values or head in self.formulas:
            # What was worked out from the old definition no longer holds.
            self.stale |= self.values.keys() & self.formulas.keys()
        if not is_value:
            self.values.pop(head, None)
        table = self.values if is_value else self.formulas
        table.pop(head, None)
        table[head], self._defined_under[head] = body, self.options
        self.mentions.pop(head, None)
        self.stale.discard(head)
        self.unknown.discard(head)
        if head.op == "pow":
            self.define(head.args[0], call("sqrt", body))

    def forget(self, head: Term) -> None:
        self.formulas.pop(head, None)
        self.values.pop(head, None)
        self.unknown.add(head)

    def mention(self, head: Term, body: Term) -> None:
        if body != self.values.get(head) and body != self.formulas.get(head):
            self.mentions[head] = body
            self.stale |= {head} | (self.values.keys() & self.formulas.keys())

    def note_results(self, before: Iterable[Term], side: Term, *, is_near: bool) -> None:
        """The numbers that a step brought in, so that later steps may take them as rounded."""
        for result in set(side.having("number")) - set(before):
            is_lone = result == lone_number(side)
            if not result.is_whole or result.value >= (10 if is_lone else 100):
                self._rounded[result.value] = half_place(result, skips_zeros=is_near and is_lone)

    def _is_given(self, body: Term) -> bool:
        figure = lone_number(body)
        return figure is not None and figure.value not in self._rounded

    def _declare(self, options: Options) -> None:
        """A variable that a comment gives a distribution starts afresh, and so do all moments."""
        self.options, self.has_comment, self.premises = options, True, []
        for table in (self.formulas, self.values, self.mentions):
            for head in [x for x in table if x.op == "moment" or x.text in options.laws]:
                del table[head]
        found = filter(None, map(_ASSUMED_VALUE.fullmatch, options.assume))
        self._assumed = {name(match[1]): number(match[2]) for match in found}
        self._exact |= {figure.value for figure in self._assumed.values()}

    def _note_rates(self, prose: str) -> None:
        """Where the prose sets a rate of 5%, the factor 1.05 is not rounded."""
        for match in _PERCENTAGE.finditer(prose):
            rate = Fraction(int(match[1]), 100)
            results = (x - whole for x in self._rounded for whole in (0, 1))
            is_result = any(abs(x - rate) <= Fraction(1, 200) for x in results)
            if not is_result and not _ROUGHLY.search(
                prose[max(match.start() - 30, 0) : match.end()]
            ):
                self._exact.add(1 + rate)
