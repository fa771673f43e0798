"""Rewrite differences that cancel into forms that never do: expm1, log1p, conjugates, tails."""

from itertools import combinations

import sympy as sp

from rateproof.codegen.stability import rules
from rateproof.codegen.stability.nodes import (
    Below,
    Expm1,
    Fails,
    Kept,
    Larger,
    Log,
    Log1p,
    Mend,
    Prefer,
    Sliver,
    Tail,
)
from rateproof.codegen.stability.parts import growing_parts, log_argument, parts_of
from rateproof.codegen.stability.polynomials import (
    MOST_TERMS,
    by_conjugate,
    is_small_whole,
    over_one_denominator,
    tidied,
)


class Rewriter:
    """One that is not `bold` leaves a difference of two powers alone, either of which may be 0."""

    def __init__(self, *, bold: bool = True) -> None:
        self._is_bold = bold
        #: The sum that each choice among forms came from.
        self._sums: dict[sp.Expr, sp.Expr] = {}
        #: Each u in exp(w)*expm1(u), whose factors may offset each other if u is large.
        self.offsets: list[sp.Expr] = []
        self._done: dict[sp.Expr, sp.Expr] = {}

    def __call__(self, node: sp.Expr) -> sp.Expr:
        if not node.args or isinstance(node, Prefer):
            return node
        if node not in self._done:
            self._done[node] = self._rewritten(node.func(*map(self, node.args)))
        return self._done[node]

    def _rewritten(self, node: sp.Expr) -> sp.Expr:
        match node:
            case sp.Add():
                node = _erfs_as_tails(node)
                if (better := self.sum(node)).has(Prefer):
                    self._sums[better] = node
                return better
            case sp.Mul():
                return _product(node)
            case sp.log():
                return self.log(node.args[0])
        return node

    def log(self, argument: sp.Expr) -> sp.Expr:
        if argument.is_Pow and argument.exp == -1:
            return -self.log(argument.base)
        if argument.is_Add and [type(term) for term in argument.args] == [sp.exp, sp.exp]:
            a, b = (term.exp for term in argument.args)
            return rules.LOG_ADD_EXP(Larger(a, b), Larger(a - b, b - a))
        if isinstance(argument, sp.exp):
            return argument.exp
        excess = None if argument.is_number else self.less_one(argument)
        if excess is None:
            for factor in sp.Mul.make_args(argument):
                if isinstance(factor, sp.exp):
                    rest = sp.Mul(*(own for own in sp.Mul.make_args(argument) if own != factor))
                    return rules.LOG_SCALED(1, factor.exp) + self.log(rest)
            return sp.log(argument)
        if isinstance(excess, Expm1):
            return excess.args[0]
        return rules.LOG_NEAR_ONE(excess) if 1 + excess == argument else Log(argument, excess)

    def less_one(self, value: sp.Expr) -> sp.Expr | None:
        """value - 1, if there is a way to it that keeps its digits."""
        if (total := self._sums.get(value)) is not None and total.has(Tail):
            return _less_one_by_tails(total)
        sign, rest = value.as_coeff_Mul()
        opened = sign * rest.meaning() if isinstance(rest, Expm1) else value
        if opened.as_coeff_Add()[0] == 1:
            return opened - 1
        plain = opened - 1
        better = self.sum(plain)
        return None if better == plain or better == value - 1 else better

    def sum(self, node: sp.Expr) -> sp.Expr:
        terms = node.args
        if not node.is_Add or len(terms) > MOST_TERMS or node.is_number:
            return node
        if (better := over_one_denominator(node)) is not None:
            above, below = better
            return self._paired(above) / below
        if (outweighed := self._exponent_into_log(node)) is not None:
            return outweighed
        if (conjugate := by_conjugate(node)) is not None:
            return conjugate
        return self._paired(node)

    def _exponent_into_log(self, node: sp.Expr) -> sp.Expr | None:
        """As in y*x - log(1 + exp(x)), where for large x the two cancel if y is 1."""
        for term in node.args:
            weight, softened = term.as_independent(Log1p, as_Add=False)
            if isinstance(softened, Log1p) and isinstance(softened.args[0], sp.exp):
                u = softened.args[0].exp
                opened = sp.Add.make_args(sp.expand_mul(-weight * u, deep=False))
                like = [t for t in node.args if not (t / u).free_symbols & u.free_symbols]
                slope = sp.Add(*(t / u for t in like)) if like else -weight
                like = like or (opened if set(opened) <= set(node.args) else [])
                if like and not weight.free_symbols & u.free_symbols:
                    straight = Kept(slope + weight) * Larger(u, 0) - Kept(slope) * Larger(-u, 0)
                    rest = node - term - sp.Add(*like)
                    return rest + straight + weight * rules.SOFTENED(u)
        return None

    def _paired(self, node: sp.Expr) -> sp.Expr:
        if node.is_Mul:
            return sp.Mul(*map(self._paired, node.args))
        # The plainer term is taken out, so that the other may vanish.
        terms = sorted(sp.Add.make_args(node), key=lambda term: len(growing_parts(term)))
        for plainer, other in combinations(terms, 2):
            if (difference := self._pair(plainer, other)) is not None:
                rest = sp.Add(*(term for term in terms if term not in (plainer, other)))
                return self._paired(rest) + difference
        return node

    def _pair(self, plainer: sp.Expr, other: sp.Expr) -> sp.Expr | None:
        """The sum of two terms, which is -plainer*(ratio - 1)."""
        ratio = -other / plainer
        match ratio.as_coeff_Mul():
            case 1, Tail(args=[z]):
                return -plainer * rules.TAIL_LESS_ONE(z)
            case 2, Tail(args=[z]):
                return -plainer * rules.TWO_TAILS_LESS_ONE(z)
            case (1 | -1) as sign, sp.erf(args=[u]):
                return -plainer * rules.ERF_LESS_ONE(sign * u)
            case 1, sp.cos(args=[u]):
                return -plainer * rules.COS_LESS_ONE(u / 2)
            case 1, _:
                pass
            case _:
                return self._logs_joined(plainer, other)
        match ratio.as_numer_denom():
            case Tail(args=[a]) as above, Tail(args=[b]) as below:
                return other / above * _between_tails(a, b, self(tidied(b - a)))
            case (sp.log() | Log1p() | Log()) as above, (sp.log() | Log1p() | Log()) as below:
                quotient = rules.LOG_QUOTIENT(log_argument(above), log_argument(below))
                joined = self.log(quotient.args[0]) if isinstance(quotient, sp.log) else quotient
                return None if isinstance(joined, sp.log) else other / above * joined
        excess = self._powers_less_one(ratio, is_alone=not growing_parts(plainer))
        if isinstance(excess, Expm1) and (growing_parts(plainer) or plainer.has(Tail)):
            if not self._is_bold:
                return None
            self.offsets.append(excess.args[0])
        return None if excess is None else -plainer * excess

    def _logs_joined(self, one: sp.Expr, other: sp.Expr) -> sp.Expr | None:
        """As in log(m^2 + v) - 2*log(m) = log1p(v/m^2)."""
        for first, second in ((one, other), (other, one)):
            count, logs = (-first / second).as_coeff_Mul()
            match logs.as_numer_denom():
                case sp.log(args=[a]), (sp.log() | Log1p() | Log()) as below:
                    if is_small_whole(count):
                        joined = self.log(rules.LOG_QUOTIENT(log_argument(below), a**count).args[0])
                        return None if isinstance(joined, sp.log) else second / below * joined
        return None

    def _powers_less_one(self, ratio: sp.Expr, *, is_alone: bool) -> sp.Expr | None:
        exponents: dict[sp.Expr, sp.Expr] = {}
        logs, has_powers = [], False
        for factor in sp.Mul.make_args(ratio):
            base, exponent = factor.as_base_exp()
            has_powers |= not exponent.is_Integer
            if base == sp.E:
                logs.append(exponent)
            else:
                exponents[base] = exponents.get(base, sp.S.Zero) + exponent
        bases: dict[sp.Expr, sp.Expr] = {}
        for base, exponent in exponents.items():
            if is_small_whole(exponent) or (exponent.is_Integer and self.less_one(base) is None):
                base, exponent = base**exponent, sp.S.One
            elif exponent.could_extract_minus_sign():
                base, exponent = 1 / base, -exponent
            bases[exponent] = bases.get(exponent, sp.S.One) * base
        plain = bases.pop(sp.S.One, sp.S.One)
        if not (logs or bases):
            return self.sum(plain - 1) if has_powers else None
        if plain != 1:
            if self.less_one(plain) is None:
                return None
            bases[sp.S.One] = plain
        total = sp.Add(*logs, *(exponent * self.log(base) for exponent, base in bases.items()))
        if total.is_Add:
            if total.has(sp.log) and not is_alone:
                return None
            total = self(tidied(total))
        return rules.EXP_LESS_ONE(total)

    def by_logarithms(self, node: sp.Expr) -> sp.Expr:
        """With exp and log1p for each power that `compounding` lists."""
        if not node.args or isinstance(node, Prefer):
            return node
        if node.is_Pow and self._compounds(node):
            return sp.exp(self.by_logarithms(node.exp * self.log(node.base)))
        return node.func(*map(self.by_logarithms, node.args))

    def compounding(self, node: sp.Expr) -> list[sp.Expr]:
        """The powers such as (1 + i)^n, in which a large exponent magnifies the base's rounding."""
        return [part for part in parts_of(node) if part.is_Pow and self._compounds(part)]

    def _compounds(self, power: sp.Pow) -> bool:
        if power.base.is_number or (power.exp.is_number and abs(power.exp) < 100):
            return False
        return self.less_one(power.base) is not None


