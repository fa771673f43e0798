"""Try a claim on instances that its author states. The best verdict is "checked"."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from rateproof.common.errors import InputError
from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import Number, Undefined, Unsupported
from rateproof.proof.evaluator.building import Candidate
from rateproof.proof.evaluator.describing import counterexample
from rateproof.proof.evaluator.draws import fits
from rateproof.proof.evaluator.grounds import write_out
from rateproof.proof.evaluator.instance import Instance
from rateproof.proof.evaluator.search import Found
from rateproof.proof.evaluator.state import Key
from rateproof.proof.judge import screening
from rateproof.proof.language.claims import Claim, Decision, Step
from rateproof.proof.language.to_sympy import text_of
from rateproof.proof.language.tree import Node, conjuncts

#: The value of each name or entry.
Point = Mapping[Node, Node]


def check_at(claim: Claim, points: Sequence[Point]) -> Decision:
    if objection := next(screening.objections(claim), None):
        return Decision("undecided", (Step(objection),))
    try:
        if any(name.is_random for name in claim.statement.names) or claim.statement.has("apply"):
            raise Unsupported("a stated value of a random variable or of an unknown function")
        with ar.precision():
            failures = [point for point in points if not _holds_at(claim, point)]
    except Found as found:
        return Decision("refuted", counterexample=found.counterexample)
    except Unsupported as unsupported:
        return Decision("undecided", (Step(f"The evaluator cannot treat {unsupported}."),))
    if failures or not points:
        reason = "An instance is undefined, breaks an assumption or is too close to call"
        return Decision("undecided", (Step(": ".join([reason, *map(_text, failures[:1])]) + "."),))
    return Decision("checked", (Step(f"Holds at {'; '.join(map(_text, points))}."),))


def _holds_at(claim: Claim, point: Point) -> bool:
    try:
        values = _Values(point)
        instance = Instance(values)
        grounds = write_out(instance, claim.assumptions, values.window)
        # A family may reach further than the entries that the instance needs.
        grounds = [x for x in grounds if not (x.places and values.missing.intersection(x.keys))]
        values.require([key for ground in grounds for key in ground.keys])
        instance.values.clear()
        instance.change({})
        values.is_strict = True
        candidate = Candidate(instance, grounds, is_conclusive=True)
        if not candidate.admissible():
            return False
        truths = []
        for part in conjuncts(claim.statement):
            truths.append(instance.holds(part))
            if truths[-1] is False:
                raise Found(counterexample(candidate, part))
    except Undefined:
        return False
    return all(truths)


class _Values:
    """Looks a key up among the stated values. Until it `is_strict`, it notes what is `missing`."""

    def __init__(self, point: Point) -> None:
        self.missing: set[Key] = set()
        self.is_strict = True
        self._given: dict[Key, Number] = {}
        blank = Instance(self)
        for variable, value in point.items():
            if variable.op not in ("name", "entry"):
                raise InputError(
                    f"`at` gives values to symbols and entries, not {text_of(variable)}."
                )
            key, number = blank.key(variable), blank.value(value)
            if not fits(key, number):
                name = text_of(variable)
                raise InputError(f"{name} = {text_of(value)} goes against how {name} was declared.")
            self._given[_undeclared(key)] = number
        subscripts = [index for key in self._given for index in key.indices]
        self.window = range(min(subscripts, default=0), max(subscripts, default=-1) + 1)
        self.is_strict = False

    def __call__(self, key: Key) -> Number:
        if (number := self._given.get(_undeclared(key))) is not None:
            return number
        self.missing.add(key)
        self.require([key] * self.is_strict)
        return ar.ONE

    def require(self, keys: Sequence[Key]) -> None:
        for key in (key for key in keys if key in self.missing):
            entry = f"{key.name}{list(key.indices) or ''}"
            raise InputError(f"An instance in `at` gives no value for {entry}.")


def _undeclared(key: Key) -> Key:
    """The claim knows more of a name than its symbol does: that a size is whole, say."""
    return key._replace(name=replace(key.name, facts=frozenset()))


def _text(point: Point) -> str:
    return ", ".join(f"{text_of(name)} = {text_of(value)}" for name, value in point.items())
