"""Compile a typed demand formula for `selection spiral`, whose model knows nothing of SymPy."""

import sympy as sp

from rateproof.codegen.numpy import to_function
from rateproof.common.errors import InputError
from rateproof.proof.derivations.closed_forms import ClosedForm, inputs_of
from rateproof.proof.text import parse_formula
from rateproof.selection.demand import BUILT_IN, Demand, from_logarithm

_NAMES = {name: sp.Symbol(name, positive=True) for name in ("premium", "cost", "gamma")}


def compile_demand(text: str) -> Demand:
    formula = parse_formula(text, _NAMES)
    used = inputs_of(formula)
    if unknown := [str(symbol) for symbol in used if symbol not in _NAMES.values()]:
        raise InputError(
            f"--demand does not know '{unknown[0]}'. Give {', '.join(BUILT_IN)}, or a formula in "
            'premium, cost and gamma, such as "Max(0, 2 - premium/cost)".'
        )
    logarithm = to_function(ClosedForm("log_demand", _logarithm(formula), _NAMES, text))
    return from_logarithm(text, logarithm, uses_gamma=_NAMES["gamma"] in used)


def _logarithm(formula: sp.Expr) -> sp.Expr:
    """Take the logarithm of exponentials and powers by hand, so that they cannot underflow."""
    if isinstance(formula, sp.exp):
        return formula.args[0]
    if formula.is_Pow and formula.base.is_positive:
        return sp.Mul(formula.exp, _logarithm(formula.base), evaluate=False)
    if formula.is_Mul and (positive := [factor for factor in formula.args if factor.is_positive]):
        rest = sp.Mul(*(part for part in formula.args if not part.is_positive), evaluate=False)
        return sp.Add(*map(_logarithm, [*positive, rest]), evaluate=False)
    return sp.log(formula, evaluate=False)
