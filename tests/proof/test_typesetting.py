import pytest
import sympy as sp

from rateproof.proof.rendering.typesetting import MendedLatexPrinter
from rateproof.proof.rendering.webpage import prose

x, y = sp.symbols("x y")


@pytest.mark.parametrize(
    "formula",
    [
        1 / x,
        x**-2 + y,
        1 / (x + y),
        1 / sp.sqrt(x),
        -x / y**2,
        sp.exp(-x) / 2,
        x ** (-y) / y,
        sp.exp(x**2) * sp.Derivative(y, x),
    ],
    ids=str,
)
def test_an_ordinary_formula_prints_as_in_sympy(formula):
    assert MendedLatexPrinter().doprint(formula) == sp.latex(formula)


def test_a_square_is_no_part_of_a_subscript():
    assert prose("σ_b² and k_c, not x_long") == "σ<sub>b</sub>² and k<sub>c</sub>, not x_long"
