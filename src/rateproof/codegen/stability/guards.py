"""Put a formula's rewrites together: one fast form, and careful ones for where it fails."""

from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from rateproof.codegen.stability.differences import Rewriter
from rateproof.codegen.stability.expansion import Expansion, Unexpandable
from rateproof.codegen.stability.nodes import (
    Below,
    Every,
    Expm1,
    Fails,
    Finite,
    Kept,
    Known,
    Log,
    Log1p,
    LogGammaSlope,
    Mend,
    Ordinary,
    Prefer,
    Remainder,
    Same,
    Sliver,
    Smaller,
    Test,
)
from rateproof.codegen.stability.parts import growing_parts, log_argument, parts_of
from rateproof.codegen.stability.places import Trouble, troubles
from rateproof.codegen.stability.polynomials import without_ones
from rateproof.codegen.stability.regions import Region, smooth_kind
from rateproof.codegen.stability.scaling import range_tests, scaled_form

_LARGEST_REGION = 400
_MOST_PLACES = 4
#: (1 + i)^n is as good as exp(n*log1p(i)) up to this n, and faster.
_PLAIN_EXPONENT = sp.Integer(500)
#: Powers whose logarithms differ by this much do not cancel.
_FAR_APART = sp.Integer(100)


@lru_cache(maxsize=4096)
def stable(node: sp.Expr, is_term: bool = False) -> sp.Expr:
    """Rewrite the smooth top of a formula. What is below a branch or a sum is left to the caller.

    The term of a sum (`is_term`) is spared the guards that would stop it from factorising.
    """
    if not smooth_kind(node):
        return node
    region = Region(node)
    formula = region.formula
    if formula.has(sp.I, sp.zoo, sp.nan, sp.oo) or len(parts_of(formula)) > _LARGEST_REGION:
        return node
    better = _Guards(region, is_term).guarded(formula, depth=0)
    divisors = {part.as_base_exp()[0] for part in parts_of(formula) if part.is_Pow}
    cancelled = any(not base.is_number for base in region.divisors - divisors - {sp.E})
    cancelled |= not formula.free_symbols.issuperset(region.names)
    if better.has(sp.I, sp.zoo, sp.oo):  # the logarithm of a number that is not positive
        return node
    if better == formula and not (cancelled or region.shifts):
        return node
    names = [] if region.shifts else region.names
    return region.restored(_within(region.domain, names, better, spare=formula))


class _Nearby(NamedTuple):
    """A `form` for beside a place. It `is_sound` where it has no cancellation of its own."""

    applies: Test
    is_sound: Test
    form: sp.Expr


