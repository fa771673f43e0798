"""Propose antiderivatives and substitutions. Whoever uses an antiderivative checks it first."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import sympy as sp
from sympy.integrals.manualintegrate import manualintegrate

from rateproof.proof.algebras.binders import RANGED, depends
from rateproof.proof.algebras.calculus.slopes import Slopes
from rateproof.proof.algebras.goals import Untreatable
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.kernels import Log, Power, Reciprocal, restored
from rateproof.proof.algebras.scalars.rational import tidy

_MAX_DEGREE = 24
_MAX_SIZE_FOR_SYMPY = 40


@dataclass
class Shape:
    """A product as ``exp(growth)`` times powers of bases that move, times `others`."""

    growth: sp.Expr = sp.S.Zero
    powers: dict[sp.Expr, sp.Expr] = field(default_factory=lambda: defaultdict(lambda: sp.S.Zero))
    others: list[sp.Expr] = field(default_factory=list)
    scale: sp.Expr = sp.S.One


def shape_of(term: sp.Expr, x: sp.Symbol) -> Shape:
    shape = Shape()
    # A base under a true power is positive, so a denominator takes its sign and not the reverse.
    for factor in sorted(sp.Mul.make_args(term), key=lambda f: not f.has(Power)):
        atom, count = factor.args if factor.is_Pow else (factor, sp.S.One)
        if isinstance(atom, Reciprocal):
            atom, count = atom.args[0], -count
        if not depends(atom, x):
            shape.scale *= factor
        elif isinstance(atom, Power) and depends(atom.args[1], x):
            shape.growth += (
                count * atom.args[1] * (1 if atom.args[0] == sp.E else Log(atom.args[0]))
            )
        elif isinstance(atom, Power):
            shape.powers[atom.args[0]] += count * atom.args[1]
        elif atom == x or atom.is_Add:
            turn = -1 if tidy(-atom) in shape.powers else 1
            shape.powers[tidy(turn * atom)] += count
            shape.scale *= turn**count
        else:
            shape.others.append(atom**count)
    return shape


def primitive(term: sp.Expr, x: sp.Symbol, slopes: Slopes) -> sp.Expr | None:
    """For a power of a line; or for a polynomial times exp of a quadratic, perhaps times erf."""
    shape = shape_of(term, x)
    if len(shape.others) == 1 and isinstance(bell := shape.others[0], sp.erf):
        front = primitive(term / bell, x, slopes)
        if front is None or front.has(sp.erf) or not rational.line(bell.args[0], x):
            return None
        parts = rational.by_variable(slopes.form(front * slopes.slope(bell, x)), x).items()
        rest = [(c, primitive(part, x, slopes)) for part, c in parts]
        return (
            None
            if any(f is None for _, f in rest)
            else front * bell - sp.Add(*(c * f for c, f in rest))
        )
    if shape.others:
        return None
    degree = shape.powers.get(x, sp.S.Zero)
    is_polynomial = degree.is_Integer and 0 <= degree <= _MAX_DEGREE
    bases = [base for base in shape.powers if base != x or not is_polynomial]
    if not bases:
        found = _times_exponential(int(degree), shape.growth, x)
    elif len(bases) == 1 and shape.growth == 0 and (line := rational.line(bases[0], x)):
        found = _times_power(
            int(degree) if is_polynomial else 0, bases[0], shape.powers[bases[0]], line, slopes
        )
    else:
        return None
    return None if found is None else shape.scale * found


def _times_exponential(degree: int, growth: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    found = rational.coefficients(growth, x)
    if found is None or len(found) > 3:
        return None
    if len(found) == 1:
        return sp.exp(growth) * x ** (degree + 1) / (degree + 1)
    whole, rate = Power(sp.E, growth), found[1]
    if len(found) == 2:
        return whole * sp.Add(
            *(
                (-1) ** k * sp.ff(degree, k) * x ** (degree - k) * Reciprocal(rate) ** (k + 1)
                for k in range(degree + 1)
            )
        )
    root, half = Power(-found[2], sp.S.Half), Reciprocal(2 * found[2])
    peak = Power(sp.E, found[0] - rate**2 * half / 2)
    moments = [
        sp.S.Zero,
        sp.sqrt(sp.pi)
        * Reciprocal(2 * root)
        * peak
        * sp.erf(root * (x + rate * half), evaluate=False),
    ]
    for k in range(degree):  # by parts
        moments.append((x**k * whole - k * moments[-2] - rate * moments[-1]) * half)
    return moments[-1]


def _times_power(
    degree: int, base: sp.Expr, exponent: sp.Expr, line: tuple[sp.Expr, sp.Expr], slopes: Slopes
) -> sp.Expr:
    """Write the polynomial in powers of the base."""
    total = sp.S.Zero
    for k in range(degree + 1):
        weight = (
            sp.binomial(degree, k)
            * (-line[0]) ** (degree - k)
            * Reciprocal(line[1]) ** (degree + 1)
        )
        raised = tidy(exponent + k + 1)
        if slopes.context.shows(sp.Eq, raised):
            total += weight * Log((slopes.context.sign(base) or 1) * base)
        else:
            total += weight * Power(base, raised) * Reciprocal(raised)
    return total


def for_whole(integrand: sp.Expr, x: sp.Symbol, slopes: Slopes) -> Iterator[sp.Expr]:
    """Where one factor is the derivative of another; by partial fractions; and SymPy's guess."""
    shape = shape_of(rational.factored(integrand), x)
    guesses = [Power(sp.E, shape.growth)] * (shape.growth != 0)
    for base, exponent in (*shape.powers.items(), *(other.as_base_exp() for other in shape.others)):
        guesses.append(
            Log((slopes.context.sign(base) or 1) * base)
            if exponent == -1
            else Power(base, exponent + 1)
        )
    for guess in guesses:
        with suppress(Untreatable), slopes.quietly():
            slope = slopes.form(slopes.slope(guess, x))
            if not rational.is_zero(slope) and not depends(multiple := tidy(integrand / slope), x):
                yield multiple * guess
    if all(atom == x or not depends(atom, x) for atom in rational.atoms(integrand)):
        hidden = {atom: sp.Dummy() for atom in rational.atoms(integrand) if not atom.is_Symbol}
        with suppress(sp.PolynomialError, NotImplementedError):
            split = sp.apart(rational.replaced(tidy(integrand), hidden), x).xreplace(
                {v: k for k, v in hidden.items()}
            )
            parts = [
                (c, primitive(part, x, slopes))
                for part, c in rational.by_variable(split, x).items()
            ]
            if all(found is not None for _, found in parts):
                yield sp.Add(*(c * found for c, found in parts))


