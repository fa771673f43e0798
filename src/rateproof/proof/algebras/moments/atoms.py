"""Write moments as polynomials in atoms, by linearity and by taking out what is known.

An atom is a random variable, a quantity that cannot be looked into, or E(m | G) for a product m
in which no factor is known given G. Each is a `Dummy`, so SymPy sees only real numbers.
"""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from rateproof.proof.algebras.binders import At
from rateproof.proof.language.moments import Expectation, Moment, Random, is_random

Given = frozenset[sp.Expr]

_SEALED = (sp.Sum, sp.Product, sp.Integral, sp.Subs, At, sp.Limit, sp.Derivative, sp.Indexed)
_SIGNS = ("positive", "negative", "nonnegative", "nonpositive")


class OutOfReach(Exception):
    """The rules do not cover this expression."""


class Mean(NamedTuple):
    integrand: sp.Expr
    given: Given


def as_real(symbol: sp.Symbol) -> sp.Symbol:
    if symbol.is_real:
        return symbol
    name = f"{symbol.name}_{symbol.dummy_index}" if isinstance(symbol, sp.Dummy) else symbol.name
    # The mark keeps it apart from a symbol of the same name that was declared real.
    return sp.Symbol(f"{name}\N{ZERO WIDTH SPACE}", **{**symbol.assumptions0, "real": True})


def is_flag(node: sp.Basic) -> bool:
    """Whether `node` is the indicator of an event."""
    is_pair = isinstance(node, sp.Piecewise) and [x.args[0] for x in node.args] == [1, 0]
    return is_pair and node.args[1].args[1] == sp.true


