"""Products of variables and noise at their lags, and sums of such products."""

from collections.abc import Mapping
from typing import NamedTuple

import sympy as sp

from rateproof.schemes.lags import Entry


class Factor(NamedTuple):
    """``x**power * exp(rate*x)``, where x is the `entry`. Only noise has a rate."""

    entry: Entry
    power: int = 1
    rate: sp.Expr = sp.S.Zero


#: Factors in the order of their entries. The empty product is 1.
Product = tuple[Factor, ...]
#: Each product's coefficient.
Form = dict[Product, sp.Expr]


def times(first: Product, second: Product) -> Product:
    merged = {factor.entry: factor for factor in first}
    for entry, power, rate in second:
        known = merged.get(entry, Factor(entry, 0))
        merged[entry] = Factor(entry, known.power + power, known.rate + rate)
    return tuple(merged[x] for x in sorted(merged) if merged[x].power or merged[x].rate != 0)


def shifted(product: Product, lags: int) -> Product:
    return tuple(x._replace(entry=Entry(x.entry.name, x.entry.lag + lags)) for x in product)


def multiplied(first: Form, second: Form) -> Form:
    total: Form = {}
    for one, weight in first.items():
        for other, scale in second.items():
            product = times(one, other)
            total[product] = total.get(product, 0) + weight * scale
    return total


def written(product: Product) -> sp.Expr:
    return sp.Mul(*(x.symbol**power * sp.exp(rate * x.symbol) for x, power, rate in product))


def mean(product: Product, spreads: Mapping[str, sp.Expr], by: str | None = None) -> sp.Expr:
    """The mean of a product of independent normal noise, or of its derivative `by` one noise."""
    if by is not None and all(factor.entry.name != by for factor in product):
        return sp.S.Zero
    total = sp.S.One
    for entry, power, rate in product:
        # Weighting a normal by exp(rate*x) moves its mean. Its moments then follow by parts.
        variance = spreads[entry.name] ** 2
        moments = [sp.S.Zero, sp.exp(rate**2 * variance / 2)]
        for order in range(power):
            moments.append(variance * (rate * moments[-1] + order * moments[-2]))
        total *= power * moments[-2] + rate * moments[-1] if entry.name == by else moments[-1]
    return total


def needs_normality(product: Product) -> bool:
    """Whether the product's variance depends on more than the noise's own."""
    return any(power > 1 or rate != 0 for _, power, rate in product)