def by_sympy(integrand: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    plain = restored(integrand)
    if (
        sp.count_ops(plain) > _MAX_SIZE_FOR_SYMPY
        or plain.has(*RANGED, sp.Indexed, sp.Piecewise)
        or not plain.has(sp.sin, sp.cos)
    ):
        return None
    with suppress(ValueError, TypeError, NotImplementedError, sp.PolynomialError):
        found = manualintegrate(plain, x).replace(
            lambda node: isinstance(node, sp.Piecewise), lambda node: node.args[0][0]
        )
        return None if found.has(sp.Integral, sp.I) else found
    return None


@dataclass(frozen=True)
class Substitution:
    """u is `function` of a line in x: "line", "log", "exp", or "power" to the `exponent`."""

    function: str
    line: sp.Expr
    exponent: sp.Expr = sp.S.One


def substitutions(integrand: sp.Expr, x: sp.Symbol) -> Iterator[Substitution]:
    shapes = [shape_of(term, x) for term in rational.by_variable(integrand, x)]
    logarithms = [log.args[0] for log in sp.ordered(integrand.atoms(Log)) if depends(log, x)]
    yield from (Substitution("log", line) for line in logarithms if rational.line(line, x))
    for shape in shapes:
        inner = [shape.growth, *(base for base in shape.powers if not rational.line(base, x))]
        for part in (term for each in inner for term in rational.by_variable(each, x)):
            found = shape_of(part, x)
            if found.growth != 0 and rational.line(found.growth, x):
                yield Substitution("exp", found.growth)
            elif len(found.powers) == 1 and not found.others and found.growth == 0:
                ((base, exponent),) = found.powers.items()
                if exponent != 1 and rational.line(base, x):
                    yield Substitution("power", base, exponent)
        for base, exponent in shape.powers.items():
            if (
                base != x
                and rational.line(base, x)
                and not (
                    exponent.is_Integer and x in shape.powers and not shape.powers[x].is_Integer
                )
            ):
                yield Substitution("line", base)
