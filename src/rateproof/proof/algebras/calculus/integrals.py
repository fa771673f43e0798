"""Definite integrals: by a checked antiderivative, by Euler's integrals, or by substitution."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import sympy as sp
from sympy.core.function import AppliedUndef

from rateproof.proof.algebras.binders import Integral, depends, fresh, opened, put
from rateproof.proof.algebras.calculus import primitives, unknowns
from rateproof.proof.algebras.calculus.expansions import Outside
from rateproof.proof.algebras.calculus.limits import Limits
from rateproof.proof.algebras.goals import Untreatable, equal, relation
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.kernels import Log, Power, Reciprocal
from rateproof.proof.algebras.scalars.normal import Cut
from rateproof.proof.algebras.scalars.rational import tidy

_SUBSTITUTIONS = 3


class Integrals(Limits):
    def convert(self, node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.Integral):
            body, variable, low, high = opened(node)
            return self.integral(body, variable, self.end(low), self.end(high))
        return super().convert(node)

    def cut_point(self, condition: sp.Basic, variable: sp.Symbol) -> sp.Expr | None:
        if variable.is_integer or not condition.is_Relational:
            return super().cut_point(condition, variable)
        # Any point will do: the pieces are looked at afresh.
        with suppress(Untreatable):
            return self._root(rational.top_and_bottom(condition.lhs - condition.rhs)[0], variable)
        return None

    def relations(self, expression: sp.Expr) -> Iterator[sp.Expr]:
        """Also the reduction formulas that tie integrals without a closed form together."""
        yield from super().relations(expression)
        left = [atom for atom in rational.atoms(expression) if isinstance(atom, sp.Integral)]
        for integral in left if len(left) > 1 else ():
            with suppress(Untreatable):
                zero = unknowns.reduction(self, integral)
                if zero is not None and zero.atoms(sp.Integral) <= set(left):
                    self.note("By parts, this vanishes:", zero)
                    yield zero

    def _root(self, gap: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
        for factor, _ in rational.factors(gap)[1]:
            moving = [atom for atom in rational.atoms(factor) if depends(atom, x)]
            if (
                len(moving) != 1
                or self.context.sign(factor)
                or not (line := rational.line(factor, moving[0]))
            ):
                continue
            level, atom = -line[0] * self.reciprocal(line[1]), moving[0]
            if atom == x:
                return tidy(level)
            if isinstance(atom, Log):
                return self._root(atom.args[0] - self.exp(level), x)
            if isinstance(atom, Power) and self.decide(relation(sp.Gt, level)):
                return self._root(self.log(atom) - self.log(level), x)
        return None

    @contextmanager
    def between(self, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Iterator[None]:
        """Inside the open range, if that is known to run upwards."""
        pairs = [pair for pair in ((low, x), (x, high)) if not any(end.is_infinite for end in pair)]
        is_upwards = len(pairs) < 2 or self.context.shows(sp.Le, low, high)
        with self.assuming(*(relation(sp.Lt, *pair) for pair in pairs if is_upwards), variable=x):
            yield

    def integral(
        self,
        body: sp.Expr,
        variable: sp.Symbol,
        low: sp.Expr,
        high: sp.Expr,
        left: int = _SUBSTITUTIONS,
    ) -> sp.Expr:
        if low == high or (
            not (low.is_infinite or high.is_infinite) and self.context.shows(sp.Eq, low, high)
        ):
            return sp.S.Zero
        if low == sp.oo or high == -sp.oo or not self._runs_upwards(body, variable, low, high):
            return -self.integral(body, variable, high, low, left)
        x = fresh(variable)
        try:
            with self.between(x, low, high):
                integrand = self.at(body, variable, x)
        except Cut as cut:
            if cut.variable != x:
                raise
            ends = [
                pair
                for pair in ((low, cut.point), (cut.point, high))
                if not any(e.is_infinite for e in pair)
            ]
            if all(self.decide(relation(sp.Lt, *pair)) for pair in ends):
                self.note(
                    "Cut the range where the integrand changes its branch, at",
                    equal(variable, cut.point),
                )
                return self.integral(body, variable, low, cut.point, left) + self.integral(
                    body, variable, cut.point, high, left
                )
            with self.quietly(), self.between(x, low, high):
                integrand = self.at(body, variable, x)
        if (
            integrand.has(sp.Sum)
            and not integrand.has(sp.oo)
            and any(depends(s, x) for s in integrand.atoms(sp.Sum))
        ):
            return unknowns.under_sums(self, integrand, x, low, high)
        return self._integrated(integrand, x, low, high, left)

    def _runs_upwards(
        self, body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr
    ) -> bool:
        """An integrand that is smooth everywhere needs no order of its limits."""
        if low.is_infinite or high.is_infinite or self.context.shows(sp.Le, low, high):
            return True
        if self.context.shows(sp.Ge, low, high):
            return False
        return (
            self.is_entire(body, variable) or self.decide(relation(sp.Lt, low, high)) is not False
        )

    def is_entire(self, body: sp.Expr, variable: sp.Symbol) -> bool:
        x = fresh(variable)
        with suppress(Untreatable), self.quietly(), self.assuming(variable=x):
            self.slope(put(body, {variable: x}), x)
            return True
        return False

    def _integrated(
        self, integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, left: int
    ) -> sp.Expr:
        found, plain, rest = sp.S.Zero, sp.S.Zero, sp.S.Zero
        with self.between(x, low, high):
            for term, weight in rational.by_variable(integrand, x).items():
                if (guess := primitives.primitive(term, x, self)) is None:
                    rest += weight * term
                else:
                    found, plain = found + weight * guess, plain + weight * term
            whole = () if rest == 0 else list(primitives.for_whole(rest, x, self))
        for guess in whole:
            if (value := self._by_primitive(found + guess, integrand, x, low, high)) is not None:
                return value
        value = sp.S.Zero if plain == 0 else self._by_primitive(found, plain, x, low, high)
        if value is None:
            value, rest = sp.S.Zero, integrand
        return value + (0 if rest == 0 else self._without_primitive(rest, x, low, high, left))

    def _by_primitive(
        self, guess: sp.Expr, integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr
    ) -> sp.Expr | None:
        """Our derivative accepts only what is smooth on the whole open range."""
        try:
            with self.between(x, low, high):
                guess = self.form(guess)
                if not rational.is_zero(self.form(self.slope(guess, x)) - integrand):
                    return None
            value = self.towards(guess, x, high, low) - self.towards(guess, x, low, high)
        except (Untreatable, Outside):
            return None
        except Cut as cut:
            if cut.variable != x:
                raise
            return None
        self.note(
            "An antiderivative, checked by differentiating and smooth on the range, is",
            rational.factored(guess) if sp.count_ops(guess) < 40 else guess,
        )
        self.note("So", Integral(integrand, (x, low, high)), value)
        return value

    def towards(self, function: sp.Expr, x: sp.Symbol, end: sp.Expr, other: sp.Expr) -> sp.Expr:
        """The limit at one end of a range, from inside."""
        if not end.is_infinite:
            with suppress(Untreatable):
                with self.quietly(), self.assuming(equal(x, end), variable=x):
                    self.slope(function, x)
                return self.at(function, x, end)
        is_below = other == sp.oo or (
            not (other.is_infinite or end.is_infinite) and self.context.shows(sp.Le, end, other)
        )
        if not (
            is_below
            or other.is_infinite
            or end.is_infinite
            or self.context.shows(sp.Ge, end, other)
        ):
            raise Untreatable("limits in no known order")
        return self.limit(function, x, end, 1 if is_below else -1)

    def _without_primitive(
        self, integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, left: int
    ) -> sp.Expr:
        if not any(depends(call, x) for call in integrand.atoms(AppliedUndef)):
            parts = rational.by_variable(integrand, x)
            closed = [self.by_euler(term, x, low, high) for term in parts]
            if None not in closed:
                return sp.Add(
                    *(weight * value for weight, value in zip(parts.values(), closed, strict=True))
                )
            for change in dict.fromkeys(primitives.substitutions(integrand, x)) if left else ():
                steps = len(self.steps)
                with suppress(Untreatable):
                    if not (
                        value := self._substituted(change, integrand, x, low, high, left - 1)
                    ).has(sp.Integral):
                        return value
                del self.steps[steps:]
            guess = primitives.by_sympy(integrand, x)
            value = None if guess is None else self._by_primitive(guess, integrand, x, low, high)
            if value is not None:
                return value
        return unknowns.standing(self, integrand, x, low, high)

    def by_euler(self, term: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
        shape = primitives.shape_of(term, x)
        p, rule = shape.powers.pop(x, sp.S.Zero) + 1, "Euler's beta integral"
        lines = [(rational.line(base, x), exponent) for base, exponent in shape.powers.items()]
        if low != 0 or shape.others or len(lines) > 1:
            return None
        if not lines and high == sp.oo and (line := rational.line(shape.growth, x)):
            needs, rule = [p, -line[1]], "Euler's gamma integral"
            value = sp.exp(line[0]) * sp.gamma(p, evaluate=False) * Power(-line[1], -p)
        elif (
            lines
            and lines[0][0]
            and shape.growth == 0
            and self.context.shows(sp.Gt, lines[0][0][0])
        ):
            (start, slope), q = lines[0]  # type: ignore[misc]
            if high == sp.oo and self.context.shows(sp.Gt, slope):
                needs = [p, -p - q]
            elif (
                high != sp.oo
                and rational.is_zero(start + slope * high)
                and self.context.shows(sp.Gt, high)
            ):
                needs, slope = [p, q + 1], -slope
            else:
                return None
            value = Power(start, p + q) * Power(slope, -p) * sp.beta(*needs, evaluate=False)
        else:
            return None
        self.require(sp.And(*(relation(sp.Gt, need) for need in needs), evaluate=False))
        self.note(
            f"By {rule}", Integral(term, (x, low, high)), value := self.form(shape.scale * value)
        )
        return value

    def _substituted(
        self,
        change: primitives.Substitution,
        integrand: sp.Expr,
        x: sp.Symbol,
        low: sp.Expr,
        high: sp.Expr,
        left: int,
    ) -> sp.Expr:
        """Each of these maps is smooth and monotone where its line has the sign that it needs."""
        u, (start, slope) = sp.Dummy("u", real=True), rational.line(change.line, x) or (0, 0)
        turn, power = self._strict_sign(slope), self._strict_sign(change.exponent)
        with self.between(x, low, high):
            if change.function in ("log", "power") and not self.context.shows(sp.Gt, change.line):
                raise Untreatable("a substitution outside its domain")
        forwards, back = {
            "line": (change.line, u),
            "log": (Log(change.line), sp.exp(u)),
            "exp": (Power(sp.E, change.line), Log(u)),
            "power": (Power(change.line, change.exponent), Power(u, Reciprocal(change.exponent))),
        }[change.function]

        def image(end: sp.Expr) -> sp.Expr:
            level = turn * end if end.is_infinite else tidy(start + slope * end)
            if change.function == "exp":
                return {sp.oo: sp.oo, -sp.oo: sp.S.Zero}.get(level) or (
                    sp.S.Zero if level.is_infinite else self.exp(level)
                )
            if change.function == "line":
                return level
            if level == sp.oo or not self._is_positive(level):
                is_far = level == sp.oo
                return (
                    (sp.oo if is_far else -sp.oo)
                    if change.function == "log"
                    else sp.oo
                    if is_far == (power > 0)
                    else sp.S.Zero
                )
            return self.at(forwards, x, end)

        old = (back - start) * Reciprocal(slope)
        with self.assuming(
            *[relation(sp.Gt, u)] * (change.function in ("exp", "power")), variable=u
        ):
            body = sp.Mul(put(integrand, {x: old}), self.slope(old, u), evaluate=False)
        self.note("Substitute", equal(u, forwards))
        ends = [self.end(image(end)) for end in (low, high)][:: turn * power]
        with self.assuming(
            *[relation(sp.Le, *ends)]
            * (
                not any(e.is_infinite for e in (*ends, low, high))
                and self.context.shows(sp.Le, low, high)
            )
        ):
            return turn * power * self.integral(body, u, ends[0], ends[1], left)

    def _strict_sign(self, value: sp.Expr) -> int:
        if self.decide(relation(sp.Gt, value)):
            return 1
        if self.decide(relation(sp.Lt, value)):
            return -1
        raise Untreatable("a substitution that may be constant")

    def _is_positive(self, level: sp.Expr) -> bool:
        """Of an end that is not negative."""
        if self.decide(relation(sp.Gt, level)):
            return True
        if not self.context.shows(sp.Eq, level):
            raise Untreatable("an end that may be zero")
        return False
