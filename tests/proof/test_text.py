import contextlib
from fractions import Fraction

import pytest
import sympy as sp
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from rateproof.common.errors import InputError
from rateproof.proof.evaluator.arithmetic import Undefined
from rateproof.proof.evaluator.instance import Instance
from rateproof.proof.language.from_sympy import tree_of
from rateproof.proof.language.printing import formula_text
from rateproof.proof.text import parse_definition, parse_formula


def value(text, **given):
    instance = Instance(lambda key: fmpq(*Fraction(given[key.name.text]).as_integer_ratio()))
    found = instance.value(tree_of(parse_formula(text)))
    return Fraction(int(found.p), int(found.q))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*x^2 + 1", 19),
        ("-x^2", -9),
        ("2^x^2", 512),
        ("2**-x", Fraction(1, 8)),
        ("x - (x - 1) - 2", -1),
        ("12/x/2*5", 10),
        ("0.1 + 0.2 - 3e-1", 0),
        ("1e-30*x", Fraction(3, 10**30)),
        ("1_000 + .5 + 5.", Fraction(2011, 2)),
        ("Max(x, 4, 1) − Min(x, 4) × Abs(-2)", -2),
        ("Sum(i*j, (j, 1, i), (i, 1, x))", 25),
        ("diff(x^4, x, 2)", 108),
        ("Piecewise((1, 0 < x < 2), (2, x > 5 | x == 3 & x != 4), (3, True))", 2),
    ],
)
def test_operators_have_their_usual_meaning(text, expected):
    assert value(text, x=3) == expected


@pytest.mark.parametrize("name", ["I", "N", "S", "E", "gamma", "lambda", "pi", "exp", "if", "λ"])
def test_every_name_is_a_plain_real_symbol(name):
    assert parse_formula(name) == sp.Symbol(name, real=True)


@pytest.mark.parametrize(
    "text",
    ["sqrt(x)**2", "exp(log(x))", "(x + 1)/(x + 1)", "0*log(x)", "Sum(sqrt(x)^2, (i, 1, 2))"],
)
def test_a_formula_is_defined_only_where_its_text_is(text):
    with pytest.raises(Undefined):
        value(text, x=-1)


@pytest.mark.parametrize(
    ("text", "position", "words"),
    [
        ("x + * y", 5, "expected a number"),
        ("2x", 2, "Write * to multiply"),
        ("(x + 1", 1, "never closed"),
        ("x + ", 4, "ends where"),
        ("x²", 2, "no meaning"),
        ("5%", 2, "percentage"),
        ("1 + ln(x)", 5, "mean log"),
        ("x.real", 2, "no meaning"),
        ("open('file')", 6, "no meaning"),
        ("print(x)", 1, "no function"),
        ("x[i] + x", 8, "needs a subscript"),
        ("x[i] + x[i, j]", 8, "elsewhere"),
        ("Sum(x[i], i)", 11, "limits"),
        ("x/0", 2, "divides by zero"),
        ("x < 1", 3, "cannot stand"),
    ],
)
def test_an_error_points_at_its_place(text, position, words):
    with pytest.raises(InputError) as refusal:
        parse_formula(text)
    problem, _, caret = str(refusal.value).splitlines()
    assert problem.startswith(f"At character {position}:")
    assert words in problem
    assert caret.index("^") == 3 + position


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9",
        "1e999999999",
        "1e-999999999",
        "9" * 1000,
        "9**9**(9 + x - x)",
        "9**9**(9*x/x)",
        "9**9**((x + 1e300) - 1e300 - x + 9)",
        "9**(x + 9**9)",
        "(x + 1)**9**9",
        "((x**99)**99)**99",
        "exp(9**9*log(9))",
        "exp(exp(exp(exp(9))))",
        "Sum(9**9**i, (i, 1, 9))",
        "(" * 100 + "x" + ")" * 100,
        "-" * 100 + "x",
        "x" + "^x" * 100,
        "x + " * 2000 + "x",
    ],
    ids=lambda text: text[:30],
)
def test_text_past_a_limit_is_refused(text):
    with pytest.raises(InputError, match=r"limit|at most"):
        parse_formula(text)


@pytest.mark.parametrize(
    "text",
    ["(1 + r/365)**(365*30)", "1.0001**10000", "exp(-1e7*x)", "x**y**z", "(" * 40 + "x" + ")" * 40],
)
def test_large_but_ordinary_formulas_are_read(text):
    assert formula_text(parse_formula(text))


def test_a_definition_keeps_its_name_and_order():
    form = parse_definition("share(w, unused, lambda)[j, i] = w[i, j]*lambda")
    assert (form.name, form.indices, form.verdict) == ("share", ("j", "i"), "defined")
    assert list(form.arguments) == ["w", "unused", "lambda"]
    assert isinstance(form.arguments["w"], sp.IndexedBase)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("f(x) = x + y", "y is not among the arguments"),
        ("f(v) = Sum(v^k, (k, 1, n))", "n is not among the arguments"),
        ("f(x, x) = x", "twice"),
        ("f(2) = 1", "plain names"),
        ("y = x", "starts with a name"),
        ("f(x)", "one ="),
        ("f(x)[k] = x[i]", "no free index"),
    ],
)
def test_a_faulty_definition_says_why(text, words):
    with pytest.raises(InputError, match=words):
        parse_definition(text)


WORDS = "x y i n 0 1 9 .5 1e9 + - * / ** ^ ( ) [ ] , = < | exp( log( Min( Sum( diff( (i,1,n) x[i]"


@settings(max_examples=400)
@given(st.lists(st.sampled_from(WORDS.split()), max_size=9).map("".join) | st.text(max_size=12))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(InputError):
        assert isinstance(parse_formula(text), sp.Expr)
