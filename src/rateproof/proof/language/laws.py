"""Independence and distributions as SymPy statements."""

from typing import Any, ClassVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from rateproof.common.errors import InputError, require_choice
from rateproof.proof.language.densities import DISTRIBUTIONS
from rateproof.proof.language.floats import exact
from rateproof.proof.language.moments import is_random, split_at_bar


class Law(Boolean):
    """A statement about a joint distribution. Its last argument is a `Tuple` of what is given."""

    word: ClassVar[str]

    def _inside(self, printer: Any, operands: Any, bar: str) -> str:
        lists = (operands, self.args[-1].args)
        return bar.join(", ".join(map(printer._print, items)) for items in lists if items)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.word}({self._inside(printer, self.args[:-1], ' | ')})"

    def _latex(self, printer: Any) -> str:
        inside = self._inside(printer, self.args[:-1], r" \mid ")
        return rf"\operatorname{{{self.word}}}\left({inside}\right)"


class Independent(Law):
    word = "independent"


class Iid(Law):
    word = "iid"


class Follows(Law):
    """Its arguments are the distribution's name, the variable, the parameters and what is given."""

    def _sympystr(self, printer: Any) -> str:
        parameters = ", ".join(map(printer._print, self.args[2:-1]))
        return f"{self._inside(printer, self.args[1:2], ' | ')} ~ {self.args[0]}({parameters})"

    def _latex(self, printer: Any) -> str:
        variable = self._inside(printer, self.args[1:2], r" \mid ")
        parameters = ", ".join(map(printer._print, self.args[2:-1]))
        return rf"{variable} \sim \operatorname{{{self.args[0]}}}\left({parameters}\right)"


def independent(*variables: Any, given: Any = ()) -> sp.Basic:
    """The assumption that random variables, or the entries of one array, are mutually independent.

    Among several, an array counts as one: ``independent(N, X)`` parts N from all entries together.

    Examples
    --------
    >>> from rateproof.proof import Random
    >>> independent(Random("X"), Random("Y") | Random("theta"))
    independent(X, Y | theta)
    """
    return _about(Independent, variables, given)


def iid(array: Any, /, *, given: Any = ()) -> sp.Basic:
    """The assumption that an array's entries are independent and have one distribution."""
    return _about(Iid, (array,), given)


def follows(variable: Any, distribution: str, /, *parameters: Any, given: Any = ()) -> sp.Basic:
    """The assumption that a random variable, or each entry of an array, has a named distribution.

    Examples
    --------
    >>> from rateproof.proof import Random
    >>> theta = Random("theta")
    >>> follows(Random("N") | theta, "Poisson", theta)
    N | theta ~ Poisson(theta)
    """
    wanted = DISTRIBUTIONS[require_choice("The distribution", distribution, DISTRIBUTIONS)]
    if len(parameters) != len(wanted.parameters):
        raise InputError(f"Write {distribution}({', '.join(wanted.parameters)}).")
    (variable,), conditions = split_at_bar("follows", [variable], (), given)
    _require_variables("follows", [variable])
    name = sp.core.symbol.Str(distribution)
    return Follows(name, variable, *map(exact, parameters), sp.Tuple(*conditions))


def _about(kind: type[Law], variables: tuple[Any, ...], given: Any) -> Law:
    operands, conditions = split_at_bar(kind.word, list(variables), (), given)
    _require_variables(kind.word, operands)
    if len(operands) == 1 and not isinstance(operands[0], sp.IndexedBase):
        raise InputError(f"{kind.word} of one name takes an array, and {operands[0]} is none.")
    return kind(*operands, sp.Tuple(*conditions))


def _require_variables(word: str, operands: list[Any]) -> None:
    for operand in operands:
        if not is_random(operand):
            raise InputError(f"{word} takes random variables, and {operand} is not random.")
