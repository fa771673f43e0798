"""Put equations in first-order form: each variable as a sum of states, weighted by new noise.

A state is a product of past values. Most are one variable or noise at a lag. Past noise that
multiplies a variable, as in ``e[t-1]*F[t-1]``, makes a state of the product, and so stays linear.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce

import sympy as sp
from sympy.codegen.cfunctions import expm1

from rateproof.common.errors import InputError
from rateproof.schemes.equations import Equations
from rateproof.schemes.lags import Entry
from rateproof.schemes.parameters import TIME, as_written, evaluated, is_undefined
from rateproof.schemes.products import Factor, Form, Product, multiplied, shifted

MAX_STATES = 120
_MAX_POWER = 8
_BY_PATHS = "Such equations have no closed forms. Run them with --paths 10000."


class NotLinear(InputError):
    """The equations can be run as paths, but not solved."""


class _Refused(Exception):
    pass


@dataclass(frozen=True)
class FirstOrder:
    """Each variable in the period t, and each state one period on, in terms of the states."""

    variables: Mapping[str, Form]
    states: Mapping[Product, Form]
    #: The variables without a memory of their own. At any lag they are written as their noise.
    passing: frozenset[str]


def split(product: Product) -> tuple[Product, Product]:
    """The new noise, and the state."""
    return tuple(x for x in product if not x.entry.lag), tuple(x for x in product if x.entry.lag)


def first_order(equations: Equations, shocks: Mapping[str, str]) -> FirstOrder:
    """`shocks` names a further noise to add to some of the equations."""
    expander = _Expander(equations, shocks)
    variables = {name: expander.variable(name) for name in equations.by_variable}
    states: dict[Product, Form] = {}
    pending = list(variables.values())
    for form in pending:
        for _, state in map(split, form):
            if state and state not in states:
                parts: Iterable[Form] = (
                    variables[x.entry.name]
                    if x.entry.name in variables and not x.entry.lag
                    else {(x,): sp.S.One}
                    for x in shifted(state, -1)
                )
                states[state] = reduce(multiplied, parts)
                pending.append(states[state])
        if len(states) > MAX_STATES:
            raise NotLinear(
                f"The equations remember more than {MAX_STATES} past values, too many for closed "
                "forms. Shorten the lags, or run them with --paths 10000."
            )
    return FirstOrder(variables, states, passing_variables(equations))


def passing_variables(equations: Equations) -> frozenset[str]:
    found = set(equations.noise)
    for _ in equations.by_variable:
        for name, equation in equations.by_variable.items():
            if all(entry.name in found for entry in equation.entries):
                found.add(name)
    return frozenset(found - set(equations.noise))


class _Expander:
    def __init__(self, equations: Equations, shocks: Mapping[str, str]) -> None:
        self._equations, self._shocks = equations, shocks
        self._passing = passing_variables(equations)
        self._forms: dict[str, Form] = {}
        self._entries = {
            entry.symbol: entry for each in equations.by_variable.values() for entry in each.entries
        }

    def variable(self, name: str) -> Form:
        if name not in self._forms:
            equation = self._equations.by_variable[name]
            try:
                self._forms[name] = self._typed(equation.formula)
            except _Refused as whole:
                # The last part in the tree's own order to fail has no part that fails.
                statement, node, why = equation.statement, equation.tree, whole
                for part in equation.tree.walk():
                    if part.kind in ("name", "product", "power", "call"):
                        try:
                            self._typed(as_written(part, ""))
                        except _Refused as refused:
                            node, why = part, refused
                        except InputError:  # no formula by itself, as the word True
                            continue
                error = statement.error(node, str(why))
                raise NotLinear(str(error)) if _BY_PATHS in str(why) else error from None
            if name in self._shocks:
                self._forms[name][(Factor(Entry(self._shocks[name], 0)),)] = sp.S.One
        return self._forms[name]

    def _typed(self, formula: sp.Expr) -> Form:
        if formula.has(TIME):
            raise _Refused(f"this changes with the period t. {_BY_PATHS}")
        values = self._equations.values
        # SymPy is slow to order the arguments of Min and Max, so those are refused as typed.
        for part in formula.atoms(sp.Min, sp.Max, sp.Piecewise):
            if part.free_symbols & self._entries.keys() and not isinstance(part, sp.Piecewise):
                self._require_constant(part)
        if is_undefined(expression := evaluated(formula, values)):
            raise _Refused("this has no finite real value at the parameters that are set.")
        return self._form(expression)

    def _require_constant(self, part: sp.Expr) -> Form:
        """A function of variables is fine if they are constants in disguise."""
        numbers = {}
        for name in part.free_symbols & self._entries.keys():
            form = self._form(name)
            if any(form):
                word = "this power or quotient" if part.is_Pow else type(part).__name__
                raise _Refused(f"{word} is not linear. {_BY_PATHS}")
            numbers[name] = form.get((), sp.S.Zero)
        return {(): evaluated(part, numbers)}

    def _form(self, expression: sp.Expr) -> Form:
        if not expression.free_symbols & self._entries.keys():
            return {(): expression}
        if expression in self._entries:
            name, lag = entry = self._entries[expression]
            if name in self._passing or (not lag and name in self._equations.by_variable):
                return {shifted(x, lag): weight for x, weight in self.variable(name).items()}
            return {(Factor(entry),): sp.S.One}
        if expression.is_Add:
            total: Form = {}
            for part in expression.args:
                for product, weight in self._form(part).items():
                    total[product] = total.get(product, 0) + weight
            return total
        if expression.is_Mul:
            return reduce(self._linear_product, map(self._form, expression.args))
        if isinstance(expression, expm1):
            return self._form(expression.rewrite(sp.exp))
        base, exponent = expression.as_base_exp()
        if exponent.is_Integer and 1 < exponent <= _MAX_POWER:
            return reduce(self._linear_product, [self._form(base)] * int(exponent))
        if base.is_positive and not base.free_symbols & self._entries.keys():
            return self._exponential(expression, self._form(exponent * sp.log(base)))
        return self._require_constant(expression)

    def _linear_product(self, first: Form, second: Form) -> Form:
        if all(any(map(self._has_variable, form)) for form in (first, second)):
            raise _Refused(f"this multiplies variables by each other. {_BY_PATHS}")
        if len(first) * len(second) > 50 * MAX_STATES:
            raise _Refused(f"this has too many terms when multiplied out. {_BY_PATHS}")
        return multiplied(first, second)

    def _exponential(self, expression: sp.Expr, exponent: Form) -> Form:
        """A lognormal factor, if the exponent is a sum of noise."""
        rates = []
        for product, rate in exponent.items():
            if self._has_variable(product) or (product and product != (Factor(product[0].entry),)):
                return self._require_constant(expression)
            rates += [Factor(product[0].entry, 0, rate)] if product and rate != 0 else []
        return {tuple(sorted(rates)): sp.exp(exponent.get((), 0))}

    def _has_variable(self, product: Product) -> bool:
        return any(factor.entry.name in self._equations.by_variable for factor in product)
