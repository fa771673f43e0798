"""Prove a claim about moments for every distribution.

Written in atoms, the claim is about their values in one outcome, which are real numbers. The
scalar algebra then decides it, helped by what is known of the atoms.
"""

from collections.abc import Iterator

import sympy as sp
from sympy.core.relational import Relational

from rateproof.proof import real_arithmetic, scalar
from rateproof.proof.claims import Claim, Step
from rateproof.proof.moments import assumed, bounds
from rateproof.proof.moments.atoms import Atoms, OutOfReach
from rateproof.proof.moments.nodes import Moment, Random, is_random
from rateproof.proof.moments.relations import Relations

_ROUNDS = 8
_SOLVER_SECONDS = 5.0
_MAX_WRITTEN_TERMS = 64


def handles(claim: Claim) -> bool:
    return bool(claim.atoms(Random, Moment))


def reduce(claim: Claim) -> list[Step] | None:
    """Return the steps of a proof, or None. An equality must cancel."""
    return _attempt(claim, only_cancel=isinstance(claim.statement, sp.Eq))


def reduce_harder(claim: Claim) -> list[Step] | None:
    """Try the slow rules on an equality. Most that do not cancel are false, so this comes last."""
    return _attempt(claim, only_cancel=False) if isinstance(claim.statement, sp.Eq) else None


def by_linearity(expression: sp.Expr) -> sp.Expr:
    """Write every moment through plain expectations, with what is known taken out."""
    atoms = Atoms()
    names = {scalar.as_real(name): name for name in expression.atoms(sp.Symbol)}
    try:
        return atoms.restore(atoms.convert(_open(expression))).xreplace(names)
    except OutOfReach:
        return expression


def _attempt(claim: Claim, only_cancel: bool) -> list[Step] | None:
    try:
        opened = Claim(_open(claim.statement), tuple(map(_open, claim.assumptions)))
        return _Proof(opened).steps(only_cancel)
    except (OutOfReach, TypeError, ValueError):  # SymPy refuses to compare what is not real
        return None


class _Proof:
    def __init__(self, claim: Claim) -> None:
        assumptions = assumed.separate(claim.assumptions)
        defined = assumed.definitions(claim)
        binary = [name for name in map(assumed.binary_variable, assumptions) if name is not None]
        self.atoms = Atoms(defined, sp.ordered(set(binary) - defined.keys()))
        self.statement = self.atoms.convert(claim.statement)
        self.assumptions = [self.atoms.convert(assumption) for assumption in assumptions]
        for name in defined:
            self.assumptions += bounds.declared_sign(name, self.atoms.convert(name))
        self.relations = Relations(self.atoms)

    def steps(self, only_cancel: bool) -> list[Step] | None:
        linear = Step("Expand each moment by linearity, and take out what is known.")
        cancels = Step("The difference of the two sides cancels to zero.")
        if self._cancels():
            return [linear, cancels]
        for assumption in self.assumptions:
            if isinstance(assumption, sp.Eq):
                self.relations.add(assumption.lhs - assumption.rhs)
        rules = "the tower rule and the assumptions" if self.assumptions else "the tower rule"
        tower = Step(f"Apply {rules}.")
        for _ in range(_ROUNDS):
            if self._cancels():
                return [linear, tower, cancels]
            if not self.relations.extend():
                break
        for statement, text in () if only_cancel else self._sufficient_statements():
            if self._follows(statement):
                return [linear, tower, Step(text)]
        return None

    def _cancels(self) -> bool:
        parts = sp.And.make_args(self.statement)
        if not all(isinstance(part, sp.Eq) for part in parts):
            return False
        gaps = ((part.lhs - part.rhs).xreplace(self.relations.eliminated) for part in parts)
        return all(self.atoms.multiply_out(sp.numer(sp.together(gap))) == 0 for gap in gaps)

    def _sufficient_statements(self) -> Iterator[tuple[sp.Basic, str]]:
        """The claim; then, if it is one expectation, the same relation for what is averaged."""
        yield self.statement, "What remains follows by real arithmetic and the bounds on moments."
        if not isinstance(self.statement, Relational) or isinstance(self.statement, sp.Ne):
            return
        gap = self.atoms.multiply_out(self.statement.lhs - self.statement.rhs)
        present = [self.atoms.means[atom] for atom in self.atoms.means if gap.has(atom)]
        for given in dict.fromkeys(mean.given for mean in present):
            if self.atoms.is_known(gap, given):
                inside = sp.Add(*(self._inside(term, given) for term in sp.Add.make_args(gap)))
                yield (
                    self.statement.func(inside, 0, evaluate=False),
                    "Gathered under one expectation, the relation holds in every outcome.",
                )

    def _inside(self, term: sp.Expr, given: frozenset[sp.Expr]) -> sp.Expr:
        """Something whose expectation is `term`, which is known."""
        means = self.atoms.means
        factors = [f for f in sp.Mul.make_args(term) if f in means and means[f].given == given]
        if not factors:
            return term
        largest = max(factors, key=self.atoms.size)
        return term / largest * means[largest].integrand

    def _follows(self, statement: sp.Basic) -> bool:
        relations = self.relations
        facts = [*self.assumptions, *(sp.Eq(z, 0, evaluate=False) for z in relations.unsolved)]
        facts += bounds.inequalities(self.atoms, self.assumptions)
        relations.extend()  # the bounds may have brought in new means
        for atom, value in relations.eliminated.items():
            facts += bounds.declared_sign(atom, value)
        claim = Claim(relations.reduce(statement), tuple(map(relations.reduce, facts)))
        if any(part.has(sp.nan, sp.zoo) for part in claim.parts):
            return False
        return bool(
            scalar.reduce(claim)
            or real_arithmetic.search(scalar.prepare(claim), _SOLVER_SECONDS)[0]
            or scalar.reduce_harder(claim)
        )


