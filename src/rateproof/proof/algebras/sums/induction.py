"""Turn the closed form of a series into the two identities that prove it by induction."""

import sympy as sp

from rateproof.proof.algebras.sums.scope import free_variables
from rateproof.proof.algebras.sums.separation import collect
from rateproof.proof.algebras.sums.substitution import replace_free, unused_symbol

_MAX_FIRST_TERMS = 12


def base_and_step(gap: sp.Expr, size: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """Return `gap` at size 1 and its growth with the size, both without sums; or None.

    Each sum must gain just one term as the size grows. Both results are defined wherever the
    induction needs them, given that `gap` is defined at the size of the claim.
    """
    terms = dict(collect(gap, lambda part: isinstance(part, sp.Sum)))
    closed = terms.pop(sp.S.One, sp.S.Zero)
    count = unused_symbol(sp.Symbol("n", positive=True, integer=True), [gap])
    closed = replace_free(closed, {size: count})
    if not _stays_defined(closed, count):
        return None
    base = replace_free(closed, {count: sp.S.One})
    step = replace_free(closed, {count: count + 1}) - closed
    for total, factor in terms.items():
        if not isinstance(total, sp.Sum) or len(total.limits) > 1 or total.function.has(sp.Sum):
            return None
        (index, low, high), term = total.limits[0], total.function
        beyond = high - size
        if size in free_variables(factor) | (free_variables(term) - {index}):
            return None
        if not (low.is_Integer and beyond.is_Integer and 0 <= beyond + 2 - low <= _MAX_FIRST_TERMS):
            return None
        first = (replace_free(term, {index: sp.Integer(at)}) for at in range(low, beyond + 2))
        base += factor * sp.Add(*first)
        step += factor * replace_free(term, {index: count + beyond + 1})
    return base, step


def _stays_defined(formula: sp.Basic, count: sp.Symbol) -> bool:
    """Whether a formula that is defined at one count is defined at every smaller one."""
    if count not in free_variables(formula) or formula == count:
        return True
    parts = formula.indices if isinstance(formula, sp.Indexed) else formula.args
    if not all(_stays_defined(part, count) for part in parts):
        return False
    if isinstance(formula, sp.Indexed):
        return all(index.is_integer for index in parts)
    if isinstance(formula, sp.log):
        return bool(parts[0].is_positive)
    if not isinstance(formula, sp.Pow):
        return isinstance(formula, sp.Add | sp.Mul | sp.exp)
    base, power = parts
    always = base.is_positive or (power.is_integer and power.is_nonnegative)
    return bool(always or (power.is_integer and power.is_negative and not base.has(count)))
