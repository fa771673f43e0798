"""The values of parameters, typed beside the equations or given as options."""

import numbers
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from rateproof.common.errors import InputError, require_number
from rateproof.proof.language.formulas import Formulas
from rateproof.proof.language.syntax import Syntax, read
from rateproof.schemes.statements import Statement, located

#: By name, a number or a formula such as ``"1/3"`` or ``"NC + AL*(1 - 1/u)"``.
Values = Mapping[str, Any]
Given = tuple[tuple[str, str], ...]


def symbol(name: str) -> sp.Symbol:
    return sp.Symbol(name, real=True)


TIME = symbol("t")


def as_written(node: Syntax, origin: str) -> sp.Expr:
    """The unevaluated formula of a tree that has no subscripts."""
    names = {part.word: symbol(part.word) for part in node.walk() if part.kind == "name"}
    with located(origin):
        return Formulas(node, symbols=names).expressions[0]


def evaluated(expression: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    try:
        return expression.xreplace(dict(values)).doit()
    except (TypeError, ValueError, ZeroDivisionError):  # as in ordering what is no real number
        return sp.nan


def is_undefined(expression: sp.Expr) -> bool:
    return expression.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I) or any(
        power.is_number and not power.is_real for power in expression.atoms(sp.Pow)
    )


def as_texts(option: str, given: Values | None) -> Given:
    """Each value as text of the language. A float is the decimal that it prints as."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"{option} takes a value for each name, as {{'k': 0.15}}; not {given!r}.")

    def text(name: str, value: Any) -> str:
        if isinstance(value, str):
            return f"({value.strip()[:-1]})/100" if value.strip().endswith("%") else value
        if isinstance(value, Fraction | numbers.Integral | sp.Basic):
            return str(value)
        return repr(require_number(f"{option} {name}", value))

    return tuple(
        (str(name), text(name, value)) for name, value in (given or {}).items() if value is not None
    )


def read_options(option: str, given: Given) -> dict[str, Statement]:
    found = {}
    for name, text in given:
        with located(origin := f"In {option} {name}"):
            found[name] = Statement(read(text), origin)
    return found


def resolve(definitions: Mapping[str, Statement]) -> dict[sp.Symbol, sp.Expr]:
    """Each defined parameter, in terms of numbers and of the parameters that are left unset."""
    values: dict[sp.Symbol, sp.Expr] = {}

    def visit(name: str, trail: tuple[str, ...]) -> None:
        statement = definitions[name]
        for node in statement.tree.walk():
            if node.kind == "name" and node.word in trail:
                circle = " → ".join((*trail[trail.index(node.word) :], node.word))
                raise statement.error(node, f"the definitions are circular: {circle}.")
            if node.kind == "name" and node.word in definitions and symbol(node.word) not in values:
                visit(node.word, (*trail, node.word))
        values[symbol(name)] = constant(name, statement, values)

    for name in definitions:
        visit(name, (name,))
    return values


def constant(name: str, statement: Statement, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    for node in statement.tree.walk():
        if node.kind == "subscript" or (node.kind, node.word) == ("name", "t"):
            problem = f"{name} is a constant. For what changes, write an equation {name}[t] = ..."
            raise statement.error(node, problem)
    value = evaluated(as_written(statement.tree, statement.origin), values)
    if is_undefined(value):
        raise statement.error(statement.tree, f"{name} has no finite real value.")
    return value
