"""Sort a claim's assumptions by the use that can be made of them."""

from collections.abc import Iterable

import sympy as sp

from rateproof.proof.algebras.goals import Goal
from rateproof.proof.language.moments import Random, binary, is_random


def separate(assumptions: Iterable[sp.Basic]) -> list[sp.Basic]:
    """The assumptions, with each conjunction taken apart."""
    return [
        part
        for assumption in assumptions
        for part in (separate(assumption.args) if isinstance(assumption, sp.And) else [assumption])
    ]


def binary_variable(assumption: sp.Basic) -> Random | None:
    """The variable that `assumption` confines to 0 and 1, if that is what it does."""
    for variable in assumption.free_symbols:
        squares = (sp.Eq(variable**2, variable), sp.Eq(variable, variable**2))
        if isinstance(variable, Random) and assumption in (binary(variable), *squares):
            return variable
    return None


def definitions(goal: Goal) -> dict[sp.Symbol, sp.Expr]:
    """The names that an assumption equates to a formula. No formula holds a defined name."""
    bound = {
        name
        for binder in goal.atoms(sp.Derivative, sp.Sum, sp.Product, sp.Integral, sp.Indexed)
        for name in (binder.atoms(sp.Symbol) if binder.is_Indexed else binder.variables)
    }
    defined: dict[sp.Symbol, sp.Expr] = {}
    for assumption in separate(goal.assumptions):
        if not isinstance(assumption, sp.Eq):
            continue
        for name, formula in (assumption.args, assumption.args[::-1]):
            if not isinstance(name, sp.Symbol) or name in defined or name in bound:
                continue
            formula = formula.xreplace(defined)
            if formula.has(name, *bound) or (is_random(formula) and not is_random(name)):
                continue
            defined = {key: old.xreplace({name: formula}) for key, old in defined.items()}
            defined[name] = formula
            break
    return defined
