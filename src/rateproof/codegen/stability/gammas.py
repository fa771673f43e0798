"""The logarithm of a product of gammas and powers, without the large terms that cancel in it.

For any m, loggamma(z) is z*log(m) - m plus a remainder, which is small when z is near m. Each m is
chosen so that the large terms cancel as formulas. For the Poisson and the binomial this is
Loader's saddle-point method (2000); here m is found from the exponents.
"""

from collections.abc import Mapping, Sequence
from itertools import permutations, product

import sympy as sp

from rateproof.codegen.stability import rules
from rateproof.codegen.stability.differences import Rewriter
from rateproof.codegen.stability.nodes import Kept, Log


def log_of_product(
    gammas: Mapping[sp.Expr, sp.Integer],
    powers: Sequence[tuple[sp.Expr, sp.Expr]],
    linear: sp.Expr,
    rewriter: Rewriter,
) -> sp.Expr:
    """`gammas` maps arguments to exponents, and `linear` is the logarithm of the other factors."""
    above, below = ([z for z, e in gammas.items() if e * sign > 0] for sign in (1, -1))
    few, many = sorted((above, below), key=len)
    if not powers and (centres := _table(gammas, few, many)):
        return _around(gammas, centres, linear)
    whole = sp.Add(*few) if few else sp.S.One
    shares: dict[sp.Expr, sp.Expr] = {}
    total = sp.S.Zero
    for base, exponent in powers:
        for z, count in _multiples(exponent, many).items():
            shares[z] = shares.get(z, sp.S.One) * base ** (-count / gammas[z])
            exponent -= count * z
        total += sp.expand(exponent) * rewriter.log(base)
    if few:
        cancel = sp.cancel(sp.Add(*(shares.get(z, z / whole) for z in many))) == 1
    else:
        cancel = all(linear.has(*share.free_symbols) for share in shares.values())
    if shares and not cancel:
        # The bases are neither chances that share the whole out, nor means in an exponent.
        shares, total = {}, sp.Add(*(exponent * rewriter.log(base) for base, exponent in powers))
    total += sp.expand(sum(e * z for z, e in gammas.items())) * sp.log(whole)
    for z, exponent in gammas.items():
        centre = whole * shares[z] if z in shares else z
        if z not in shares and z != whole:
            total += exponent * z * (Log(z / whole, (z - whole) / whole) if few else sp.log(z))
        total += exponent * _rest(z, centre)
        linear -= exponent * centre
    return total + _tidy(linear)


def _rest(z: sp.Expr, centre: sp.Expr) -> sp.Expr:
    """loggamma(z) less z*log(m) - m, for the centre m."""
    m, kept = Kept(centre), Kept(z)
    return Kept(rules.SADDLE(kept, m, Log(m / kept, Kept(m - kept) / kept)))


def _tidy(linear: sp.Expr) -> sp.Expr:
    tidy = sp.cancel(linear) if linear.is_rational_function() else linear
    return min(linear, tidy, key=sp.count_ops)


def _table(
    gammas: Mapping[sp.Expr, sp.Integer], margins: list[sp.Expr], others: list[sp.Expr]
) -> dict[sp.Expr, tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """Each cell's row, column and total, if but for constants the arguments are those of a table.

    The hypergeometric and the beta-binomial chances have such a table, of two rows and columns.
    """
    if (len(margins), len(others)) != (4, 5) or any(abs(e) != 1 for e in gammas.values()):
        return {}
    for total, a, b, c, d in permutations(others):
        if (total - a - b - c - d).is_number:
            ends = [a + b, c + d, a + c, b + d]
            found = [next((z for z in margins if (z - end).is_number), None) for end in ends]
            if set(found) == set(margins):
                places = product(found[:2], found[2:], [total])
                return dict(zip((a, b, c, d), places, strict=True))
    return {}


def _around(
    gammas: Mapping[sp.Expr, sp.Integer],
    cells: Mapping[sp.Expr, tuple[sp.Expr, sp.Expr, sp.Expr]],
    linear: sp.Expr,
) -> sp.Expr:
    """Each cell's centre is row*column/total, and every other argument is its own."""
    total, weights = sp.S.Zero, dict.fromkeys(gammas, sp.S.Zero)
    for z, exponent in gammas.items():
        factors = dict(zip(cells[z], (1, 1, -1), strict=True)) if z in cells else {z: 1}
        centre = sp.Mul(*(base**power for base, power in factors.items()))
        for base, power in factors.items():
            weights[base] += exponent * power * z
        total += exponent * _rest(z, centre)
        linear -= exponent * centre
    logs = (sp.expand(weight) * sp.log(z) for z, weight in weights.items())
    return total + sp.Add(*logs) + _tidy(linear)


def _multiples(exponent: sp.Expr, arguments: Sequence[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """How often each argument goes into the exponent, if only a number is then left over."""
    counts = [sp.Dummy() for _ in arguments]
    terms: dict[sp.Expr, sp.Expr] = {}
    for weight, formula in ((-1, exponent), *zip(counts, arguments, strict=True)):
        for term, factor in sp.expand(formula).as_coefficients_dict().items():
            terms[term] = terms.get(term, sp.S.Zero) + weight * factor
    equations = [value for term, value in terms.items() if term != 1]
    for solution in sp.linsolve(equations, counts):
        values = [value.subs(dict.fromkeys(counts, 0)) for value in solution]
        return {z: value for z, value in zip(arguments, values, strict=True) if value}
    return {}
