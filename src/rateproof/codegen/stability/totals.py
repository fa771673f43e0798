"""Move a cancellation between sums into their terms, where the other rewrites can reach it.

That takes more passes over the arrays, so it is the careful form, and the sums as they were typed
are the fast one.
"""

from collections.abc import Sequence

import sympy as sp

from rateproof.codegen.stability.guards import stable
from rateproof.codegen.stability.merging import by_logarithms, merged
from rateproof.codegen.stability.moments import centred
from rateproof.codegen.stability.nodes import (
    Every,
    Finite,
    Mend,
    NoLarger,
    Prefer,
    Smaller,
    Test,
)
from rateproof.codegen.stability.overlaps import (
    Certain,
    separated,
    smooth_parts,
    sums_in,
    totals_in,
    without_own_term,
)
from rateproof.codegen.stability.regions import smooth_kind
from rateproof.codegen.stability.sum_expansion import Zero, expanded, zeros_of_divisors
from rateproof.codegen.trees import (
    cases,
    depends,
    rebuilt,
    times,
)

#: The fast form holds while a difference is this share of its terms, or of each product's factor.
_SHARE, _SHARE_OF_A_FACTOR = sp.Rational(1, 64), sp.Rational(1, 4096)


def stable_with_sums(
    node: sp.Expr, indices: Sequence[sp.Basic], is_certain: Certain, *, is_term: bool
) -> sp.Expr:
    """`indices` are those in force, and `is_certain` says if a whole number is never negative."""
    node = separated(node, is_certain)
    if is_term and node.is_Mul:
        node = rebuilt(node, [_apart(f, node, indices, is_certain) for f in node.args])
    fast = stable(node, is_term)
    if not smooth_kind(node) or not totals_in(node):
        return fast
    regrouping = Regrouping(node, indices, is_certain, is_term)
    if not regrouping.forms:
        return fast
    tests = [Finite(fast)] * regrouping.divides
    for part, share in regrouping.cancelling.items():
        # Of the terms that cancel at least two are large, so the dearest need not be looked at.
        terms = sorted(part.args, key=lambda term: (depends(term, *indices), sp.count_ops(term)))
        for term in terms[:-1] if part.is_Add else [sp.S.One]:
            test = Smaller if share == _SHARE else NoLarger  # an empty product is exact
            tests.append(test(times(share, stable(term, is_term)), stable(part, is_term)))
    careful = fast
    for form, applies in regrouping.forms:
        careful = Prefer(Every(applies, Finite(stable(form))), stable(form), careful)
    return Mend(Every(*tests), fast, careful)


def _apart(
    factor: sp.Expr, term: sp.Expr, indices: Sequence[sp.Basic], certain: Certain
) -> sp.Expr:
    """A factor with fewer indices than its term is mended alone, so that the sum can factorise."""
    is_smaller = any(depends(term, index) and not depends(factor, index) for index in indices)
    if is_smaller and smooth_kind(factor) and Regrouping(factor, indices, certain, True).forms:
        return cases((factor, True))
    return factor


class Regrouping:
    """`forms` equal the formula, and keep their digits where the parts `cancelling` are small.

    Each comes with the test of where it may be used. The last that may be is the best.
    """

    def __init__(
        self, node: sp.Expr, indices: Sequence[sp.Basic], is_certain: Certain, is_term: bool
    ) -> None:
        self._indices, self._is_certain = indices, is_certain
        # Inside a sum, taking its own term out of another sum would stop it from factorising.
        self._owners = () if is_term else indices
        self._conditions: list[Test] = []
        self.cancelling: dict[sp.Expr, sp.Expr] = {}
        self.divides = False
        joined = self._joined(node)
        self.forms = [(joined, Every(*self._conditions))] * (joined != node)
        for zero in zeros_of_divisors(node, indices):
            if self._expands(joined, zero, node):
                self.divides = True
                return
        # A logarithm of sums can cancel where a name is 0, though nothing is divided by it.
        logs = (part for part in smooth_parts(node) if isinstance(part, sp.log) and sums_in(part))
        names = {name for log in logs for name in log.free_symbols if name.is_Symbol}
        for name in sorted(names, key=str) if joined == node else ():
            if not name.is_integer and self._expands(node, Zero(name, name, sp.S.Zero), node):
                self.forms *= bool(self.cancelling)
                return

    def _expands(self, joined: sp.Expr, zero: Zero, node: sp.Expr) -> bool:
        if found := expanded(joined, node, zero, self._indices):
            self.cancelling |= dict.fromkeys(found.vanishing, _SHARE)
            self.forms.append((found.form, Every(*self._conditions, found.applies)))
        return found is not None

    def _joined(self, part: sp.Expr) -> sp.Expr:
        if not smooth_kind(part):
            return part
        new = rebuilt(part, list(map(self._joined, part.args)))
        if not (new.is_Add or isinstance(new, sp.log)):
            return new
        ways = (without_own_term(new, index, self._is_certain) for index in self._owners)
        better = next(filter(None, ways), None)
        if better is None and (one := merged(new, self._indices)):
            better = one[0]
            self._conditions.append(one[1])
        better = better or centred(new, self._indices)
        if better is not None:
            self.cancelling[part] = _SHARE
        elif (better := by_logarithms(new)) is not None:
            products = (own.limits[0] for own in totals_in(new) if isinstance(own, sp.Product))
            self.cancelling[part] = _SHARE_OF_A_FACTOR * sum(b - a + 1 for _, a, b in products)
        return new if better is None else better
