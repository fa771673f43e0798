"""The notebook that a derivation writes in, and the decorator that names it."""

import inspect
import keyword
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from rateproof.common.errors import InputError, require_choice, require_number
from rateproof.proof.derivations import solving
from rateproof.proof.derivations.closed_forms import ClosedForm, inputs_of
from rateproof.proof.derivations.records import Figure, Finding, Record
from rateproof.proof.judge.decide import DEFAULT_TIME_LIMIT, decide
from rateproof.proof.judge.stated import check_at
from rateproof.proof.language.claims import Claim, Decision, Step
from rateproof.proof.language.floats import exact
from rateproof.proof.language.from_sympy import claim_from, tree_of
from rateproof.proof.language.functions import ForAll


class Derivation:
    """Collects one derivation's assumptions, steps and claims, and decides each claim."""

    def __init__(self, record: Record) -> None:
        self._record = record

    def assume(self, condition: Any, text: str = "", *, over: Any = ()) -> None:
        """Assume `condition` in every later claim.

        For a family, `over` is the range ``(k, 0, n - 1)`` of its index, or a list of such.
        """
        if (condition := _statement(condition, None)) == sp.false:
            raise InputError("This assumption is never true, as its symbols are declared.")
        for limits in reversed([over] if over and isinstance(over[0], sp.Symbol) else over):
            if not isinstance(limits, tuple | sp.Tuple) or len(limits) != 3:
                raise InputError("`over` takes an index and its limits, such as (k, 0, n - 1).")
            condition = ForAll(condition, *exact(limits))
        self._record.assumptions.append(Step(text, condition))

    def note(self, text: str, math: Any = None) -> None:
        """Add a line of explanation. It claims nothing."""
        self._record.entries.append(Step(text, None if math is None else exact(math)))

    def define(self, text: str, expression: Any) -> Any:
        """Show `expression` under the words `text`, and return it. It exports as a definition."""
        self.note(text, expression)
        self._record.defined.append(exact(expression))
        return exact(expression)

    def use(self, other: "Recipe") -> Any:
        """Build on another derivation: take on its assumptions and return what it returns."""
        if not isinstance(other, Recipe):
            raise InputError("`use` takes a function that is marked with @derivation.")
        used = other.run(self._record.time_limit)
        if not any(used is earlier for earlier in self._record.uses):
            self._record.uses.append(used)
        self._record.assumptions += [
            step for step in used.assumptions if step not in self._record.assumptions
        ]
        return used.value

    def solve(self, equations: Any, unknowns: Any, text: str = "") -> Any:
        """Solve for one unknown, or for a list of them, and prove that the solution fits.

        An equation is an `Eq`, or an expression that equals zero. SymPy must find exactly one
        solution that is real, meets the assumptions and divides by no zero. Steps say where it
        does so, and where it may not be the only one.
        """
        several = isinstance(unknowns, list | tuple)
        wanted = list(unknowns) if several else [unknowns]
        given = exact(equations if isinstance(equations, list | tuple) else [equations])
        if not all(isinstance(each, sp.Expr | sp.Eq) for each in given):
            raise InputError(
                "An equation is an Eq that is not yet true or false, or an expression."
            )
        given = [x if isinstance(x, sp.Eq) else sp.Eq(x, 0, evaluate=False) for x in given]
        solution = solving.solve(given, wanted, self._assumptions, self._decide)
        values = solution.values
        for unknown in wanted:
            self.note(text or "Solving gives", sp.Eq(unknown, values[unknown], evaluate=False))
        if solution.failures:
            self._record.entries += solution.failures
        else:
            if solution.conditions:
                self.note(f"It fits where {'; '.join(solution.conditions)}.")
            self._record.entries += solving.caveats(given, values, self._assumptions)
            self._record.solutions |= dict.fromkeys(values.values(), solution.conditions)
        return tuple(values.values()) if several else values[unknowns]

    def prove(self, left: Any, right: Any = None, text: str = "") -> None:
        """Claim that `left` equals `right`; or, with one argument, that a statement is true."""
        self._claim(left, right, text, "proved")

    def refute(self, left: Any, right: Any = None, text: str = "") -> None:
        """Claim that an equality or a statement is false for some values."""
        self._claim(left, right, text, "refuted")

    def check(
        self, left: Any, right: Any = None, text: str = "", *, at: Iterable[Mapping[Any, Any]]
    ) -> None:
        """Try a claim on the stated instances only. Its verdict is at best ``checked``."""
        statement = _statement(left, right)
        points = [{tree_of(exact(x)): tree_of(exact(point[x])) for x in point} for point in at]
        decision = check_at(self._read(statement, self._assumptions), points)
        self._record.entries.append(Finding(text, statement, decision, "checked"))

    def misprint(self, derived: Any, *, printed: Any, corrected: Any, text: str = "") -> None:
        """Refute that `derived` equals the `printed` form, and prove the `corrected` one."""
        self._record.is_misprint = True
        if text:
            self.note(text)
        self.refute(derived, printed, "As printed")
        self.prove(derived, corrected, "Corrected")

    def figure(
        self,
        text: str,
        *,
        printed: ArrayLike,
        computed: ArrayLike,
        tolerance: float,
        labels: Sequence[object] | None = None,
        expect: Literal["reproduced", "differs"] = "reproduced",
        note: str = "",
    ) -> None:
        """Set printed numbers beside computed ones, within an absolute `tolerance`."""
        theirs, ours = _floats(printed), _floats(computed)
        if not theirs or len(theirs) != len(ours):
            raise InputError(
                f"'{text}' has {len(theirs)} printed and {len(ours)} computed numbers."
            )
        require_choice("expect", expect, ("reproduced", "differs"))
        tolerance = require_number("tolerance", tolerance, at_least=0)
        self._record.entries.append(
            Figure(text, _labels(labels, theirs), theirs, ours, tolerance, expect, note)
        )

    def needs_data(
        self,
        text: str,
        reason: str,
        *,
        printed: ArrayLike = (),
        labels: Sequence[object] | None = None,
    ) -> None:
        """Record printed numbers that cannot be replayed, and why."""
        theirs = _floats(printed)
        self._record.entries.append(
            Figure(text, _labels(labels, theirs), theirs, None, math.nan, "needs-data", reason)
        )

    def generate(self, name: str, expression: Any, text: str = "", /, **arguments: Any) -> None:
        """Offer a closed form for code generation.

        Each keyword names a parameter and gives its symbol or `IndexedBase`, in the function's
        order. Without keywords the parameters are the formula's own names, alphabetically. A tuple
        of formulas gives a function with several results, and a matrix fills the last two axes.

        Subscripts count from 1, and sizes come from the arrays' shapes. An index that no sum binds
        becomes an axis of the result. State the order of several in the name, as in
        ``"share[i, x]"``; that may be left out where the arrays that have them all agree on it.
        """
        name, bracket, listed = (part.strip() for part in name.partition("["))
        indices = tuple(map(str.strip, listed.removesuffix("]").split(","))) if bracket else ()
        if not name.isidentifier() or keyword.iskeyword(name):
            raise InputError(f"'{name}' cannot name a function. Use letters, digits and _.")
        expression = exact(expression)
        if strange := set(indices) - {str(symbol) for symbol in expression.free_symbols}:
            raise InputError(f"{name} has no free index '{min(strange)}'.")
        needed = [symbol for symbol in inputs_of(expression) if str(symbol) not in indices]
        if not arguments and len({str(symbol) for symbol in needed}) < len(needed):
            raise InputError(f"{name} has two symbols of one name. Declare each only once.")
        arguments = arguments or {str(symbol): symbol for symbol in needed}
        for word, symbol in arguments.items():
            if not isinstance(symbol, sp.Symbol | sp.IndexedBase):
                raise InputError(f"{name}'s {word} must be a Symbol or IndexedBase, not {symbol}.")
            if list(arguments.values()).count(symbol) > 1:
                raise InputError(f"{name} has two arguments for {symbol}.")
        if missing := [str(symbol) for symbol in needed if symbol not in arguments.values()]:
            raise InputError(f"{name} uses {', '.join(missing)}, which its arguments leave out.")
        self._record.offered.append(ClosedForm(name, expression, arguments, text, indices=indices))

    @property
    def _assumptions(self) -> tuple[sp.Basic, ...]:
        return tuple(step.math for step in self._record.assumptions)

    def _decide(self, statement: sp.Basic, assumptions: Sequence[sp.Basic]) -> Decision:
        return decide(self._read(statement, assumptions), self._record.time_limit)

    def _read(self, statement: sp.Basic, assumptions: Sequence[sp.Basic]) -> Claim:
        claim = claim_from(statement, assumptions)
        self._record.readings += [x for x in claim.readings if x not in self._record.readings]
        return claim

    def _claim(self, left: Any, right: Any, text: str, expected: str) -> None:
        if isinstance(right, str) and not text:
            right, text = None, right
        statement = _statement(left, right)
        decision = self._decide(statement, self._assumptions)
        self._record.entries.append(Finding(text, statement, decision, expected))