class Atoms:
    """The atoms met so far, with what each stands for.

    Parameters
    ----------
    defined
        Formulas to put in for names.
    binary
        The random variables that are 0 or 1.
    """

    def __init__(
        self, defined: Mapping[sp.Symbol, sp.Expr] | None = None, binary: Iterable[Random] = ()
    ) -> None:
        self.means: dict[sp.Dummy, Mean] = {}
        self.by_mean: dict[Mean, sp.Dummy] = {}
        self.sizes: dict[sp.Dummy, int] = {}
        self.variances: list[sp.Expr] = []
        self._defined = defined or {}
        self._named: dict[sp.Basic, sp.Dummy] = {}
        # What must be known for a random atom to be known. None: only the atom itself will do.
        self._sources: dict[sp.Dummy, Given | None] = {}
        self.binary = {self._leaf(variable, None) for variable in binary}

    def convert(self, node: sp.Basic) -> sp.Basic:
        """Write an expression or a statement in atoms."""
        if node in self._defined:
            return self.convert(self._defined[node])
        if isinstance(node, Random):
            return self._leaf(node, None)
        if isinstance(node, Moment):
            return self._moment(node)
        if isinstance(node, sp.Symbol):
            return as_real(node)
        if isinstance(node, _SEALED):
            return self._sealed(node)
        if not node.args:
            return node
        parts = [self.convert(part) for part in node.args]
        if isinstance(node, Relational):
            return node.func(*parts, evaluate=False)
        if isinstance(node, AppliedUndef):
            parts = [self.multiply_out(part) for part in parts]
            return self._leaf(node.func(*parts), frozenset(filter(self.is_random, parts)))
        if isinstance(node, sp.Min | sp.Max) and any(map(self.is_random, parts)):
            return self._by_distances(parts, 1 if isinstance(node, sp.Max) else -1)
        converted = node.func(*parts)
        if converted.has(sp.nan, sp.zoo, sp.I):
            raise OutOfReach
        return self._without_denominator(converted) if converted.is_Mul else converted

    def restore(self, expression: sp.Expr) -> sp.Expr:
        """Undo `convert`, for showing and for solving."""
        leaves = {atom: node for node, atom in self._named.items()}

        def meaning(atom: sp.Dummy) -> sp.Expr:
            if atom not in self.means:
                return self.restore(leaves[atom])
            integrand, given = self.means[atom]
            conditions = sp.ordered(map(self.restore, given))
            return Expectation(self.restore(integrand), sp.Tuple(*conditions))

        return expression.xreplace(
            {atom: meaning(atom) for atom in expression.free_symbols if atom in self.sizes}
        )

    def expect(self, integrand: sp.Expr, given: Given) -> sp.Expr:
        """E(integrand | given), in atoms."""
        terms = []
        for term in sp.Add.make_args(self.multiply_out(integrand)):
            known, unknown = self.split(term, given)
            terms.append(known if unknown == 1 else known * self._mean(Mean(unknown, given)))
        return sp.Add(*terms)

    def covariance(self, first: sp.Expr, second: sp.Expr, given: Given) -> sp.Expr:
        means = self.expect(first, given) * self.expect(second, given)
        return self.expect(first * second, given) - means

    def split(self, term: sp.Expr, given: Given) -> tuple[sp.Expr, sp.Expr]:
        """The factors of `term` that are known, and the rest."""
        factors = sp.Mul.make_args(term)
        known, unknown = sp.sift(factors, lambda f: self.is_known(f, given), binary=True)
        return sp.Mul(*known), sp.Mul(*unknown)

    def copy_of(self, atom: sp.Dummy) -> sp.Symbol:
        return sp.Dummy(f"{self.restore(atom)}'", **atom.assumptions0)

    def is_random(self, expression: sp.Basic) -> bool:
        return not expression.free_symbols.isdisjoint(self._sources)

    def is_known(self, expression: sp.Basic, given: Given) -> bool:
        """Whether `expression` is plainly a function of what is given."""
        if expression in given:
            return True
        if expression in self._sources:
            sources = self._sources[expression]
            return sources is not None and self.is_coarser(sources, given)
        return all(self.is_known(part, given) for part in expression.args)

    def is_coarser(self, coarse: Given, fine: Given) -> bool:
        return all(self.is_known(condition, fine) for condition in coarse)

    def multiply_out(self, expression: sp.Expr) -> sp.Expr:
        """Expand sums and products. SymPy's `expand` may split a real power into complex ones."""
        if expression.is_Add:
            return sp.Add(*map(self.multiply_out, expression.args))
        if expression.is_Mul:
            return self._multiply(map(self.multiply_out, expression.args))
        if not expression.is_Pow and not isinstance(expression, sp.Function):
            return expression
        if isinstance(expression, sp.Piecewise):
            return expression
        parts = [self.multiply_out(part) for part in expression.args]
        if isinstance(expression, sp.exp):
            return sp.Mul(*map(sp.exp, sp.Add.make_args(parts[0])))
        if not expression.is_Pow:
            return expression.func(*parts)
        base, exponent = parts
        if exponent.is_Integer and exponent > 0:
            return self._multiply([base] * int(exponent) if base.is_Add else [base**exponent])
        if exponent.is_Integer and base.is_Add:
            content, primitive = base.primitive()
            terms = [set(sp.Mul.make_args(term)) for term in primitive.args]
            common = sp.Mul(*(f for f in set.intersection(*terms) if not f.is_number))
            rest = sp.Add(*(term / common for term in primitive.args))
            return (content * common) ** exponent * rest**exponent
        if all(factor.is_positive for factor in sp.Mul.make_args(base)):
            pairs = product(sp.Mul.make_args(base), sp.Add.make_args(exponent))
            return sp.Mul(*(factor**term for factor, term in pairs))
        return base**exponent

    def size(self, expression: sp.Basic) -> int:
        """A rough count of the atoms written out, by which the larger of two is rewritten."""
        if expression.is_Pow and expression.exp.is_Integer:
            return self.size(expression.base) * abs(int(expression.exp))
        return self.sizes.get(expression) or sum(map(self.size, expression.args))

    def _multiply(self, factors: Iterable[sp.Expr]) -> sp.Expr:
        total = sp.S.One
        for factor in factors:
            pairs = product(sp.Add.make_args(total), sp.Add.make_args(factor))
            total = sp.Add(*(self._without_binary_powers(a * b) for a, b in pairs))
        return total

    def _without_denominator(self, fraction: sp.Expr) -> sp.Expr:
        """Divide out a random denominator that leaves no remainder, as in (X² − 1)/(X − 1)."""
        if not self.is_random(sp.denom(fraction)) or not fraction.is_rational_function():
            return fraction
        cancelled = sp.cancel(fraction)
        return fraction if self.is_random(sp.denom(cancelled)) else cancelled

    def _without_binary_powers(self, term: sp.Expr) -> sp.Expr:
        if not self.binary and not term.has(sp.Piecewise):
            return term
        return sp.Mul(
            *(
                f.base
                if f.is_Pow and (f.base in self.binary or is_flag(f.base)) and f.exp.is_positive
                else f
                for f in sp.Mul.make_args(term)
            )
        )

    def _by_distances(self, parts: list[sp.Expr], sign: int) -> sp.Expr:
        """Max and Min through Abs, so that linearity relates them to each other."""
        best, *others = parts
        for other in others:
            best = (best + other + sign * sp.Abs(self.multiply_out(best - other))) / 2
        return best

    def _moment(self, node: Moment) -> sp.Expr:
        operands = [self.convert(operand) for operand in node.operands]
        given = self._conditions(map(self.convert, node.given))
        if isinstance(node, Expectation):
            return self.expect(operands[0], given)
        covariance = self.covariance(operands[0], operands[-1], given)
        if operands[0] == operands[-1]:
            self.variances.append(covariance)
        return covariance

    def _conditions(self, conditions: Iterable[sp.Expr]) -> Given:
        """Drop shifts, numerical factors and conditions that add nothing to the others."""
        kept = set()
        for condition in conditions:
            terms = sp.Add.make_args(self.multiply_out(condition))
            varying = sp.Add(*filter(self.is_random, terms)).primitive()[1]
            kept.add(-varying if varying.could_extract_minus_sign() else varying)
        for condition in list(sp.ordered(kept)):
            if self.is_known(condition, frozenset(kept - {condition})):
                kept.remove(condition)
        return frozenset(kept)

    def _sealed(self, node: sp.Expr) -> sp.Dummy:
        if isinstance(node, sp.Derivative) and not node.has(Moment, sp.Indexed):
            return self._leaf(node, frozenset(map(self.convert, node.atoms(Random))))
        return self._leaf(node, None if is_random(node) else frozenset())

    def _leaf(self, node: sp.Expr, sources: Given | None) -> sp.Dummy:
        if node not in self._named:
            is_declared = isinstance(node, Random | sp.Indexed | AppliedUndef)
            self._named[node] = self._new(node if is_declared else None, sources, 1)
        return self._named[node]

    def _mean(self, mean: Mean) -> sp.Dummy:
        if mean not in self.by_mean:
            size = 1 + self.size(mean.integrand) + sum(map(self.size, mean.given))
            atom = self.by_mean[mean] = self._new(mean.integrand, mean.given, size)
            self.means[atom] = mean
        return self.by_mean[mean]

    def _new(self, signed_like: sp.Expr | None, sources: Given | None, size: int) -> sp.Dummy:
        signs = {sign: True for sign in _SIGNS if getattr(signed_like, f"is_{sign}", None)}
        atom = sp.Dummy(f"m{len(self.sizes):04}", real=True, **signs)
        self.sizes[atom] = size
        if sources is None or sources:
            self._sources[atom] = sources
        return atom
