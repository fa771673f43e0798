"""Sum terms whose ratio is rational, by certificates that are found and then checked."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from rateproof.proof.algebras.binders import RANGED, Sum, depends, fresh, opened, put
from rateproof.proof.algebras.goals import Untreatable, equal
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.kernels import Power, RGamma
from rateproof.proof.algebras.scalars.normal import Cut
from rateproof.proof.algebras.scalars.rational import tidy
from rateproof.proof.algebras.series import gosper
from rateproof.proof.algebras.series.totals import Totals, index_for, sealed

_MAX_EDGE = 12
_MAX_RELATED = 5


class Known(NamedTuple):
    """A sum that a theorem gives: its term in `k`, which counts from `first` to `last`."""

    rule: str
    term: sp.Expr
    first: sp.Expr
    last: sp.Expr
    value: sp.Expr
    converges: sp.Basic = sp.true


class _Formal(Totals):
    """Divides by anything. It serves only to find certificates."""

    def is_nonzero(self, factor: sp.Expr) -> bool:
        return True


class Telescoping(Totals):
    def summed(
        self, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, passes: int = 3
    ) -> sp.Expr:
        families, rest = self.families(term, k, low, high)
        found = sp.S.Zero
        for family in families:
            if (closed := self.closed(family, k, low, high)) is not None:
                found += closed
            elif family.has(RGamma):
                outside, inside = rational.apart_from(rational.factored(family), k)
                own = index_for(inside)
                found += outside * Sum(sealed(inside).xreplace({k: own}), (own, low, high))
            else:
                rest += family
        return found + (0 if rest == 0 else super().summed(rest, k, low, high, passes))

    def families(
        self, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr
    ) -> tuple[list[sp.Expr], sp.Expr]:
        """The terms with a rational ratio, added up where they are alike; and the others."""
        found: list[sp.Expr] = []
        rest = sp.S.Zero
        for moving, constant in rational.by_variable(term, k).items():
            if (moving == 1 and high != sp.oo) or self._ratio(moving, k, low, high) is None:
                rest += constant * moving
                continue
            alike = (n for n, other in enumerate(found) if gosper.is_rational_in(other / moving, k))
            if (place := next(alike, None)) is None:
                found.append(constant * moving)
            else:
                found[place] += constant * moving
        return [each for each in found if not rational.is_zero(each)], rest

    def closed(self, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
        outside, term = rational.apart_from(rational.factored(term), k)
        shown = Sum(term, (k, low, high))
        if found := self.telescope([term], k, low, high):
            self.note(
                "The terms telescope, by Gosper's certificate:",
                equal(term, sp.Add(found[1].xreplace({k: k + 1}), -found[1], evaluate=False)),
            )
            value = self.ends(found[1], k, low, high)
            self.note("So", shown, value)
            return outside * value
        for known in self._known(term, k, low, high):
            left_out = [tidy(low - known.first), *[tidy(known.last - high)] * (high != sp.oo)]
            if not all(count.is_Integer and abs(count) <= _MAX_EDGE for count in left_out):
                continue
            if found := self.telescope([term, known.term], k, low, high):
                self.require(known.converges)
                edges = (
                    Sum(known.term, (k, known.first, low - 1))
                    if left_out[0] >= 0
                    else -Sum(known.term, (k, low, known.first - 1))
                )
                if high != sp.oo:
                    edges += (
                        Sum(known.term, (k, high + 1, known.last))
                        if left_out[1] >= 0
                        else -Sum(known.term, (k, known.last + 1, high))
                    )
                value = self.ends(found[1], k, low, high) - found[0][1] * (
                    self.form(known.value) - self.form(edges)
                )
                self.note(
                    f"By {known.rule}" + ", and terms that telescope" * (found[1] != 0),
                    shown,
                    value,
                )
                return outside * value
        return None

    def require(self, convergence: sp.Basic) -> None:
        if convergence != sp.true:
            raise Untreatable("a condition of convergence")

    def ends(self, primitive: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        if high == sp.oo:
            raise Untreatable("an infinite series")
        return self.at(primitive, k, high + 1) - self.at(primitive, k, low)

    def telescope(
        self, terms: Sequence[sp.Expr], k: sp.Symbol, low: sp.Expr, high: sp.Expr
    ) -> tuple[list[sp.Expr], sp.Expr] | None:
        """Weights and a G whose differences are the weighted terms, checked over the range."""
        with suppress(Untreatable):
            plain = list(map(self._formal(k, low, high).form, terms))
            ratio = self._ratio(plain[0], k, low, high)
            if ratio is None or not all(gosper.is_rational_in(x / plain[0], k) for x in plain):
                return None
            if (found := gosper.certificate(plain, ratio, k)) is None:
                return None
            weights, primitive = [self.form(weight) for weight in found[0]], found[1]
            with suppress(Cut), self.assuming(*self.within(k, low, high), variable=k):
                growth = self.at(primitive, k, k + 1) - self.form(primitive)
                if rational.is_zero(
                    growth
                    - sp.Add(*(w * self.form(x) for w, x in zip(weights, terms, strict=True)))
                ):
                    return weights, primitive
        return None

    def relations(self, expression: sp.Expr) -> Iterator[sp.Expr]:
        """Also Zeilberger's: sums of like terms, of which a combination telescopes."""
        yield from super().relations(expression)
        sums = [x for x in rational.atoms(expression) if isinstance(x, sp.Sum) and x.has(RGamma)]
        while len(sums) > 1:
            first, k = opened(sums[0]), fresh(opened(sums[0]).variable)
            formal = self._formal(k, first.low, first.high)
            terms = {x: put(opened(x).body, {opened(x).variable: k}) for x in sums}
            alike = [
                x
                for x in sums
                if _is_near(opened(x), first)
                and gosper.is_rational_in(formal.form(terms[x]) / formal.form(terms[sums[0]]), k)
            ]
            sums = [x for x in sums if x not in alike]
            if not 1 < len(alike) <= _MAX_RELATED or first.high == sp.oo:
                continue
            low = first.low + max(tidy(opened(x).low - first.low) for x in alike)
            high = first.high + min(tidy(opened(x).high - first.high) for x in alike)
            for place in range(len(alike) - 1):
                group = alike[place:]
                if found := self.telescope([terms[x] for x in group], k, low, high):
                    edges = [
                        self.form(
                            Sum(terms[x], (k, opened(x).low, low - 1))
                            + Sum(terms[x], (k, high + 1, opened(x).high))
                        )
                        for x in group
                    ]
                    total = sp.Add(*(w * x for w, x in zip(found[0], group, strict=True)))
                    value = self.ends(found[1], k, low, high) + sp.Add(
                        *(w * x for w, x in zip(found[0], edges, strict=True))
                    )
                    self.note("By Zeilberger's certificate", found[1])
                    self.note("the terms telescope, so", total, value)
                    yield total - value

    def _formal(self, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Totals:
        formal = _Formal(self.context.given(*self.within(k, low, high)), may_split=False)
        formal.bound = self.bound
        return formal

    def _ratio(self, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
        if any(depends(x, k) for x in term.atoms(sp.Indexed, *RANGED)):
            return None
        formal = self._formal(k, low, high)
        with suppress(Untreatable):
            ratio = tidy(formal.at(term, k, k + 1) / formal.form(term))
            return ratio if gosper.is_rational_in(ratio, k) else None
        return None

    def _known(self, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Iterator[Known]:
        parts = [(x, count) for x, count in rational.factors(term)[1] if depends(x, k)]
        growth = sp.Mul(*(x**count for x, count in parts if x.has(Power) and not x.has(RGamma)))
        if (z := self._ratio(growth, k, low, high)) is None or depends(z, k):
            return
        gammas = {
            (count, rational.line(x.args[0], k)) for x, count in parts if isinstance(x, RGamma)
        }
        kinds = {(count, line[1]): line[0] for count, line in gammas if line}
        inside = (
            sp.And(z > -1, z < 1, evaluate=False)
            if z.is_Rational
            else sp.And(sp.Gt(z, -1, evaluate=False), sp.Lt(z, 1, evaluate=False), evaluate=False)
        )
        if not gammas and high == sp.oo:
            for pole in (
                found for x, count in parts if count < 0 and (found := rational.line(x, k))
            ):
                if (j := tidy(k + pole[0] / pole[1])).is_integer:
                    yield Known(
                        "the logarithmic series",
                        Power(z, j) / j,
                        1 + k - j,
                        high,
                        -sp.log(1 - z, evaluate=False),
                        inside,
                    )
        if len(kinds) != len(gammas) or (1, 1) not in kinds or not kinds[1, 1].is_integer:
            return
        first = 1 - kinds.pop((1, 1))
        j = k - first
        plain = Power(z, j) * RGamma(j + 1)
        if not kinds and high == sp.oo:
            yield Known("the exponential series", plain, first, high, sp.exp(z))
        elif set(kinds) == {(-1, 1)} and high == sp.oo:
            size = kinds[-1, 1] + first
            if self.context.shows(sp.Gt, size):
                yield Known(
                    "the binomial series",
                    plain / RGamma(j + size),
                    first,
                    high,
                    Power(1 - z, -size) / RGamma(size),
                    inside,
                )
        elif set(kinds) == {(1, -1)} and high != sp.oo:
            size = tidy(kinds[1, -1] - 1 - first)
            if size.is_integer and self.context.shows(sp.Ge, size):
                yield Known(
                    "the binomial theorem",
                    plain * RGamma(size - j + 1),
                    first,
                    first + size,
                    Power(1 + z, size) * RGamma(size + 1),
                )


def _is_near(first: tuple[sp.Expr, ...], second: tuple[sp.Expr, ...]) -> bool:
    gaps = (
        0 if a == b else sp.nan if sp.oo in (a, b) else tidy(a - b)
        for a, b in zip(first[2:], second[2:], strict=True)
    )
    return all(sp.S(gap).is_Integer and abs(gap) <= _MAX_EDGE for gap in gaps)
