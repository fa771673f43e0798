"""Rational functions of symbols and kernels: cancelling, factoring and collecting, by FLINT.

Every denominator that reaches this module is known not to be zero.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from rateproof.proof.algebras.binders import depends
from rateproof.proof.algebras.goals import Untreatable
from rateproof.proof.algebras.scalars.kernels import Power, RGamma

_MAX_TERMS = 20_000
_MAX_DEGREE, _MAX_TOTAL_DEGREE = 20_000, 100_000
_MAX_SHIFT = 60

Factors = tuple[sp.Rational, tuple[tuple[sp.Expr, int], ...]]


class _Fraction:
    """An expression as two polynomials without a common factor."""

    def __init__(self, expression: sp.Expr) -> None:
        roots: dict[sp.Expr, int] = defaultdict(lambda: 1)
        for atom, order in _atoms(expression):
            roots[atom] = math.lcm(roots[atom], order)
        self.atoms = sorted(roots, key=_order)
        self.roots = [roots[atom] for atom in self.atoms]
        self.ring = fmpq_mpoly_ctx.get(("x", len(self.atoms) or 1), "lex")
        self._places = {atom: place for place, atom in enumerate(self.atoms)}
        self._seen: dict[sp.Expr, tuple[Any, Any]] = {}
        self.top, self.bottom = self._read(expression)

    def write(self, polynomial: Any) -> sp.Expr:
        return sp.Add(*(self._term(powers, c) for powers, c in polynomial.terms()))

    def _term(self, powers: tuple[Any, ...], factor: fmpq) -> sp.Expr:
        parts = zip(self.atoms, powers, self.roots, strict=False)
        atoms = (atom ** sp.Rational(int(k), root) for atom, k, root in parts if k)
        return sp.Mul(sp.Rational(int(factor.p), int(factor.q)), *atoms)

    def _read(self, node: sp.Expr) -> tuple[Any, Any]:
        if node not in self._seen:
            top, bottom = self._seen[node] = self._convert(node)
            if len(top) + len(bottom) > _MAX_TERMS:
                raise Untreatable("too many terms")
            # FLINT would take hours over such a degree, and no time limit can stop it.
            if max(*top.degrees(), *bottom.degrees()) > _MAX_TOTAL_DEGREE:
                raise Untreatable("too high a power")
        return self._seen[node]

    def _convert(self, node: sp.Expr) -> tuple[Any, Any]:
        one = self.ring.constant(1)
        if node.is_Rational:
            return self.ring.constant(fmpq(int(node.p), int(node.q))), one
        if node.is_Add or node.is_Mul:
            return reduce(_add if node.is_Add else _multiply, map(self._read, node.args))
        if node.is_Pow and node.exp.is_Integer:
            top, bottom = self._read(node.base)[:: 1 if node.exp > 0 else -1]
            count = abs(int(node.exp))
            size = (
                math.comb(count + min(len(top), 30) + min(len(bottom), 30) - 2, count) if top else 1
            )
            if bottom.is_zero() or count > _MAX_DEGREE or size > 50 * _MAX_TERMS:
                raise Untreatable("a division by zero, or too high a power")
            return top**count, bottom**count
        atom, exponent = _as_root(node)
        place = self._places[atom]
        power = self.ring.gen(place) ** abs(int(exponent * self.roots[place]))
        return (power, one) if exponent > 0 else (one, power)

    def reduced(self) -> sp.Expr | None:
        """The same with high powers of roots, cosines and signs lowered; None if there are none."""
        top, bottom, changed = self.top, self.bottom, False
        for place, (atom, root) in enumerate(zip(self.atoms, self.roots, strict=True)):
            order = root if _is_root(atom) else 2 if _is_parity(atom) else 0
            if order and (lowest := min(powers[place] for powers in bottom.monoms()) % order):
                scale = self.ring.gen(place) ** int(order - lowest)
                top, bottom, changed = top * scale, bottom * scale, True
        degrees = zip(self.atoms, self.roots, top.degrees(), bottom.degrees(), strict=False)
        if not changed and all(
            int(max(found)) < _period(atom, root) for atom, root, *found in degrees
        ):
            return None
        parts = (map(sp.Mul.make_args, sp.Add.make_args(self.write(x))) for x in (top, bottom))
        above, below = (sp.Add(*(sp.Mul(*map(_lowered, term)) for term in part)) for part in parts)
        return above / below


def _add(first: tuple[Any, Any], second: tuple[Any, Any]) -> tuple[Any, Any]:
    (a, b), (c, d) = first, second
    if b.is_one() and d.is_one():
        return a + c, b
    common = b.gcd(d)
    return _cancelled(a * (d / common) + c * (b / common), b * (d / common))


def _multiply(first: tuple[Any, Any], second: tuple[Any, Any]) -> tuple[Any, Any]:
    if len(first[0]) * len(second[0]) > 100 * _MAX_TERMS:
        raise Untreatable("too many terms")
    return _cancelled(first[0] * second[0], first[1] * second[1])


def _cancelled(top: Any, bottom: Any) -> tuple[Any, Any]:
    if bottom.is_one():
        return top, bottom
    common = top.gcd(bottom) * bottom.leading_coefficient()
    return top / common, bottom / common


def _as_root(node: sp.Expr) -> tuple[sp.Expr, sp.Rational]:
    if node.is_Pow and node.exp.is_Rational and isinstance(node.base, Power):
        return node.base, node.exp
    return node, sp.S.One


def _atoms(node: sp.Expr) -> Iterator[tuple[sp.Expr, int]]:
    waiting, seen = [node], set()
    while waiting:
        if (node := waiting.pop()) in seen or node.is_Rational:
            continue
        seen.add(node)
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            waiting += node.args
        elif node in (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
            raise Untreatable("not a real number")
        else:
            atom, exponent = _as_root(node)
            yield atom, int(exponent.q)


def atoms(expression: sp.Expr) -> list[sp.Expr]:
    return sorted({atom for atom, _ in _atoms(expression)}, key=_order)


@lru_cache(maxsize=65536)
def _order(atom: sp.Expr) -> tuple[Any, ...]:
    serials = sorted(x.dummy_index for x in atom.free_symbols if x.is_Dummy)
    return str(atom), serials, str(sorted(atom.assumptions0.items()))


def _is_root(atom: sp.Expr) -> bool:
    return isinstance(atom, Power) and atom.args[1] == 1


def _is_parity(atom: sp.Expr) -> bool:
    return isinstance(atom, Power) and atom.args[0] == -1 and bool(atom.args[1].is_integer)


def _period(atom: sp.Expr, root: int) -> float:
    return (
        root if _is_root(atom) else 2 if _is_parity(atom) or isinstance(atom, sp.cos) else math.inf
    )


def _lowered(power: sp.Expr) -> sp.Expr:
    atom, exponent = power.args if power.is_Pow else (power, sp.S.One)
    if _is_root(atom):
        return atom.args[0] ** (exponent // 1) * atom ** (exponent % 1)
    if _is_parity(atom):
        return atom ** (exponent % 2)
    if isinstance(atom, sp.cos):
        return (1 - sp.sin(atom.args[0]) ** 2) ** (exponent // 2) * atom ** (exponent % 2)
    return power


def _with_gammas_aligned(expression: sp.Expr) -> sp.Expr:
    """Raise gammas whose arguments differ by whole numbers to the highest among them."""
    classes: dict[sp.Expr, list[tuple[sp.Rational, sp.Expr]]] = defaultdict(list)
    for atom, _ in _atoms(expression):
        if isinstance(atom, RGamma):
            shift, rest = atom.args[0].as_coeff_Add()
            classes[rest + shift % 1].append((shift, atom))
    rules = {}
    for members in classes.values():
        top, highest = max(members, key=lambda member: member[0])
        for shift, atom in members:
            if 0 < top - shift <= _MAX_SHIFT:
                rules[atom] = highest * sp.Mul(*(atom.args[0] + k for k in range(top - shift)))
    return replaced(expression, rules) if rules else expression


def replaced(node: sp.Expr, rules: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """Replace atoms, but not inside other atoms."""
    if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
        return node.func(*(replaced(part, rules) for part in node.args))
    return rules.get(node, node)


@lru_cache(maxsize=8192)
def _fraction(expression: sp.Expr) -> _Fraction:
    for _ in range(20):
        fraction = _Fraction(_with_gammas_aligned(expression))
        if fraction.top.is_zero() or (expression := fraction.reduced()) is None:
            return fraction
    raise Untreatable("roots that do not reduce")


def is_zero(expression: sp.Expr) -> bool:
    return expression == 0 or bool(_fraction(expression).top.is_zero())


@lru_cache(maxsize=8192)
def top_and_bottom(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    fraction = _fraction(expression)
    scale = fraction.bottom.leading_coefficient()
    return fraction.write(fraction.top / scale), fraction.write(fraction.bottom / scale)


def tidy(expression: sp.Expr) -> sp.Expr:
    """One spelling for each rational function."""
    if expression.is_Atom:
        return expression
    top, bottom = top_and_bottom(expression)
    return top / bottom


@lru_cache(maxsize=8192)
def factors(expression: sp.Expr) -> Factors:
    """A number, and the irreducible factors with their powers, negative below the line."""
    fraction = _fraction(expression)
    if fraction.top.is_zero():
        return sp.S.Zero, ()
    scale, found = fmpq(1), []
    for polynomial, turn in ((fraction.top, 1), (fraction.bottom, -1)):
        content, parts = polynomial.factor()
        scale *= fmpq(content) ** turn
        for part, count in parts:
            *_, (powers, last) = part.terms()
            if not any(powers) and last < 0:  # 1 - q reads better than q - 1
                part, scale = -part, scale * (-1) ** count
            found.append((fraction.write(part), turn * int(count)))
    return sp.Rational(int(scale.p), int(scale.q)), tuple(found)


def factored(expression: sp.Expr) -> sp.Expr:
    scale, parts = factors(expression)
    product = sp.Mul(*(factor**count for factor, count in parts))
    return (
        sp.Mul(scale, product, evaluate=False)
        if product.is_Add and abs(scale) != 1
        else scale * product
    )


@lru_cache(maxsize=8192)
def terms(expression: sp.Expr) -> tuple[tuple[sp.Expr, sp.Rational], ...]:
    """A quotient, and a remainder over the denominator, as monomials with their numbers."""
    fraction = _fraction(expression)
    scale = fraction.bottom.leading_coefficient()
    quotient, remainder = divmod(fraction.top / scale, fraction.bottom / scale)
    below = fraction.write(fraction.bottom / scale)
    parts = [*sp.Add.make_args(fraction.write(quotient))]
    parts += [term / below for term in sp.Add.make_args(fraction.write(remainder))]
    return tuple(part.as_coeff_Mul()[::-1] for part in parts if part != 0)


def by_variable(expression: sp.Expr, variable: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """Each product that depends on `variable`, with its coefficient, which does not."""
    found: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in sp.Add.make_args(expression):
        outside, inside = apart_from(term, variable)
        top, bottom = top_and_bottom(inside)
        below = sp.S.One if bottom == 1 else factored(1 / bottom)
        for monomial in sp.Add.make_args(top):
            constant, moving = apart_from(monomial * below, variable)
            found[moving] += outside * constant
    return {moving: constant for moving, constant in found.items() if not is_zero(constant)}


def apart_from(product: sp.Expr, variable: sp.Basic) -> tuple[sp.Expr, sp.Expr]:
    """The factors that do not depend on `variable`, and those that do."""
    moving, constant = sp.sift(
        sp.Mul.make_args(product), lambda x: depends(x, variable), binary=True
    )
    return sp.Mul(*constant), sp.Mul(*moving)


def coefficients(expression: sp.Expr, atom: sp.Expr) -> list[sp.Expr] | None:
    """From the constant up, if `expression` is a polynomial in `atom` and has it nowhere else."""
    fraction = _fraction(expression)
    if any(other != atom and depends_on(other, atom) for other in fraction.atoms):
        return None
    if atom not in fraction.atoms or fraction.top.is_zero():
        return [tidy(expression)]
    place = fraction.atoms.index(atom)
    if fraction.bottom.degrees()[place] > 0 or fraction.roots[place] > 1:
        return None
    found = [sp.S.Zero] * (int(fraction.top.degrees()[place]) + 1)
    for powers, factor in fraction.top.terms():
        found[powers[place]] += fraction._term((*powers[:place], 0, *powers[place + 1 :]), factor)
    below = fraction.write(fraction.bottom)
    return [tidy(each / below) for each in found]


def depends_on(node: sp.Expr, atom: sp.Expr) -> bool:
    return depends(node, atom) if atom.is_Symbol else node.has(atom)


def line(expression: sp.Expr, atom: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """Intercept and slope, if `expression` is a straight line in `atom` that is not flat."""
    found = coefficients(expression, atom)
    return (found[0], found[1]) if found and len(found) == 2 else None
