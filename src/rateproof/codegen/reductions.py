"""Convert sums and products: to contractions, to scans, or failing those to masked grids."""

from functools import partial, reduce
from typing import TypeAlias

import sympy as sp

from rateproof.codegen import scans
from rateproof.codegen.conversion import Converter, Scope, without_sign
from rateproof.codegen.derivatives import defined_at_zero
from rateproof.codegen.graph import Axis, Factor, Value
from rateproof.codegen.layout import extremes, is_affine, linear
from rateproof.codegen.stability.nodes import AtMost, Every, Largest, Whole
from rateproof.codegen.trees import depends, factors_of, fresh, over, substituted

_Part = tuple[sp.Expr, Scope]
_Total: TypeAlias = sp.Sum | sp.Product
#: A running total is trusted while its steps' sizes add up to no more than this multiple of it.
_MOST_CANCELLATION = 256


class Reducer(Converter):
    def reduction(self, node: _Total, scope: Scope) -> Value:
        if not self.is_ragged(node, scope):
            return self.rectangular(node, scope)
        *inner, (index, low, high) = node.limits
        if inner:
            nested = over(type(node), over(type(node), node.function, *inner), node.limits[-1])
            return self.value(nested, scope)
        if index in scope:
            other = fresh(index, node, *scope)
            term = substituted(node.function, {index: other})
            return self.value(over(type(node), term, (other, low, high)), scope)
        value = self.ragged(node, scope)
        entries = [name for end in (low, high) for name in linear(end)[1] if name.is_Indexed]
        if entries:
            whole = Every(*map(Whole, entries))
            nan = self.graph.leaf("constant", "nan")
            return self.graph.apply("where", self.test(whole, scope), value, nan)
        return value

    def is_ragged(self, node: _Total, scope: Scope) -> bool:
        """Whether a limit holds an index or an entry."""
        indices = {*scope, *(limit[0] for limit in node.limits[1:])}
        names = {name for _, *ends in node.limits for end in ends for name in linear(end)[1]}
        return bool(names & indices) or any(name.is_Indexed for name in names)

    def bind(self, node: _Total, scope: Scope) -> tuple[Scope, list[Axis]]:
        """The scope inside, and the new axes, each as long as its range ever is."""
        axes: list[Axis] = []
        for index, low, high in reversed(node.limits):
            ends = extremes(low, _hulls(scope))[0], extremes(high, _hulls(scope))[1]
            axes.insert(0, self.axis(index, *ends))
            scope = {**scope, index: (axes[0], ends)}
        return scope, axes

    def rectangular(self, node: _Total, scope: Scope) -> Value:
        graph, (index, low, high) = self.graph, node.limits[0]
        if high - low == -1:
            return graph.number(scans.neutral(node))
        if high == low and len(node.limits) == 1:
            return self.term(substituted(node.function, {index: low}), scope)
        scope, axes = self.bind(node, scope)
        if type(node) is sp.Sum:
            term = self.stable(node.function, scope, is_term=True)
            if self.dialect.powers == "looped":
                term = scans.with_powers_inside(term, index, low)
            return self.total([(term, scope)], axes)
        fold = graph.largest_over if isinstance(node, Largest) else graph.product_over
        term = self.term(node.function, scope)
        return reduce(lambda value, axis: fold(axis, value), axes, term)

    def term(self, node: sp.Expr, scope: Scope) -> Value:
        return self.rewritten(node, self.stable(node, scope, is_term=True), scope)

    def ragged(self, node: _Total, scope: Scope) -> Value:
        ((index, low, high),) = node.limits
        if not any(depends(high - low, name) for name in scope) and not (high - low).has(
            sp.Indexed
        ):
            if (high - low).is_Integer and high - low <= 0:
                term = substituted(node.function, {index: low})
                return self.term(term if high == low else sp.Integer(scans.neutral(node)), scope)
            if (high - low).is_Integer or self.is_certain(high - low + 1, scope):  # a window
                term = substituted(node.function, {index: low + index})
                return self.value(over(type(node), term, (index, 0, high - low)), scope)
        certain = partial(self.is_certain, scope=scope)
        runs, gains = scans.found(node, _hulls(scope), certain)
        if runs and not isinstance(node, Largest):
            values = [self.running(run, scope) for run in runs]
            if gains is None or not self.dialect.rewrites:
                return self.graph.add((False, value) for value in values)
            return self.uncancelled(gains, values, scope)
        inner, axes = self.bind(node, scope)
        inside = self.test(Every(AtMost(low, index), AtMost(index, high)), inner)
        term, neutral = self.term(node.function, inner), self.graph.number(scans.neutral(node))
        masked = self.graph.apply("where", inside, term, neutral)
        if isinstance(node, sp.Product):
            return self.graph.product_over(axes[0], masked)
        return self.graph.contract([Factor(masked)], axes)

    def uncancelled(self, gains: scans.Run, parts: list[Value], scope: Scope) -> Value:
        """The total of `gains`, unless the two `parts` that also add up to it cancel less."""
        apply, value = self.graph.apply, self.running(gains, scope)
        sizes = {name: sp.Abs(own, evaluate=False) for name, own in gains.parts.items()}
        size = apply("abs", self.running(gains._replace(parts=sizes), scope))
        most = apply("*", self.graph.number(_MOST_CANCELLATION), apply("abs", value))
        fine = self.decided(apply("<=", size, most))
        are_smaller = self.decided(apply("<", apply("+", *(apply("abs", p) for p in parts)), size))
        are_better = apply("or", are_smaller, apply("not", apply("finite", value)))
        careful = apply("where", are_better, apply("+", *parts), value)
        if self.dialect.calls:  # as a mending, it is computed only when it is needed
            same = self.careful_program(sp.Symbol("value"), {"value": sp.Symbol("value")})
            return apply("mend", fine, value, careful, of=same)
        self.usual[(choice := apply("where", fine, value, careful)).node] = value.node
        return choice

    def running(self, run: scans.Run, scope: Scope) -> Value:
        axis, (first, last) = scope[run.index]
        inner, inside = axis, scope
        if "start" in run.parts:
            ends = (first, last - 1) if run.backward else (first + 1, last)
            inner = self.axis(run.index, *ends)
            inside = {**scope, run.index: (inner, ends)}
        parts = {
            name: self.term(part, scope if name == "start" else inside)
            for name, part in run.parts.items()
        }
        scan = self.graph.scan(axis, inner, run.backward, parts)
        return self.graph.multiply([Factor(scan), Factor(self.term(run.outside, scope))])

    def running_power(self, node: sp.Pow, scope: Scope) -> Value | None:
        """v^k as a running product, for a target in which that is faster than a power."""
        indices = [index for index in scope if depends(node.exp, index)]
        if len(indices) != 1 or depends(node.base, *indices) or not is_affine(node.exp):
            return None
        (index,) = indices
        slope, start = linear(node.exp)[1].get(index, 0), node.exp.subs(index, scope[index][1][0])
        if not start.is_Integer or start * slope < 0:
            return None
        parts = {"factor": sp.Pow(node.base, slope, evaluate=False)}
        parts["start"] = sp.Pow(node.base, start, evaluate=False)
        return self.running(scans.Run(index, False, parts, sp.S.One), scope)

    def total(self, parts: list[_Part], bound: list[Axis]) -> Value:
        """Sum the product of `parts`, opening only what would need an outsize array.

        A lone sum of terms may be multiplied out. A square, or a product of two differences,
        never is: that would subtract large numbers.
        """
        parts = [
            (factor, scope) for part, scope in parts for factor in factors_of(defined_at_zero(part))
        ]
        footprints = [
            {scope[name][0] for name in scope if depends(entry, name)}
            for part, scope in parts
            for entry in part.atoms(sp.Indexed)
        ]

        def is_outsize(part: _Part) -> bool:
            axes = set(self.value(*part).axes)
            fits = len(axes) < 2 or any(axes <= footprint for footprint in footprints)
            return not fits and not axes.isdisjoint(bound)

        outsize = [position for position, part in enumerate(parts) if is_outsize(part)]
        for position in outsize:
            (part, scope), others = parts[position], parts[:position] + parts[position + 1 :]
            if type(part) is sp.Sum and not self.is_ragged(part, scope):
                inner, axes = self.bind(part, scope)
                term = self.stable(part.function, inner, is_term=True)
                return self.total([*others, (term, inner)], [*axes, *bound])
            if part.is_Add and len(outsize) == 1:
                terms = (
                    (True, -term) if term.could_extract_minus_sign() else (False, term)
                    for term in part.args
                )
                return self.graph.add(
                    (negated, self.total([*others, (term, scope)], bound))
                    for negated, term in terms
                )
        factors = [factor for part in parts for factor in self.factors(*part)]
        negated, factors = without_sign(factors, self.graph)
        return self.graph.add([(negated, self.graph.contract(factors, bound))])


def _hulls(scope: Scope) -> dict[sp.Basic, tuple[sp.Expr, sp.Expr]]:
    return {index: ends for index, (_, ends) in scope.items()}