def _open(node: sp.Basic) -> sp.Basic:
    """Take derivatives and write out short sums, before any assumption is put in."""
    if isinstance(node, sp.Piecewise) and any(map(_may_be_undefined, node.atoms(Moment))):
        raise OutOfReach  # such a moment need not exist where its branch is not taken
    if isinstance(node, sp.Sum | sp.Product):
        return _written_out(node)
    if not node.has(sp.Derivative, sp.Sum, sp.Product, sp.Piecewise):
        return node
    parts = [_open(part) for part in node.args]
    if isinstance(node, sp.Derivative):
        return _derivative(parts[0], node)
    return node.func(*parts, **({"evaluate": False} if isinstance(node, Relational) else {}))


def _derivative(function: sp.Expr, node: sp.Derivative) -> sp.Expr:
    if function.has(sp.Sum, sp.Product, sp.Integral) or not all(
        isinstance(name, sp.Symbol) and not is_random(name) and count.is_Integer
        for name, count in node.variable_count
    ):
        return node
    if any(entry.has(*node._wrt_variables) for entry in function.atoms(sp.Indexed)):
        return node
    return function.diff(*node.variable_count)


def _written_out(node: sp.Sum | sp.Product) -> sp.Expr:
    *inner, (index, low, high) = node.limits
    if not (low.is_Integer and high.is_Integer and 0 <= high - low < _MAX_WRITTEN_TERMS):
        return node
    body = node.func(node.function, *inner) if inner else node.function
    if any(index in binder.variables for binder in body.atoms(sp.Sum, sp.Product, sp.Derivative)):
        return node
    terms = (_open(body.xreplace({index: sp.Integer(k)})) for k in range(low, high + 1))
    return sp.Add(*terms) if isinstance(node, sp.Sum) else sp.Mul(*terms)


def _may_be_undefined(moment: Moment) -> bool:
    powers = moment.atoms(sp.Pow)
    return moment.has(sp.log, sp.Piecewise, sp.factorial, sp.Derivative) or any(
        not power.base.is_positive and not (power.exp.is_Integer and power.exp > 0)
        for power in powers
    )
