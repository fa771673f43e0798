"""Write canonical forms back as SymPy: with sums to read, or with unknowns for scalar algebra."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from rateproof.proof.algebras.binders import Piecewise, Sum
from rateproof.proof.algebras.goals import MARK, Goal, GoalWriter, Untreatable, goal_of
from rateproof.proof.algebras.sums.reading import Reader
from rateproof.proof.algebras.sums.scope import free_variables, occurrences, scope_of
from rateproof.proof.algebras.sums.substitution import unused_symbol
from rateproof.proof.algebras.sums.terms import Atom, Call, Entry, Name, Polynomial, Total
from rateproof.proof.language.floats import exact
from rateproof.proof.language.from_sympy import claim_from


def canonical(expression: Any, *assumptions: Any) -> sp.Expr:
    """Return the canonical form of `expression`, or `expression` if the algebra cannot treat it.

    Examples
    --------
    >>> from sympy import IndexedBase, Sum, symbols
    >>> a = IndexedBase("a")
    >>> i, j, n = symbols("i j n")
    >>> canonical(Sum(a[i] + a[j], (i, 1, n), (j, 1, n)))
    2*n*Sum(a[i], (i, 1, n))
    """
    expression, writer = exact(expression), GoalWriter()
    goal = goal_of(claim_from(expression, map(exact, assumptions)), writer)
    try:
        return writer.restored(WithSums(goal).write(Reader(scope_of(goal)).read(goal.statement)))
    except Untreatable:
        return expression


class _Writer:
    def write(self, polynomial: Polynomial) -> Any:
        if atom := polynomial.as_atom():
            return self.atom(atom)
        return sp.Add(
            *(
                sp.Mul(sp.Rational(c.numerator, c.denominator), *(self.atom(a) ** p for a, p in m))
                for m, c in polynomial.terms.items()
            )
        )

    def atom(self, atom: Atom) -> Any:
        if not isinstance(atom, Call):
            return self.write(atom.parts[0])
        if not atom.parts:
            return atom.function
        parts = map(self.write, atom.parts)
        if issubclass(atom.function, sp.Rel):
            return atom.function(*parts, evaluate=False)
        return atom.function(*parts)


class WithSums(_Writer):
    """Writes sums out, with the index letters that the claim uses for each range."""

    def __init__(self, goal: Goal) -> None:
        self._letters: dict[Any, list[sp.Symbol]] = {}
        for node, _ in occurrences(sp.Tuple(*goal.parts)):
            for index, low, high in node.limits if isinstance(node, sp.Sum) else ():
                self._letters.setdefault((low, high), []).append(index)
        scope = scope_of(goal)
        names = set(free_variables(goal.statement))
        for assumption in (*scope.definitions.values(), *scope.conditions):
            names |= free_variables(assumption.condition) - set(assumption.indices)
        self._taken = [name for name in names if isinstance(name, sp.Symbol)]
        self._loose: dict[Name, sp.Symbol] = {}
        self._bound: Mapping[Name, sp.Symbol] = {}

    def atom(self, atom: Atom) -> Any:
        if isinstance(atom, Name):
            if atom.symbol is None and atom not in self._bound:
                letter = unused_symbol(sp.Symbol("ijkl"[len(self._loose) % 4]), self._taken)
                self._taken.append(self._loose.setdefault(atom, letter))
            return self._bound.get(atom, self._loose.get(atom, atom.symbol))
        if isinstance(atom, Entry):
            return atom.array[tuple(map(self.write, atom.parts))]
        if not isinstance(atom, Total):
            return super().atom(atom)
        outer, limits = self._bound, []
        for index in atom.indices:
            ends = tuple(map(self.write, index.spans[0]))
            taken = [*self._taken, *self._bound.values()]
            letters = sorted(self._letters.get(ends, [sp.Symbol("i")]), key=str)
            # By spelling, since symbols that differ here may be one symbol of the user's.
            spelt = {s.name.rstrip(MARK) for s in taken}
            free = (s for s in letters if s.name.rstrip(MARK) not in spelt)
            letter = next(free, unused_symbol(letters[0], [*taken, *letters]))
            self._bound = {**self._bound, index: letter}
            limits.append((letter, *ends))
        body, self._bound = self.write(atom.parts[0]), outer
        return Sum(body, *limits)


class AsScalars(_Writer):
    """Writes each name, entry and sum as one real unknown, with its sign where that is known."""

    def __init__(self) -> None:
        self.unknowns: dict[Atom, sp.Symbol] = {}

    def atom(self, atom: Atom) -> Any:
        if isinstance(atom, Call) and atom.function is sp.KroneckerDelta:
            return Piecewise((1, sp.Eq(*map(self.write, atom.parts))), (0, True))
        if not isinstance(atom, Name | Entry | Total):
            return super().atom(atom)
        if atom not in self.unknowns:
            declarer = getattr(atom, "symbol", getattr(atom, "array", None))
            kind = {} if declarer is None else dict(declarer.assumptions0)
            if isinstance(atom, Name) and (atom.is_size or atom.symbol is None):
                kind = {"integer": True}
            if atom.is_nonnegative:
                kind["positive" if atom.is_positive else "nonnegative"] = True
            self.unknowns[atom] = sp.Symbol(f"u{len(self.unknowns)}", **{**kind, "real": True})
        return self.unknowns[atom]
