"""Take the mean out of the arrays in a variance, a covariance or the like."""

from collections.abc import Sequence

import sympy as sp

from rateproof.codegen.stability.overlaps import replaced, term_at, totals_in
from rateproof.codegen.stability.regions import Region
from rateproof.codegen.trees import depends, fresh, over, substituted, times

_HIGHEST_MOMENT, _MOST_SUMS = 4, 6


def centred(part: sp.Expr, indices: Sequence[sp.Basic]) -> sp.Expr | None:
    """With x[k] less its mean, for each array that can be moved without changing `part`."""
    sums = [total for total in totals_in(part) if isinstance(total, sp.Sum)]
    if not (part.is_Add and 1 < len(sums) <= _MOST_SUMS):
        return None
    index, ends = fresh(sums[0].limits[0][0], part), sums[0].limits[0][1:]
    if depends(
        sp.Tuple(*ends), *indices
    ):  # a mean for each limit would turn running totals into a grid
        return None
    terms = {total: term_at(total, index) for total in sums if total.limits[0][1:] == ends}
    entries = {e for term in terms.values() for e in term.atoms(sp.Indexed) if depends(e, index)}
    means = {}
    for entry in sorted(entries, key=sp.default_sort_key):
        # The sum that has the fewest other factors says how the entries are weighted.
        weights = [term / entry for term in terms.values() if not (term / entry).has(entry)]
        others = [own for own in indices if not depends(entry, own)]
        weights = [weight for weight in weights if not depends(weight, *others)]
        if weights and _can_move(part, terms, entry, index):
            weight = min(weights, key=sp.count_ops)
            # Any centre would do. Without signs, this one lies among the entries.
            weight = sp.Abs(weight, evaluate=False) if depends(weight, index) else sp.S.One
            total, mass = (over(sp.Sum, own, (index, *ends)) for own in (weight * entry, weight))
            means[entry] = times(total, sp.Pow(mass, -1, evaluate=False))
    if not means:
        return None
    moved = {x: sp.Add(x, times(-1, mean), evaluate=False) for x, mean in means.items()}
    pieces = {
        t: over(sp.Sum, substituted(term, moved), (index, *ends)) for t, term in terms.items()
    }
    return replaced(part, pieces)


def _can_move(
    part: sp.Expr, terms: dict[sp.Expr, sp.Expr], entry: sp.Indexed, index: sp.Symbol
) -> bool:
    """Whether adding a constant to every entry changes nothing, by polynomial algebra."""
    step = sp.Dummy()
    names: dict[sp.Expr, sp.Dummy] = {}
    _, low, high = next(iter(terms)).limits[0]

    def summed(term: sp.Expr) -> sp.Expr:
        total = sp.S.Zero
        for monomial in sp.Add.make_args(sp.expand(term, power_exp=False, log=False)):
            factors = sp.Mul.make_args(monomial)
            varying = sp.Mul(*(factor for factor in factors if depends(factor, index)))
            name = high - low + 1 if varying == 1 else names.setdefault(varying, sp.Dummy())
            total += name * sp.Mul(*(factor for factor in factors if not depends(factor, index)))
        return total

    stand_in = sp.Dummy()
    plain = [term.xreplace({entry: stand_in}) for term in terms.values()]
    if any(own.has(sp.Sum, sp.Product) or not own.is_polynomial(stand_in) for own in plain):
        return False
    if max(sp.degree(own, stand_in) for own in plain) > _HIGHEST_MOMENT:
        return False
    before, after = (
        replaced(part, {t: summed(term.xreplace({entry: value})) for t, term in terms.items()})
        for value in (entry, entry + step)
    )
    change = Region(sp.Add(after, times(-1, before), evaluate=False), may_shift=False).formula
    return bool(change.is_rational_function() and sp.cancel(change) == 0)
