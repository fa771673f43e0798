"""Convert SymPy expressions to values in a graph, choosing stable and economical forms."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from typing import Literal

import sympy as sp
from sympy.codegen import cfunctions
from sympy.logic.boolalg import Boolean, BooleanAtom

from rateproof.codegen.derivatives import defined_at_zero
from rateproof.codegen.graph import Axis, Factor, Graph, Value
from rateproof.codegen.layout import Layout, extremes, is_affine, linear
from rateproof.codegen.program import Affine, Node, Program, Span, below
from rateproof.codegen.stability import nodes
from rateproof.codegen.stability.ranges import LARGEST_EXPONENT, exponent_below, saturated
from rateproof.codegen.stability.regions import in_basic_terms, smooth_kind
from rateproof.codegen.stability.totals import stable_with_sums
from rateproof.codegen.trees import cases, factors_of, substituted, times
from rateproof.common.errors import InputError
from rateproof.proof.derivations.closed_forms import ClosedForm
from rateproof.proof.language.printing import formula_text

_SAME_NAME = "exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf erfc sign"
_FUNCTIONS = {
    **{getattr(sp, name): name for name in _SAME_NAME.split()},
    sp.Abs: "abs",
    sp.floor: "floor",
    sp.ceiling: "ceil",
    sp.gamma: "gamma",
    sp.loggamma: "lgamma",
    cfunctions.expm1: "expm1",
    cfunctions.log1p: "log1p",
    nodes.Expm1: "expm1",
    nodes.Log1p: "log1p",
    nodes.Gamma: "gamma",
    nodes.LogGamma: "lgamma",
}
_FOLDS = {sp.Min: "min", sp.Max: "max", nodes.Larger: "max"}
_COMPARISONS = {nodes.Below: "<", nodes.Smaller: "<", nodes.AtMost: "<=", nodes.Same: "=="}
_COMPARISONS |= {nodes.Whole: "==", nodes.NoLarger: "<="}
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "!=": "=="}
_NEVER_MISSING = ("number", "index", "size")
_LARGEST_MULTIPLIED_POWER = 16

#: The indices in force, each with its axis and the least and greatest value that it takes.
Scope = Mapping[sp.Basic, tuple[Axis, tuple[sp.Expr, sp.Expr]]]


@dataclass(frozen=True)
class Dialect:
    """What a target is good at.

    `powers` says how it computes x^3 and v^k fastest. `undefined` says what a comparison with an
    undefined value gives: false, as in IEEE arithmetic; unknown, as in R; or an error, as in a
    spreadsheet. With `calls`, the careful forms are functions of their own. One that `widens`
    computes again with a separate exponent if a step leaves the range of floats.
    """

    powers: Literal["called", "multiplied", "looped"] = "called"
    undefined: Literal["false", "unknown", "error"] = "false"
    calls: bool = True
    rewrites: bool = True
    widens: bool = False


class Converter:
    """Converts the parts of one closed form as they stand, once `stable` has rewritten them."""

    def __init__(self, form: ClosedForm, dialect: Dialect) -> None:
        self.form = form
        self.dialect = dialect
        self.layout = Layout(form)
        self.graph = Graph()
        self.known: dict[object, Value] = {}
        self.names = {symbol: name for name, symbol in form.arguments.items()}
        for size in sorted(self.layout.wholes - self.names.keys(), key=sp.default_sort_key):
            self.name(size)
        self.letters: dict[tuple[Span, str], None] = {}
        self.meanings: dict[Node, sp.Basic] = {}
        self.usual: dict[Node, Node] = {}
        #: The range of a recurrence's counter, while its equations are converted.
        self.counters: dict[sp.Basic, tuple[sp.Expr, sp.Expr]] = {}

    def name(self, symbol: sp.Basic) -> str:
        name = getattr(symbol, "name", str(symbol))
        while name in self.names.values():
            name += "_"
        return self.names.setdefault(symbol, name)

    def affine(self, expression: sp.Expr, axes: Mapping[sp.Basic, int] | None = None) -> Affine:
        constant, terms = linear(expression)
        keys: dict[sp.Basic, str | int] = {**self.names, **(axes or {})}
        return Affine.of(constant, {keys[name]: factor for name, factor in terms.items()})

    def span(self, first: sp.Expr, last: sp.Expr) -> Span:
        return Span(self.affine(first), self.affine(last))

    def axis(self, index: sp.Basic, first: sp.Expr, last: sp.Expr) -> Axis:
        self.letters[self.span(first, last), str(index)] = None
        return Axis(self.span(first, last))

    def stable(self, node: sp.Expr, scope: Scope, *, is_term: bool = False) -> sp.Expr:
        if not self.dialect.rewrites:
            return node
        certain = partial(self.is_certain, scope=scope)
        return stable_with_sums(node, list(scope), certain, is_term=is_term)

    def number(self, node: sp.Basic, scope: Scope) -> Value:
        """A formula as written, in which true and false are 1 and 0."""
        if isinstance(node, Boolean) and not isinstance(node, sp.Expr):
            node = cases((1, node), (0, True))
        return self.rewritten(node, self.stable(node, scope), scope)

    def rewritten(self, node: sp.Basic, better: sp.Basic, scope: Scope) -> Value:
        """The value of `better`. If that chooses among equal forms, it is known as `node`."""
        value = self.value(better, scope)
        if better is not node and value.node.operation == "where":
            self.meanings[value.node] = node
        return value

    def is_certain(self, margin: sp.Expr, scope: Scope) -> bool:
        """Whether a whole number is never negative."""
        ranges = {**self.counters, **{index: ends for index, (_, ends) in scope.items()}}
        return is_affine(margin) and self.layout.is_certain(extremes(margin, ranges)[0])

    def value(self, node: sp.Basic, scope: Scope) -> Value:
        key = (node, *scope.items())
        if key not in self.known:
            self.known[key] = self.convert(node, scope)
        return self.known[key]

    def convert(self, node: sp.Basic, scope: Scope) -> Value:
        graph, value = self.graph, partial(self.value, scope=scope)
        if node in scope:
            return graph.leaf("index", axes=[scope[node][0]])
        if node in self.names and not isinstance(node, sp.IndexedBase):
            return graph.leaf("size" if node in self.layout.wholes else "scalar", self.names[node])
        match node:
            case sp.Rational() | sp.Float():
                fraction = sp.Rational(node)
                if fraction and not 1e-307 < abs(fraction) < 1e308:
                    raise InputError(f"{fraction.evalf(3)} is beyond the range of floating point.")
                return graph.number(Fraction(fraction.p, fraction.q))
            case sp.Indexed() if node.base in self.names:
                return self.entry(node, scope)
            case sp.Add():
                return self.addition(node, scope)
            case sp.Mul() | sp.Pow() if node.is_commutative and not node.is_Matrix:
                negated, product = self.signed(node, scope)
                return graph.apply("negative", product) if negated else product
            case sp.Sum() | sp.Product():
                return self.reduction(node, scope)
            case sp.Piecewise():
                return self.branches(node, scope)
            case nodes.Mend(args=[test, fast, careful]) if self.dialect.calls:
                return self.mended(self.test(test, scope), value(fast), careful, scope)
            case nodes.Mend(args=[test, fast, careful]):
                both = careful if _falls_back_on(careful, fast) else nodes.Prefer(*node.args)
                self.usual[value(both).node] = value(fast).node
                return value(both)
            case nodes.Prefer(args=[test, first, second]):
                holds = self.test(test, scope)
                if type(node) is nodes.Masked:
                    first = self.stable(first, scope, is_term=True)
                if holds == graph.apply("==", graph.number(1), graph.number(1)):
                    return value(first)
                return graph.apply("where", holds, value(first), value(second))
            case sp.UnevaluatedExpr():
                return self.number(node.args[0], scope)
        if self.dialect.undefined == "error":
            node = saturated(node)
        # What is below a kink or a step has not been rewritten yet.
        is_rewritten = smooth_kind(node) or isinstance(node, nodes.Special)
        part = value if is_rewritten else partial(self.number, scope=scope)
        if type(node) in _FUNCTIONS and len(node.args) == 1:
            return graph.apply(_FUNCTIONS[type(node)], part(node.args[0]))
        if type(node) in _FOLDS:
            return reduce(partial(graph.apply, _FOLDS[type(node)]), map(part, node.args))
        if node in (sp.pi, sp.nan):
            return graph.leaf("constant", str(node))
        return self.rewritten(node, _in_plainer_terms(node), scope)

    def reduction(self, node: sp.Sum | sp.Product, scope: Scope) -> Value:
        raise NotImplementedError

    def running_power(self, node: sp.Pow, scope: Scope) -> Value | None:
        raise NotImplementedError

    def careful_program(self, formula: sp.Expr, inputs: Mapping[str, sp.Basic]) -> Program:
        raise NotImplementedError

    def mended(self, fine: Value, fast: Value, careful: sp.Expr, scope: Scope) -> Value:
        parts = list(dict.fromkeys(_inputs_of(careful)))
        names = [str(part) if part.is_Symbol else f"part{k}" for k, part in enumerate(parts, 1)]
        names = [name + "_" * names[:k].count(name) for k, name in enumerate(names)]
        inputs = {name: sp.Symbol(name) for name in names}
        formula = substituted(careful, dict(zip(parts, inputs.values(), strict=True)))
        if not parts:
            return self.graph.apply("where", fine, fast, self.value(careful, scope))
        values = (self.value(part, scope) for part in parts)
        return self.graph.apply(
            "mend", fine, fast, *values, of=self.careful_program(formula, inputs)
        )

    def branches(self, node: sp.Piecewise, scope: Scope) -> Value:
        """Where a missing value leaves a condition open, the result is missing."""
        graph = self.graph
        chosen = nan = graph.leaf("constant", "nan")
        for branch, condition in reversed(node.args):
            taken = self.number(branch, scope)
            if condition != sp.true:
                is_native = self.dialect.undefined == "unknown" or (
                    self.dialect.undefined == "error" and isinstance(condition, sp.Rel)
                )
                holds = self.condition(condition, scope, True, is_native)
                if not is_native and chosen != nan and _may_be_missing(holds):
                    fails = self.condition(condition, scope, False, is_native)
                    chosen = graph.apply("where", fails, chosen, nan)
                taken = graph.apply("where", holds, taken, chosen)
            chosen = taken
        return chosen

    def condition(self, node: sp.Basic, scope: Scope, truth: bool, is_native: bool) -> Value:
        """Whether a condition is known to have this `truth`. False and unknown is false."""
        graph = self.graph
        match node:
            case sp.Rel():
                sides = [self.number(side, scope) for side in node.args]
                sign = node.rel_op if truth else _OPPOSITES.get(node.rel_op, "!=")
                if sign == "!=" and self.dialect.undefined == "false":  # NaN differs from anything
                    return graph.apply("or", graph.apply("<", *sides), graph.apply(">", *sides))
                comparison = graph.apply(sign, *sides)
                return comparison if is_native else self.decided(comparison)
            case sp.And() | sp.Or():
                parts = (self.condition(part, scope, truth, is_native) for part in node.args)
                return reduce(
                    partial(graph.apply, "and" if isinstance(node, sp.And) == truth else "or"),
                    parts,
                )
            case sp.Not():
                return self.condition(node.args[0], scope, not truth, is_native)
            case BooleanAtom():
                return graph.apply("==", graph.number(int(bool(node) == truth)), graph.number(1))
            case sp.ITE() | sp.Implies() | sp.Equivalent() | sp.Xor():
                return self.condition(node.to_nnf(simplify=False), scope, truth, is_native)
        raise InputError(f"{formula_text(node)} is no condition.")

    def test(self, node: sp.Basic, scope: Scope) -> Value:
        graph = self.graph
        match node:
            case nodes.Every():
                open_ = [
                    self.test(part, scope)
                    for part in node.args
                    if not (
                        type(part) is nodes.AtMost
                        and self.is_certain(part.args[1] - part.args[0], scope)
                    )
                ]
                always = graph.apply("==", graph.number(1), graph.number(1))
                return reduce(partial(graph.apply, "and"), open_) if open_ else always
            case nodes.Fails():
                return graph.apply("not", self.test(node.args[0], scope))
        parts = [self.value(part, scope) for part in node.args]
        if isinstance(node, nodes.Smaller | nodes.NoLarger):
            parts = [graph.apply("abs", part) for part in parts]
        if isinstance(node, nodes.Whole):
            parts.append(graph.apply("floor", *parts))
        if type(node) in _COMPARISONS:
            return self.decided(graph.apply(_COMPARISONS[type(node)], *parts))
        return graph.apply(type(node).__name__.lower(), *parts)

    def decided(self, comparison: Value) -> Value:
        """A comparison that is false where an operand is undefined."""
        # A spreadsheet's inputs are checked before anything else.
        safe = (*_NEVER_MISSING, "scalar") if self.dialect.undefined == "error" else _NEVER_MISSING
        is_safe = all(operand.node.operation in safe for operand in comparison.node.operands)
        if is_safe or self.dialect.undefined == "false":
            return comparison
        return self.graph.apply("holds", comparison)

    def entry(self, node: sp.Indexed, scope: Scope) -> Value:
        for axis, subscript in enumerate(node.indices):
            first, last = self.layout.subscripts[node.base, axis]
            if not (
                self.is_certain(subscript - first, scope)
                and self.is_certain(last - subscript, scope)
            ):
                subscripts = (self.number(each, scope) for each in node.indices)
                return self.graph.apply("lookup", *subscripts, of=self.names[node.base])
        used = (name for at in node.indices for name in sorted(linear(at)[1], key=str))
        indices = [name for name in dict.fromkeys(used) if name in scope]
        axes = list(dict.fromkeys(scope[index][0] for index in indices))
        # A subscript becomes a position from 0, in terms of the indices' own positions from 0.
        marks = {index: sp.Dummy() for index in indices}
        starts = {index: marks[index] + scope[index][1][0] for index in indices}
        positions = []
        for axis, subscript in enumerate(node.indices):
            constant, terms = linear(subscript)
            position = Affine(constant).plus(
                self.affine(self.layout.subscripts[node.base, axis][0]), -1
            )
            for name, factor in terms.items():
                own = {marks[name]: axes.index(scope[name][0])} if name in scope else None
                position = position.plus(self.affine(starts.get(name, name), own), factor)
            positions.append(position)
        return self.graph.leaf("entry", (self.names[node.base], tuple(positions)), axes)

    def addition(self, node: sp.Add, scope: Scope) -> Value:
        graph = self.graph
        terms = [term.as_coeff_Mul() for term in node.args]
        # SymPy writes (a - b)/3 as a/3 - b/3, which rounds before it cancels.
        scale = abs(terms[0][0])
        if scale not in (0, 1) and all(abs(factor) == scale for factor, _ in terms):
            plain = sp.Add(*(sp.sign(factor) * rest for factor, rest in terms), evaluate=False)
            return graph.multiply([*self.factors(scale, scope), Factor(self.value(plain, scope))])
        # Someone who types x - y + tiny means the large numbers to cancel first.
        signed = (self.signed(term, scope) for term in node.args)
        return graph.add(signed, in_order=self.form.is_typed)

    def signed(self, node: sp.Expr, scope: Scope) -> tuple[bool, Value]:
        negated, product = self.product(node, scope)
        if self.dialect.undefined == "error" and (exponent := exponent_below(node)) is not None:
            # A spreadsheet has no infinity to divide by.
            overflows = self.test(nodes.Below(LARGEST_EXPONENT, exponent), scope)
            guarded = self.graph.apply("where", overflows, self.graph.number(0), product)
            self.usual[guarded.node], product = product.node, guarded
            self.meanings[guarded.node] = times(-1, node) if negated else node
        return negated, product

    def product(self, node: sp.Expr, scope: Scope) -> tuple[bool, Value]:
        graph, parts = self.graph, factors_of(defined_at_zero(node))
        numbers = [part for part in parts if part.is_number and not part.has(nodes.Special)]
        others = [part for part in parts if part not in numbers]
        powers = sorted(part.exp if part.is_Pow and part.exp.is_Integer else 0 for part in others)
        if powers == [-2, 2]:  # a ratio's square, as in the normal density
            ratio = times(*(sp.Pow(part.base, part.exp / 2, evaluate=False) for part in others))
            others = [sp.Pow(ratio, 2, evaluate=False)]
        if all(number.is_Rational for number in numbers) or not others:
            parts = [*numbers, *others] if powers == [-2, 2] else parts
            negated, factors = without_sign(self.factors(times(*parts), scope), graph)
            return negated, graph.multiply(factors)
        # Constants such as 1/sqrt(2*pi) are multiplied together, and applied once.
        (first, constant), (second, rest) = (
            self.product(times(*own), scope) for own in (numbers, others)
        )
        return first != second, graph.apply("*", constant, rest)

    def factors(self, node: sp.Expr, scope: Scope) -> list[Factor]:
        graph = self.graph
        if node.is_Mul:
            return [factor for part in node.args for factor in self.factors(part, scope)]
        if node.is_Rational and abs(node.p) == 1 and node.q < 2**53:
            return [Factor(graph.number(node.p)), Factor(graph.number(node.q), divides=True)]
        if not node.is_Pow:
            return [Factor(self.value(node, scope))]
        if self.dialect.powers == "looped" and (running := self.running_power(node, scope)):
            return [Factor(running)]
        base, exponent = self.value(node.base, scope), self.value(node.exp, scope)
        if exponent.node.operation != "number":
            is_open = _may_be_missing(exponent) and base.node.operation not in (
                "number",
                "constant",
            )
            return [Factor(graph.apply("open_power" if is_open else "power", base, exponent))]
        return [Factor(self.power(base, abs(exponent.node.value)), exponent.node.value < 0)]

    def power(self, base: Value, exponent: Fraction) -> Value:
        graph = self.graph
        if exponent == 1:
            return base
        if exponent == Fraction(1, 2):
            return graph.apply("sqrt", base)
        if self.dialect.powers == "looped" and exponent == 2:
            return graph.apply("*", base, base)
        if self.dialect.powers != "called" and exponent in range(3, _LARGEST_MULTIPLIED_POWER + 1):
            if exponent % 2:
                return graph.apply("*", self.power(base, exponent - 1), base)
            return self.power(self.power(base, exponent / 2), Fraction(2))
        return graph.apply("power", base, graph.number(exponent))


def _may_be_missing(value: Value) -> bool:
    leaves = (node for node in below([value.node]) if not node.operands or node.array)
    return any(node.operation not in _NEVER_MISSING for node in leaves)


def _falls_back_on(careful: sp.Expr, fast: sp.Expr) -> bool:
    """Whether a careful form is itself the fast one, wherever that is good."""
    is_choice = isinstance(careful, nodes.Prefer)
    return careful == fast or (is_choice and any(_falls_back_on(p, fast) for p in careful.args[1:]))


def _inputs_of(node: sp.Basic) -> list[sp.Basic]:
    """The names, entries, sums and branches that a rewritten formula is made of."""
    is_own = isinstance(node, nodes.Special | nodes.Test) and type(node) is not nodes.Masked
    if is_own or smooth_kind(node):
        return list(dict.fromkeys(part for own in node.args for part in _inputs_of(own)))
    return [] if isinstance(node, sp.Atom) and not node.is_Symbol else [node]


def without_sign(factors: list[Factor], graph: Graph) -> tuple[bool, list[Factor]]:
    negated, plain = False, []
    for value, divides in factors:
        if value.node.operation == "number" and value.node.value < 0:
            negated, value = not negated, graph.number(-value.node.value)
        plain.append(Factor(value, divides))
    return negated, plain


def _in_plainer_terms(node: sp.Basic) -> sp.Basic:
    match node:
        case sp.S.Exp1:
            return sp.exp(1, evaluate=False)
        case nodes.Special():
            return node.method()
        case sp.polygamma(args=[sp.Integer() as order, argument]) if 0 <= order <= 4:
            return nodes.Polygamma(order, argument)
        case sp.binomial(args=[sp.Integer() as n, sp.Integer() as k]) if abs(n) + abs(k) < 1000:
            return sp.binomial(n, k)
        case sp.KroneckerDelta():
            return cases((1, sp.Eq(*node.args[:2], evaluate=False)), (0, True))
        case sp.Heaviside():
            return node.rewrite(sp.Piecewise)
        case sp.Function() if smooth_kind(node):
            return in_basic_terms(node)
        case sp.Symbol() | sp.Indexed():
            raise InputError(f"{node} is not among its arguments.")
        case sp.IndexedBase():
            raise InputError(f"the array {node} has no subscript.")
        case sp.Atom():
            raise InputError(f"{node} is no finite real number.")
    raise InputError(f"{type(node).__name__} is not supported, in {formula_text(node)}.")
