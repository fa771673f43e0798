"""Random variables and their moments, as SymPy expressions that never simplify themselves."""

from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

import sympy as sp

from rateproof.common.errors import InputError
from rateproof.proof.language.floats import exact


class _Bar(NamedTuple):
    """What ``X | g`` gives, for `E`, `Var` and `Cov` to take apart."""

    operand: Any
    condition: Any


class _TakesBar:
    def __or__(self, condition: Any) -> Any:
        return _Bar(self, condition)

    def __ror__(self, operand: Any) -> Any:
        return _Bar(operand, self)


class Random(_TakesBar, sp.Symbol):
    """A real random variable of any distribution. Every other symbol is a constant.

    A declared sign, as in ``Random("r", positive=True)``, holds in every outcome.
    ``IndexedBase(Random("X"))`` is an array of random variables.
    """

    def __new__(cls, name: str, **declared: bool) -> "Random":
        return sp.Symbol.__new__(cls, name, **{**declared, "real": True})


class Moment(_TakesBar, sp.Expr):
    """Its arguments are the operands, then a `Tuple` of what is given."""

    word: ClassVar[str]
    is_commutative = True
    is_number = False

    @property
    def operands(self) -> tuple[sp.Expr, ...]:
        return self.args[:-1]

    @property
    def given(self) -> tuple[sp.Expr, ...]:
        return self.args[-1].args

    def _eval_derivative(self, variable: sp.Expr) -> sp.Expr | None:
        """Differentiate under the expectation, or leave the derivative standing."""
        name = variable.base if isinstance(variable, sp.Indexed) else variable
        if is_random(variable) or self.args[-1].has(name):
            return None
        if not all(_is_smooth(operand, name) for operand in self.operands):
            return None
        terms = []
        for place, operand in enumerate(self.operands):
            if (slope := operand.diff(variable)) != 0:
                terms.append(self._slope_through(place, slope))
        return sp.Add(*terms)

    def _slope_through(self, place: int, slope: sp.Expr) -> sp.Expr:
        return self.func(*self.args[:place], slope, *self.args[place + 1 :])

    def _inside(self, printer: Any, bar: str) -> str:
        lists = (self.operands, self.given)
        return bar.join(", ".join(map(printer._print, items)) for items in lists if items)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.word}({self._inside(printer, ' | ')})"

    def _latex(self, printer: Any) -> str:
        inside = self._inside(printer, r" \,\middle|\, ")
        return rf"\operatorname{{{self.word}}}\left({inside}\right)"

    def _mathml_presentation(self, printer: Any) -> Any:
        def element(tag: str, *children: Any) -> Any:
            parent = printer.dom.createElement(tag)
            for child in children:
                is_text = isinstance(child, str)
                parent.appendChild(printer.dom.createTextNode(child) if is_text else child)
            return parent

        inside = []
        for place, item in enumerate((*self.operands, *self.given)):
            if place:
                inside.append(element("mo", "|" if place == len(self.operands) else ","))
            inside.append(printer._print(item))
        name = element("mi", self.word)
        name.setAttribute("mathvariant", "normal")
        brackets = element("mrow", element("mo", "("), *inside, element("mo", ")"))
        return element("mrow", name, brackets)


class Expectation(Moment):
    word = "E"


class Covariance(Moment):
    word = "Cov"


class Variance(Moment):
    word = "Var"

    def _slope_through(self, place: int, slope: sp.Expr) -> sp.Expr:
        return 2 * Covariance(slope, *self.args)


class Probability(Moment):
    word = "P"

    def _eval_derivative(self, variable: sp.Expr) -> None:
        return None


def E(operand: Any, /, *conditions: Any, given: Any = ()) -> sp.Expr:
    """The expectation ``E(X)``, or the conditional expectation ``E(X | g, h)``.

    ``E(X, given=[g, h])`` is the same, and takes any random expressions and events, such as
    ``X > d``, as conditions.

    Examples
    --------
    >>> X, g = Random("X"), Random("g")
    >>> E(E(g * X | g))
    E(E(X*g | g))
    """
    return _build(Expectation, [operand], conditions, given)


def Var(operand: Any, /, *conditions: Any, given: Any = ()) -> sp.Expr:
    """The variance ``Var(X)``, or the conditional variance ``Var(X | g, h)``."""
    return _build(Variance, [operand], conditions, given)


def Cov(first: Any, second: Any, /, *conditions: Any, given: Any = ()) -> sp.Expr:
    """The covariance ``Cov(X, Y)``, or the conditional covariance ``Cov(X, Y | g, h)``."""
    return _build(Covariance, [first, second], conditions, given)


def P(event: Any, /, *, given: Any = ()) -> sp.Expr:
    """The probability ``P(X > x)``. `given` takes variables and events, as it does for `E`."""
    return _build(Probability, [event], (), given)


def binary(variable: Random) -> sp.Basic:
    """The statement that `variable` is 0 or 1, for `Derivation.assume`."""
    return sp.Or(sp.Eq(variable, 0), sp.Eq(variable, 1))


@lru_cache(maxsize=4096)
def is_random(node: sp.Basic) -> bool:
    """Whether `node` can differ between outcomes. A moment does so only by variables given."""
    if isinstance(node, Moment):
        return any(is_random(part) for part in node.given if isinstance(part, sp.Expr))
    return isinstance(node, Random) or any(map(is_random, node.args))


def split_at_bar(
    word: str, operands: list[Any], more: tuple[Any, ...], given: Any
) -> tuple[list[Any], list[Any]]:
    """The operands and conditions of a call to `word`, whose last operand may be ``X | g``."""
    conditions = list(given) if isinstance(given, list | tuple | sp.Tuple) else [given]
    if operands and isinstance(operands[-1], _Bar):
        operands[-1], first = operands[-1]
        conditions = [first, *more, *conditions]
    elif more:
        raise InputError(f"{word} has too many arguments. Put | before the conditions.")
    if any(isinstance(item, _Bar) for item in (*operands, *conditions)):
        raise InputError(f"{word} takes one |, before its conditions.")
    conditions = list(map(exact, conditions))
    for condition in conditions:
        if not is_random(condition):
            raise InputError(f"{word} is conditioned on {condition}, which is not random.")
    return list(map(exact, operands)), conditions


def _build(kind: type[Moment], operands: list[Any], more: tuple[Any, ...], given: Any) -> Moment:
    operands, conditions = split_at_bar(kind.word, operands, more, given)
    for item in operands:
        if isinstance(item, sp.Expr) == (kind is Probability):
            wanted = "events" if kind is Probability else "quantities"
            raise InputError(f"{kind.word} takes {wanted}, and {item} is not one.")
    return kind(*operands, sp.Tuple(*conditions))


def _is_smooth(node: sp.Basic, variable: sp.Expr) -> bool:
    """Whether `node` has no jump or kink in `variable`, for a density would give those a slope."""
    if node.is_symbol or not node.has(variable):
        return True
    if node.is_Pow:
        smooth = node.exp.is_Integer or node.base.is_positive
    else:
        kinds = (sp.Add, sp.Mul, sp.exp, sp.log, sp.sin, sp.cos, sp.erf, sp.erfc, sp.Tuple)
        smooth = isinstance(node, (*kinds, Moment, sp.core.function.AppliedUndef, sp.Derivative))
    return bool(smooth) and all(_is_smooth(part, variable) for part in node.args)
