"""Convert SymPy expressions to values in a graph, choosing stable and economical forms."""

from collections.abc import Mapping
from fractions import Fraction
from functools import partial, reduce

import sympy as sp
from sympy.codegen import cfunctions
from sympy.core.relational import Relational

from rateproof.codegen.graph import Axis, Factor, Graph, Value
from rateproof.codegen.layout import Layout, extremes, linear
from rateproof.codegen.program import Affine, Span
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
    sp.Not: "not",
    cfunctions.expm1: "expm1",
    cfunctions.log1p: "log1p",
}
_FOLDS = {sp.Min: "min", sp.Max: "max", sp.And: "and", sp.Or: "or"}
_LARGEST_MULTIPLIED_POWER = 16

#: The indices in force, each with its axis and the least and greatest value that it takes.
Scope = Mapping[sp.Basic, tuple[Axis, tuple[sp.Expr, sp.Expr]]]
_Part = tuple[sp.Expr, Scope]


class Converter:
    """Converts the parts of one closed form."""

    def __init__(self, form: ClosedForm, multiply_powers: bool) -> None:
        self.form = form
        self.multiply_powers = multiply_powers
        self.layout = Layout(form)
        self.graph = Graph()
        self.known: dict[object, Value] = {}
        self.names = {symbol: name for name, symbol in form.arguments.items()}
        for size in sorted(self.layout.wholes - self.names.keys(), key=sp.default_sort_key):
            name = getattr(size, "name", str(size))
            while name in self.names.values():
                name += "_"
            self.names[size] = name

    def affine(self, expression: sp.Expr, axes: Mapping[sp.Basic, int] | None = None) -> Affine:
        constant, terms = linear(expression)
        keys: dict[sp.Basic, str | int] = {**self.names, **(axes or {})}
        return Affine.of(constant, {keys[name]: factor for name, factor in terms.items()})

    def span(self, first: sp.Expr, last: sp.Expr) -> Span:
        return Span(self.affine(first), self.affine(last))

    def number(self, node: sp.Basic, scope: Scope) -> Value:
        """A value in which true and false are 1 and 0."""
        value = self.value(node, scope)
        if value.node.is_condition:
            return self.graph.apply("where", value, self.graph.number(1), self.graph.number(0))
        return value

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
                chosen = graph.leaf("constant", "nan")
                for branch, condition in reversed(node.args):
                    taken = self.number(branch, scope)
                    if condition != sp.true:
                        taken = graph.apply("where", value(condition), taken, chosen)
                    chosen = taken
                return chosen
            case Relational():
                return graph.apply(node.rel_op, value(node.lhs), value(node.rhs))
            case sp.log(args=[sp.Add(args=[sp.S.One, small] | [small, sp.S.One])]):
                return graph.apply("log1p", value(small))
            case sp.UnevaluatedExpr():
                return value(node.args[0])
        if type(node) in _FUNCTIONS and len(node.args) == 1:
            return graph.apply(_FUNCTIONS[type(node)], value(node.args[0]))
        if type(node) in _FOLDS:
            return reduce(partial(graph.apply, _FOLDS[type(node)]), map(value, node.args))
        if node in (sp.pi, sp.nan):
            return graph.leaf("constant", str(node))
        return value(_in_plainer_terms(node))

    def entry(self, node: sp.Indexed, scope: Scope) -> Value:
        used = (name for at in node.indices for name in sorted(linear(at)[1], key=str))
        indices = [name for name in dict.fromkeys(used) if name in scope]
        axes = list(dict.fromkeys(scope[index][0] for index in indices))
        # A subscript becomes a position from 0, in terms of the indices' own positions from 0.
        marks = {index: sp.Dummy() for index in indices}
        starts = {index: marks[index] + scope[index][1][0] for index in indices}
        positions = []
        for axis, subscript in enumerate(node.indices):
            constant, terms = linear(subscript)
            position = Affine(constant - int(self.layout.subscripts[node.base, axis][0]))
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
        match node.args if node.args[0].is_Number else node.args[::-1]:
            case (sp.S.One | sp.S.NegativeOne as unit, term):
                sign, function = term.as_coeff_Mul()
                stable = None
                if isinstance(function, sp.exp) and sign == -unit:
                    stable = sign < 0, graph.apply("expm1", self.value(function.exp, scope))
                elif isinstance(function, sp.erf) and abs(sign) == 1:
                    tail = self.value(-sign * unit * function.args[0], scope)
                    stable = unit < 0, graph.apply("erfc", tail)
                if stable:
                    return graph.add([(bool(stable[0]), stable[1])])
        # Someone who types x - y + tiny means the large numbers to cancel first.
        signed = (self.signed(term, scope) for term in node.args)
        return graph.add(signed, in_order=self.form.is_typed)

    def signed(self, node: sp.Expr, scope: Scope) -> tuple[bool, Value]:
        negated, factors = _without_sign(self.factors(node, scope), self.graph)
        return negated, self.graph.multiply(factors)

    def factors(self, node: sp.Expr, scope: Scope) -> list[Factor]:
        graph = self.graph
        if node.is_Mul:
            return [factor for part in node.args for factor in self.factors(part, scope)]
        if node.is_Rational and abs(node.p) == 1 and node.q < 2**53:
            return [Factor(graph.number(node.p)), Factor(graph.number(node.q), divides=True)]
        if not node.is_Pow:
            return [Factor(self.value(node, scope))]
        base, exponent = self.value(node.base, scope), self.value(node.exp, scope)
        if exponent.node.operation != "number":
            return [Factor(graph.apply("power", base, exponent))]
        return [Factor(self.power(base, abs(exponent.node.value)), exponent.node.value < 0)]

    def power(self, base: Value, exponent: Fraction) -> Value:
        graph = self.graph
        if exponent == 1:
            return base
        if exponent == Fraction(1, 2):
            return graph.apply("sqrt", base)
        if self.multiply_powers and exponent in range(3, _LARGEST_MULTIPLIED_POWER + 1):
            if exponent % 2:
                return graph.apply("*", self.power(base, exponent - 1), base)
            return graph.apply("power", self.power(base, exponent / 2), graph.number(2))
        return graph.apply("power", base, graph.number(exponent))

    def bind(
        self, node: sp.Sum | sp.Product, scope: Scope
    ) -> tuple[Scope, list[Axis], list[Value]]:
        """The scope inside, the new axes, and the conditions for limits that hold an index."""
        axes: list[Axis] = []
        inside = []
        for index, low, high in reversed(node.limits):
            ranges = {name: ends for name, (_, ends) in scope.items()}
            ends = extremes(low, ranges)[0], extremes(high, ranges)[1]
            axes.insert(0, Axis(self.span(*ends)))
            position = self.graph.leaf("index", axes=axes[:1])
            for comparison, limit in ((">=", low), ("<=", high)):
                if linear(limit)[1].keys() & scope.keys():
                    inside.append(self.graph.apply(comparison, position, self.value(limit, scope)))
            scope = {**scope, index: (axes[0], ends)}
        return scope, axes, inside

    def reduction(self, node: sp.Sum | sp.Product, scope: Scope) -> Value:
        graph, is_sum = self.graph, isinstance(node, sp.Sum)
        scope, axes, inside = self.bind(node, scope)
        if is_sum and not inside:
            return self.total([(node.function, scope)], axes)
        term = self.value(node.function, scope)
        if inside:
            within = reduce(partial(graph.apply, "and"), inside)
            term = graph.apply("where", within, term, graph.number(0 if is_sum else 1))
        if is_sum:
            return graph.contract([Factor(term)], axes)
        return reduce(lambda value, axis: graph.product_over(axis, value), axes, term)

    def total(self, parts: list[_Part], bound: list[Axis]) -> Value:
        """Sum the product of `parts`, opening only what would need an outsize array.

        A lone sum of terms may be multiplied out. A square, or a product of two differences,
        never is: that would subtract large numbers.
        """
        parts = [(factor, scope) for part, scope in parts for factor in _factors_of(part)]
        footprints = [
            {scope[name][0] for at in entry.indices for name in linear(at)[1] if name in scope}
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
            if isinstance(part, sp.Sum):
                inner, axes, inside = self.bind(part, scope)
                if not inside:
                    return self.total([*others, (part.function, inner)], [*axes, *bound])
            elif part.is_Add and len(outsize) == 1:
                terms = (
                    (True, -term) if term.could_extract_minus_sign() else (False, term)
                    for term in part.args
                )
                return self.graph.add(
                    (negated, self.total([*others, (term, scope)], bound))
                    for negated, term in terms
                )
        factors = [factor for part in parts for factor in self.factors(*part)]
        negated, factors = _without_sign(factors, self.graph)
        return self.graph.add([(negated, self.graph.contract(factors, bound))])


def _factors_of(node: sp.Expr) -> list[sp.Expr]:
    return [factor for part in node.args for factor in _factors_of(part)] if node.is_Mul else [node]


def _without_sign(factors: list[Factor], graph: Graph) -> tuple[bool, list[Factor]]:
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
        case sp.logic.boolalg.BooleanAtom():
            return sp.Eq(int(bool(node)), 1, evaluate=False)
        case sp.KroneckerDelta():
            return sp.Piecewise((1, sp.Eq(*node.args[:2])), (0, True))
        case sp.Heaviside():
            return node.rewrite(sp.Piecewise)
        case sp.factorial():
            return sp.gamma(node.args[0] + 1, evaluate=False)
        case sp.ITE() | sp.Implies() | sp.Equivalent() | sp.Xor():
            return node.to_nnf(simplify=False)
        case sp.Derivative() if _is_safe_to_differentiate(node):
            if not (derived := node.replace(sp.Derivative, sp.diff)).has(sp.Derivative):
                return derived
        case sp.Symbol() | sp.Indexed():
            raise InputError(f"{node} is not among its arguments.")
        case sp.IndexedBase():
            raise InputError(f"the array {node} has no subscript.")
        case sp.Atom():
            raise InputError(f"{node} is no finite real number.")
    raise InputError(f"{type(node).__name__} is not supported, in {formula_text(node)}.")


def _is_safe_to_differentiate(node: sp.Derivative) -> bool:
    """SymPy captures indices in a derivative by an entry, and moves conditions out of sums."""
    variables = (x for part in node.atoms(sp.Derivative) for x in part.variables)
    by_symbols = all(isinstance(variable, sp.Symbol) for variable in variables)
    return (
        by_symbols
        and not node.has(sp.Product)
        and not (node.has(sp.Sum) and node.has(sp.Piecewise))
    )