class _Guards:
    def __init__(self, region: Region, is_term: bool) -> None:
        self._region, self._is_term = region, is_term
        self._rewriter = Rewriter()
        self._mild = Rewriter(bold=False)

    def guarded(self, formula: sp.Expr, depth: int) -> sp.Expr:
        if isinstance(formula, Prefer):
            return formula
        fast = self._rewriter(formula)
        logs = [self._rewriter.log(power.base) for power in self._rewriter.compounding(fast)]
        if logs and set(logs) <= set(parts_of(fast)):  # exp is then also faster than a power
            fast = self._rewriter.by_logarithms(fast)
        tests, careful = self._within_range(formula, fast)
        tests, careful = self._far_out(formula, tests, careful)
        limits: list[tuple[Test, sp.Expr]] = []
        forms: list[_Nearby] = []
        for trouble in troubles(fast) if depth < 2 else ():
            expansion, zero = Expansion(trouble), Same(trouble.place.distance, sp.S.Zero)
            with suppress(Unexpandable):
                if trouble.cancelling and len(forms) < _MOST_PLACES:
                    forms.append(self._nearby(expansion, fast, depth))
                    tests.append(_keeps_digits(trouble.cancelling))
                if trouble.is_undefined and len(limits) < _MOST_PLACES:
                    limit = self._limit(expansion.limit(fast), depth + 1)
                    limit = self._as_defined(limit, formula, trouble)
                    limits.append((Every(zero, *expansion.conditions), limit))
        for applies, _, form in forms:
            careful = Prefer(applies, form, careful)
        # Near two places at once, a form that does not cancel at the other comes first.
        for applies, is_sound, form in forms if forms[1:] else ():
            careful = Prefer(Every(applies, is_sound), form, careful)
        for zero, limit in reversed(limits):
            careful = Prefer(zero, limit, careful)
        if not tests and not growing_parts(fast):
            return careful
        return Mend(Every(*tests, *(Fails(zero) for zero, _ in limits)), fast, careful)

    def _within_range(self, formula: sp.Expr, fast: sp.Expr) -> tuple[list[Test], sp.Expr]:
        """Tests against overflow and the like, and a form that does without them."""
        rewriter = self._rewriter
        powers = rewriter.compounding(fast)
        if self._is_term:  # an index is never huge, but an exponent such as 1/xi may be
            powers = [power for power in powers if not power.exp.is_polynomial()]
        tests: list[Test] = [Smaller(power.exp, _PLAIN_EXPONENT) for power in powers]
        precise = rewriter.by_logarithms(fast) if powers else fast
        # A rewrite may take the logarithm of a base that is 0 or negative, or overflow.
        careful, spare = precise, formula
        # Where one of two powers is 0 or far smaller, what stands around them still needs care.
        if rewriter.offsets and (mild := self._mild(formula)) not in (formula, fast):
            spare = Prefer(Ordinary(mild), mild, formula)
        if precise != formula and _may_fail(precise, formula):
            careful = Prefer(Finite(precise), precise, spare)
        if fast != formula and _may_fail(fast, formula):
            tests.append(Finite(fast))
        if in_range := range_tests(fast, is_term=self._is_term):
            scaled = scaled_form(fast, rewriter)
            scaled = _within(_domain_of(formula, lost_by=scaled), [], scaled)
            careful = Prefer(Every(*in_range), careful, Prefer(Known(scaled), scaled, spare))
        offsets = [
            p.args[0] for p in parts_of(fast) if type(p) is Expm1 and p.args[0] in rewriter.offsets
        ]
        if close := [Below(u, _FAR_APART) for u in offsets]:
            careful = Prefer(Every(Fails(Every(*close)), Finite(formula)), spare, careful)
        return tests + in_range + close, careful

    def _far_out(
        self, formula: sp.Expr, tests: list[Test], careful: sp.Expr
    ) -> tuple[list[Test], sp.Expr]:
        """With a form for where exponentials vanish, and the 1s beside them cancel."""
        for part in parts_of(formula):
            if not (part.is_Add and (better := self._rewriter(part)).is_Add):
                continue
            # As typed, 1 - p + p*exp(x) is such a form already. As 1 + p*expm1(x) it is not.
            is_mixture = len(part.args) == 3 and better.as_coeff_Add()[1].is_Mul
            is_mixture &= 1 in better.args and better.has(Expm1) and not part.has(Expm1)
            plain = sp.Add(*(term for term in part.args if not growing_parts(term)))
            opened = Kept(plain) + (part - plain) if is_mixture else without_ones(part)
            if opened is None:
                continue
            keeps = _keeps_digits([better])
            are_small = [Smaller(own, sp.S.Half) for own in growing_parts(part)]
            held = sp.Symbol("held")  # the rewrites would put the 1s back
            form = self._rewriter(formula.xreplace({part: held})).xreplace({held: opened})
            is_better = Every(Fails(keeps), *are_small, Finite(form))
            return [*tests, keeps], Prefer(is_better, form, careful)
        return tests, careful

    def _nearby(self, expansion: Expansion, formula: sp.Expr, depth: int) -> _Nearby:
        form = expansion.nearby(formula)
        series = (p for p in parts_of(form) if isinstance(p, Remainder | LogGammaSlope))
        sizes: list[Test] = [Smaller(p.args[1], p.reach) for p in series]
        sizes += [p.is_in_reach for p in parts_of(form) if isinstance(p, Sliver)]
        form = self._rewriter.by_logarithms(form)
        others = [trouble for trouble in troubles(form) if trouble.cancelling] if not depth else []
        for trouble in others[:1]:
            with suppress(Unexpandable):
                applies, _, inner = self._nearby(Expansion(trouble), form, depth + 1)
                form = Prefer(applies, inner, form)
        form = _within(self._region.domain, [], form)
        cancels = Fails(_keeps_digits(expansion.cancelling))
        is_sound = Every(*(_keeps_digits(trouble.cancelling) for trouble in others))
        return _Nearby(Every(cancels, *sizes, *expansion.conditions, Known(form)), is_sound, form)

    def _limit(self, limit: sp.Expr, depth: int) -> sp.Expr:
        """The other factor of a 0 may have a removable point of its own."""
        if isinstance(limit, Prefer) and isinstance(limit.args[0], Finite):
            return Prefer(Finite(self.guarded(limit.args[0].args[0], depth)), *limit.args[1:])
        return self.guarded(limit, depth)

    def _as_defined(self, limit: sp.Expr, formula: sp.Expr, trouble: Trouble) -> sp.Expr:
        """A limit is missing or undefined wherever the formula is so for another reason."""
        names = formula.free_symbols - trouble.place.distance.free_symbols
        domain = [part for part in self._region.domain if not part.has(trouble.place.name)]
        return _within(domain, sorted(names - _tested(limit), key=str), limit)