@dataclass(frozen=True, eq=False)
class Recipe:
    """A derivation that has not run yet. It runs at most once for each time limit."""

    id: str
    source: str
    function: Callable[[Derivation], Any]
    _records: dict[float, Record] = field(default_factory=dict, repr=False)

    def run(self, time_limit: float = DEFAULT_TIME_LIMIT) -> Record:
        if time_limit not in self._records:
            title, _, description = (inspect.getdoc(self.function) or self.id).partition("\n\n")
            record = Record(self.id, self.source, " ".join(title.split()), description)
            record.time_limit = time_limit
            record.value = self.function(Derivation(record))
            self._records[time_limit] = record
        return self._records[time_limit]


def derivation(id: str, *, source: str = "") -> Callable[[Callable[[Derivation], Any]], Recipe]:
    """Mark a function as the derivation `id`, written ``topic.name``.

    The docstring's first paragraph is its title. What it returns goes to `Derivation.use`.

    Examples
    --------
    >>> from sympy import symbols
    >>> @derivation("demo.square")
    ... def square(d):
    ...     x = symbols("x")
    ...     d.prove((x + 1) ** 2, x**2 + 2 * x + 1)
    >>> square.run().verdict
    'proved'
    """
    if not isinstance(id, str) or not re.fullmatch(r"[\w-]+(\.[\w-]+)+", id):
        raise InputError('A derivation needs an id of the form @derivation("topic.name").')
    return lambda function: Recipe(id, source, function)


