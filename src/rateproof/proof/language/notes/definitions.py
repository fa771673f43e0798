"""Put a note's definitions into its later steps."""

from collections.abc import Mapping

from rateproof.proof.language.given_functions import RUNNING_LETTERS
from rateproof.proof.language.notes.annuities import RATE, annuity, has_own_rate, tie
from rateproof.proof.language.notes.options import Options
from rateproof.proof.language.notes.terms import (
    BINDERS,
    ONE,
    SCRIPTED,
    Term,
    Unread,
    call,
    name,
    put_in,
)

#: For each name, symbol, function or moment, what it stands for.
Definitions = Mapping[Term, Term]

CONSTANTS = {name("e"): call("exp", ONE), name("pi"): call("pi")}
_INDICES = ("i", "j", "k", "t")
_MOST_WORK = 5_000
_HELD = "#"


class Expander:
    """`doubts` collects why a step that fails after this may still be right as it was meant."""

    def __init__(self, definitions: Definitions, options: Options) -> None:
        self._definitions, self._options = definitions, options
        self.doubts: list[str] = []
        self.used: set[Term] = set()
        is_rate = "i" in options.declared and "i" not in (*options.integer, *options.random)
        self._is_declared, self._is_tied = is_rate, is_rate or RATE in definitions
        self._is_loose = bool({"v", "d", "delta"} & options.declared - options.assumed)
        self._work = 0

    def has_meaning(self, head: Term) -> bool:
        if head.op == "annuity" and self._defined(head, frozenset()) is None:
            return has_own_rate(head) or (self._is_tied and not self._is_loose)
        return head not in CONSTANTS.keys() - self._definitions and self.expand(head) != head

    def expand(
        self, term: Term, held: frozenset[str] = frozenset(), trail: tuple[Term, ...] = ()
    ) -> Term:
        """`held` are the names that a sum, an integral or a derivative moves."""
        self._work += 1
        if self._work > _MOST_WORK or len(trail) > 40:
            raise Unread("With its definitions put in, this step is too long to read.")
        if term.op == "name" and term.text in held:
            return term
        if term not in trail and (meaning := self._meaning(term, held)) is not None:
            return self.expand(meaning, held, (*trail, term))
        if term.op in SCRIPTED:
            counted = term.with_args(self._script(x, held, trail) for x in term.args)
            return term if counted == term else self.expand(counted, held, (*trail, term))
        if term.op in ("Sum", "Product"):
            return self._repeated(term, held, trail)
        if term.op in (*BINDERS, "diff"):
            return self._moving(term, held, trail)
        return term.with_args([self.expand(part, held, trail) for part in term.args])

    def _script(self, script: Term, held: frozenset[str], trail: tuple[Term, ...]) -> Term:
        """Only a count is put into a subscript. Any other letter there is a label."""
        if not all(word.islower() for word in script.names):
            return script
        new = self.expand(script, held, trail)
        is_count = all(x.op in ("add", "neg", "name") or x.is_whole for x in new.walk())
        return new if is_count else script

    def _repeated(self, term: Term, held: frozenset[str], trail: tuple[Term, ...]) -> Term:
        """The index is kept apart from a name that a definition brings in, such as the rate i."""
        body, index, *ends = term.args
        apart = name(index.text + _HELD * (len(held) + 1))
        body = self.expand(put_in(body, {index.text: apart}), held | {apart.text}, trail)
        while index.text in body.names:
            if index.text.rstrip("_") != RATE.text:
                self.doubts.append(f"a definition may be meant to move with {index.text}")
            index = name(index.text + "_")
        body = put_in(body, {apart.text: index})
        return term.with_args([body, index, *(self.expand(end, held, trail) for end in ends)])

    def _moving(self, term: Term, held: frozenset[str], trail: tuple[Term, ...]) -> Term:
        body, variable, *ends = term.args
        new = self.expand(body, held | variable.names, trail)
        meaning = self._meaning(variable, held) if variable not in CONSTANTS else None
        if meaning is not None and meaning.unknowns & new.unknowns:
            raise Unread(f"{variable.text} moves here, but it is tied to other names of the step.")
        if term.op == "diff":
            if variable.stem not in new.unknowns and new.unknowns:
                raise Unread(
                    f"It is not clear how this depends on {variable.stem}. Define it first, or "
                    "declare it with --function and write its argument."
                )
            if meaning is not None:
                self.doubts.append(f"{variable.stem} both moves and has a value")
        return term.with_args([new, variable, *(self.expand(x, held, trail) for x in ends)])

    def _meaning(self, term: Term, held: frozenset[str]) -> Term | None:
        if term.op not in ("name", "apply", "moment", *SCRIPTED) and (
            term.op != "pow" or term not in self._definitions
        ):
            return None
        if (defined := self._defined(term, held)) is not None:
            return defined
        if term.op == "annuity":
            if not has_own_rate(term) and (self._is_loose or not self._is_tied):
                self.doubts.append(
                    "the annuity's rate is taken to be i, which is not declared alone"
                )
            return annuity(term)
        if term.op == "name" and term.text in self._options.alike:
            return Term("symbol", (ONE,), term.text + "_{}")  # a typical claim, as in E[N]E[X]
        if term.op == "name" and term.text in self._options.declared:
            return None
        if self._is_tied and (tied := tie(term)) is not None:
            if term.text == "d" and not self._is_declared:
                self.doubts.append("d may be no rate of discount")
            return tied
        return CONSTANTS.get(term)

    def _defined(self, term: Term, held: frozenset[str]) -> Term | None:
        if term in self._definitions:
            self.used.add(term)
            return self._definitions[term]
        for head, body in reversed(list(self._definitions.items())):
            if (
                (head.op, head.text, len(head.args)) == (term.op, term.text, len(term.args))
                and term.op not in ("moment", "pow")
                and (values := _matched(head, body, term, held)) is not None
            ):
                self.used.add(head)
                return put_in(body, values)
        return None


def _matched(head: Term, body: Term, use: Term, held: frozenset[str]) -> dict[str, Term] | None:
    """The values of a definition's parameters. A subscript may be one, or only a label."""
    if any(x.text == head.text for x in body.having(head.op)):
        return None  # a recursion holds for its own subscript only
    values: dict[str, Term] = {}
    for slot, given in zip(head.args, use.args, strict=True):
        if slot != given and (
            slot.op != "name" or not _is_parameter(head, body, slot, given, held)
        ):
            return None
        if slot.op == "name" and values.setdefault(slot.text, given) != given:
            return None
    return {word: value for word, value in values.items() if value != name(word)}


def _is_parameter(head: Term, body: Term, slot: Term, given: Term, held: frozenset[str]) -> bool:
    if head.op == "apply":
        return slot.text in body.names or slot.text in RUNNING_LETTERS
    if slot.text not in body.names:
        is_index = slot.text in _INDICES and bool(given.names & held)
        # A force, or a formula in the term, may hold at every age. A rate at one age does not.
        is_law = head.stem == "mu" or any(other.names & body.names for other in head.args)
        return is_index or (head.op == "life" and is_law and slot.text in given.names)
    is_label = given.op == "name" and given.text not in held
    return slot.text.islower() and (head.op != "symbol" or not is_label)
