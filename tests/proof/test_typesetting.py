import re

import pytest
import sympy as sp

from rateproof.proof.rendering.prose import prose
from rateproof.proof.rendering.typesetting import MendedLatexPrinter
from rateproof.proof.rendering.webpage import mathml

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


def test_names_in_a_sentence_are_typeset_and_words_are_not():
    text = prose("That dtilde[i] and lambda, a gamma distribution, <b>")
    assert text.count("<math") == 2
    assert "dtilde" not in text
    assert text.endswith("a gamma distribution, &lt;b&gt;")


def test_a_long_formula_is_cut_into_pieces_and_loses_nothing():
    letters = sp.symbols("a:p")
    markup = mathml(sum(letters[:8]) ** 2 / (sum(letters[8:]) - 1))
    assert markup.count("<math") > 2
    assert re.sub(r"<[^>]*>", "", markup) == "(a+b+c+d+e+f+g+h)2i+j+k+l+m+n+o+p−1"


def test_a_denied_equivalence_keeps_its_stroke():
    assert "⇎" in mathml(sp.Not(sp.Equivalent(x > 0, y > 0)))