def _tested(limit: sp.Expr) -> set[sp.Symbol]:
    is_tested = isinstance(limit, Prefer) and isinstance(limit.args[0], Finite)
    return limit.args[0].free_symbols if is_tested else set()


def _keeps_digits(cancelling: list[sp.Expr]) -> Test:
    """Each cancellation may cost two digits if it is alone, and one otherwise."""
    share = sp.Rational(1, 128 if len(cancelling) == 1 else 16)
    tests = []
    for part in cancelling:
        # Of the terms that cancel at least two are large, so one need not be looked at.
        terms = sorted(part.args, key=sp.count_ops)[:-1] if part.is_Add else [sp.S.One]
        tests += [Smaller(share * term, part) for term in terms]
    return Every(*tests)


def _may_fail(better: sp.Expr, formula: sp.Expr) -> bool:
    def risks(node: sp.Expr) -> set[sp.Expr]:
        parts = parts_of(node)
        divisors = {p for p in parts if p.is_Pow and p.exp == -1 and p.base.is_Add}
        logs = (log_argument(p) for p in parts if isinstance(p, sp.log | Log | Log1p))
        return {*logs, *(d for d in divisors if not d.is_rational_function())}

    new = set(parts_of(better)) - set(parts_of(formula))
    offsets = any(p.is_Mul and p.has(Expm1) and len(growing_parts(p)) > 1 for p in new)
    return offsets or bool(
        risks(better) - risks(formula) or better.free_symbols - formula.free_symbols
    )


def _signs(parts: list[sp.Expr]) -> set[sp.Expr]:
    """The quantities at whose negative values these parts are undefined."""
    logs = {log_argument(p) for p in parts if isinstance(p, sp.log | Log | Log1p)}
    roots = {p.base for p in parts if p.is_Pow and p.exp.is_Rational and p.exp.q > 1}
    return set(map(_without_exponentials, logs | roots))


def _without_exponentials(node: sp.Expr) -> sp.Expr:
    """They do not change a sign, and may overflow."""
    return sp.Mul(*(f for f in sp.Mul.make_args(node) if not isinstance(f, sp.exp)))


def _domain_of(formula: sp.Expr, lost_by: sp.Expr) -> list[sp.Expr]:
    return sorted(_signs(parts_of(formula)) - _signs(parts_of(lost_by)), key=sp.default_sort_key)


def _within(
    domain: list[sp.Expr], names: list[sp.Symbol], formula: sp.Expr, spare: sp.Expr | None = None
) -> sp.Expr:
    """Undefined where a name is missing or a quantity negative, if the formula is not by itself.

    The formula may fall back on the form `spare`.
    """
    main = formula
    while isinstance(main, Prefer):
        main = main.args[1 if isinstance(main, Mend) else 2]
    kept = _signs(parts_of(main))
    if spare is not None:
        kept = {p for p in kept if {p, 1 / p} & _signs(parts_of(spare))}
    domain = list(map(_without_exponentials, domain))
    lost = [p for p in domain if not {p, 1 / p} & kept and not p.is_number and not _is_positive(p)]
    tests = [Fails(_is_negative(part)) for part in lost]
    tests += [Known(name) for name in names if name not in main.free_symbols]
    return Prefer(Every(*tests), formula, sp.nan)


def _is_negative(node: sp.Expr) -> Test:
    """Beyond doubt: a difference that cancels, as under a root, may be negative by rounding."""
    terms = node.args if node.is_Add and len(node.args) > 1 + bool(node.as_coeff_Add()[0]) else ()
    return Every(Below(node, sp.S.Zero), *(Smaller(term / 10**14, node) for term in terms))


def _is_positive(node: sp.Expr) -> bool:
    if node.is_Add or node.is_Mul:
        return all(map(_is_positive, node.args))
    return isinstance(node, sp.exp) or bool(node.is_number and node > 0)