def _statement(left: Any, right: Any) -> sp.Basic:
    if isinstance(left, bool):
        raise InputError("Python compared the two sides itself. Write Eq(a, b), not a == b.")
    left = exact(left, keep_rounded=True)
    if right is None and isinstance(left, sp.Eq) and isinstance(left.lhs, sp.MatrixBase):
        left, right = left.args
    if right is None:
        if isinstance(left, sp.Expr) or not isinstance(left, sp.logic.boolalg.Boolean):
            raise InputError(f"{left} is no statement. Give a second side, or an inequality.")
        return left
    right = exact(right, keep_rounded=True)
    if isinstance(left, sp.Tuple | sp.MatrixBase) or isinstance(right, sp.Tuple | sp.MatrixBase):
        shapes = [getattr(side, "shape", len(side.args)) for side in (left, right)]
        if type(left) is not type(right) or shapes[0] != shapes[1]:
            raise InputError(f"{left} and {right} have different shapes.")
        return sp.And(*map(_statement, left, right), evaluate=False)
    if not isinstance(left, sp.Expr) and not isinstance(right, sp.Expr):
        return sp.Equivalent(left, right, evaluate=False)
    return sp.Eq(left, right, evaluate=False)


def _floats(numbers: ArrayLike) -> tuple[float, ...]:
    return tuple(np.asarray(numbers, dtype=float).ravel().tolist())


def _labels(labels: Sequence[object] | None, numbers: tuple[float, ...]) -> tuple[str, ...]:
    if labels is None:
        return ("",) if len(numbers) == 1 else tuple(str(n + 1) for n in range(len(numbers)))
    if len(labels) != len(numbers):
        raise InputError(f"There are {len(labels)} labels for {len(numbers)} printed numbers.")
    return tuple(map(str, labels))
