"""The logarithm of a product of gammas and powers, without the large terms that cancel in it.

For any m, loggamma(z) is z*log(m) - m plus a remainder, which is small when z is near m. Each m is
chosen so that the large terms cancel as formulas. For the Poisson and the binomial this is
Loader's saddle-point method (2000); here m is found from the exponents.
"""

from collections.abc import Mapping, Sequence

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
    whole = sp.Add(*few) if few else sp.S.One
    shares: dict[sp.Expr, sp.Expr] = {}
    total = sp.S.Zero
    for base, exponent in powers:
        for z, count in _multiples(exponent, many).items():
            shares[z] = shares.get(z, sp.S.One) * base ** (-count / gammas[z])
            exponent -= count * z
        total += sp.expand(exponent) * rewriter.log(base)
    if few and shares and sp.cancel(sp.Add(*(shares.get(z, z / whole) for z in many))) != 1:
        # The bases are no chances that share the whole out, so nothing would cancel.
        shares, total = {}, sp.Add(*(exponent * rewriter.log(base) for base, exponent in powers))
    total += sp.expand(sum(e * z for z, e in gammas.items())) * sp.log(whole)
    for z, exponent in gammas.items():
        centre = whole * shares[z] if z in shares else z
        if z not in shares and z != whole:
            total += exponent * z * (Log(z / whole, (z - whole) / whole) if few else sp.log(z))
        m, kept = Kept(centre), Kept(z)
        ratio = Log(m / kept, Kept(m - kept) / kept)
        total += exponent * Kept(rules.SADDLE(kept, m, ratio))
        linear -= exponent * centre
    tidy = sp.cancel(linear) if linear.is_rational_function() else linear
    return total + min(linear, tidy, key=sp.count_ops)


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