def _between_tails(a: sp.Expr, b: sp.Expr, gap: sp.Expr) -> sp.Expr:
    """Tail(a) - Tail(b), from the tails on their side of 0, or by a series if they are close."""
    sign = Prefer(Below(a + b, sp.S.Zero), -1, 1)
    is_close = Sliver(a + gap / 2, gap).is_in_reach
    apart = sign * (Tail(sign * a) - Tail(sign * b))
    return Mend(Fails(is_close), apart, rules.CLOSE_TAILS(a, gap))


def _erfs_as_tails(total: sp.Expr) -> sp.Expr:
    """erf(b) - erf(a) is a normal chance between two limits."""
    terms = [term.as_coeff_Mul() for term in total.args]
    erfs = [(factor, part) for factor, part in terms if isinstance(part, sp.erf)]
    if len(erfs) != 2 or erfs[0][0] != -erfs[1][0]:
        return total
    return total + sp.Add(*(k * (1 + rules.ERF_LESS_ONE(e.args[0])) - k * e for k, e in erfs))


def _less_one_by_tails(total: sp.Expr) -> sp.Expr | None:
    """As in Phi(b) - Phi(a) - 1 = -Phi(-b) - Phi(a): what lies outside, whose parts add."""
    for term in sp.Add.make_args(total):
        if isinstance(term, Tail):
            return rules.TAIL_LESS_ONE(term.args[0]) + (total - term)
    return None


def _product(node: sp.Mul) -> sp.Expr:
    """One exponential for several, one power for x^a/x, and other factors inside a branch."""
    exponentials = [factor for factor in node.args if isinstance(factor, sp.exp)]
    for other in exponentials[1:]:
        joined = rules.EXP_PRODUCT(exponentials[0].exp, other.exp)
        rest = sp.Mul(*(f for f in node.args if f not in (exponentials[0], other))) * joined
        return _product(rest) if rest.is_Mul else rest
    for factor in node.args:
        if type(factor) is Prefer:
            test, *branches = factor.args
            if branches[0].as_numer_denom()[0].free_symbols & (node / factor).free_symbols:
                # What may overflow stays outside, where it can be scaled.
                outside = sp.Mul(*(f for f in node.args if f != factor and growing_parts(f)))
                inside = node / factor / outside
                return outside * Prefer(test, *(inside * branch for branch in branches))
        elif factor.is_Pow and not factor.exp.is_number and 1 / factor.base in node.args:
            return node / factor * factor.base * factor.base ** (factor.exp - 1)
    return node
