"""Find equalities between atoms, from the tower rule and the assumptions.

Every equality holds almost surely, so the order in which they are found affects only how much is
proved. Each one that can be solved for an atom eliminates that atom.
"""

from collections.abc import Iterator

import sympy as sp

from rateproof.proof.algebras.moments.atoms import Atoms, Given, Mean

_MAX_MEANS = 600


class Relations:
    def __init__(self, atoms: Atoms) -> None:
        self.atoms = atoms
        self.eliminated: dict[sp.Dummy, sp.Expr] = {}
        self.unsolved: list[sp.Expr] = []
        self._seen: set[sp.Expr] = set()
        self._lines: dict[sp.Dummy, sp.Expr] = {}

    def reduce(self, node: sp.Basic) -> sp.Basic:
        with_rules = node.xreplace(self.eliminated)
        return self.atoms.multiply_out(with_rules) if isinstance(node, sp.Expr) else with_rules

    def add(self, zero: sp.Expr) -> bool:
        """Take on that `zero` vanishes, and return whether that was news."""
        if zero in self._seen:
            return False
        self._seen.add(zero)
        zero = self.reduce(zero)
        if zero == 0 or zero.has(sp.nan, sp.zoo):
            return False
        sizes = self.atoms.sizes
        present = sorted(zero.free_symbols & sizes.keys(), key=lambda a: (sizes[a], a.name))
        for atom in reversed(present):
            rest, term = zero.as_independent(atom, as_Add=True)
            # Any other coefficient might be zero.
            if (coefficient := term / atom).is_Rational:
                rule = {atom: -rest / coefficient}
                self.eliminated = {k: v.xreplace(rule) for k, v in self.eliminated.items()} | rule
                return True
        self.unsolved.append(zero)
        return False

    def extend(self) -> bool:
        """Apply each rule once to every mean, and return whether anything was learnt."""
        means = self.atoms.means
        conditionings = list(dict.fromkeys(mean.given for mean in means.values() if mean.given))
        learnt = False
        for given in conditionings:
            for condition in sp.ordered(given):
                learnt |= self.add(self.atoms.expect(condition, given) - condition)
        for atom in list(means):
            if len(means) > _MAX_MEANS:
                return False
            for equal in self._equals(atom, conditionings):
                learnt |= self.add(atom - equal)
        return learnt

    def _equals(self, atom: sp.Dummy, conditionings: list[Given]) -> Iterator[sp.Expr]:
        atoms = self.atoms
        integrand, given = atoms.means[atom]

        # Given a finer H, E(E(m | H) k | G) = E(m E(k | H) | G). At k = 1 this is the tower rule.
        for factor in sp.Mul.make_args(integrand):
            inner, power = factor.as_base_exp()
            if inner in atoms.means and power.is_Integer and power > 0:
                averaged, finer = atoms.means[inner]
                if atoms.is_coarser(given, finer):
                    yield atoms.expect(averaged * atoms.expect(integrand / inner, finer), given)

        # Condition on a finer H first, where something may be known about the inner mean.
        for finer in conditionings:
            if finer != given and atoms.is_coarser(given, finer):
                known, unknown = atoms.split(integrand, finer)
                if (inner := atoms.by_mean.get(Mean(unknown, finer))) is not None:
                    yield atoms.expect(known * self.reduce(inner), given)

        if not integrand.free_symbols.isdisjoint(self.eliminated):
            yield atoms.expect(self.reduce(integrand), given)

        # Any function of one binary variable is a straight line in it.
        if len(given) == 1 and given <= atoms.binary:
            if atom not in self._lines:
                low, high = sp.Dummy("low", real=True), sp.Dummy("high", real=True)
                self._lines[atom] = low + (high - low) * next(iter(given))
            yield self._lines[atom]
