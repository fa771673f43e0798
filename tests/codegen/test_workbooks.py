"""Workbooks with a row for each policy, recalculated in LibreOffice, beside loops by hand."""

import io

import openpyxl
import pytest
from codegen.targets import cells, recalculated

from rateproof import InputError
from rateproof.codegen.excel import workbook
from rateproof.proof.text import parse_definition

THIELE = (
    "thiele(q, age, term, i, S, P) = V[t]; V[term] = S; first(q) = 60;"
    "V[k] = (q[age + k]*S + (1 - q[age + k])*V[k + 1])/(1 + i) - P for k in 0..term-1"
)
AGED = (
    "aged(q, age, term, i, S, P) = V[t]; V[age + term] = S; first(q) = 60;"
    "V[k] = (q[k]*S + (1 - q[k])*V[k + 1])/(1 + i) - P for k in age..age+term-1"
)
LOAN = (
    "loan(S, i, term) = Sum(i*B[k], (k, 0, term - 1)); R = S*i/(1 - (1 + i)^-term);"
    "B[0] = S; B[k + 1] = B[k]*(1 + i) - R for k in 0..term-1"
)
FUND = (
    "fund(c, i, P) = F[n]; G[k] = Max(F[k]/100, 5) for k in 0..n;"
    "F[0] = P; F[k] = (F[k - 1] - G[k - 1] + c[k])*(1 + i) for k in 1..n"
)
GROWTH = "growth(r) = X[t]; X[0] = 1; X[1] = 1; X[k] = r[k]*X[k - 1] + X[k - 2] for k in 2..n"
Q, C = [0.01, 0.02, 0.04, 0.07, 0.1, 0.2], [100, -50, 300]
# The last four have a blank, a term beyond the table, a broken term, and text.
POLICIES = [
    {"age": 60, "term": 6, "i": 0.03, "S": 1000, "P": 120},
    {"age": 63, "term": 2, "i": 0, "S": 50_000, "P": 2000},
    {"age": 61, "term": 3, "i": None, "S": 1000, "P": 120},
    {"age": 64, "term": 121, "i": 0.05, "S": 1000, "P": 120},
    {"age": 61, "term": 2.5, "i": 0.05, "S": 1000, "P": 120},
    {"age": 61, "term": "two", "i": 0.05, "S": 1000, "P": 120},
]


def reserves(age, term, i, S, P):
    values = [S]
    for q in reversed(Q[age - 60 : age - 60 + term]):
        values.insert(0, (q * S + (1 - q) * values[0]) / (1 + i) - P)
    return values


def interest(term, i, S, **_):
    return S / sum((1 + i) ** -k for k in range(1, term + 1)) * term - S


def fund(i, P, **_):
    for paid in C:
        P = (P - max(P / 100, 5) + paid) * (1 + i)
    return P


def opened(*texts, policies, data_only=False, **examples):
    content = workbook(list(map(parse_definition, texts)), "Test", {}, examples, policies)
    return openpyxl.load_workbook(io.BytesIO(content), data_only=data_only)


def rows(book, name):
    found = cells(book, book[name], name)
    return [[cell.value for cell in row if cell.value not in (None, "")] for row in found]


@pytest.fixture(scope="module")
def edited(tmp_path_factory):
    book = opened(THIELE, AGED, LOAN, FUND, GROWTH, policies=6, q=Q, c=C, r=[1, 1, 2, 3])
    for sheet in book:
        for name in POLICIES[0].keys() & sheet.defined_names.keys():
            for cell, policy in zip(cells(book, sheet, name).flat, POLICIES, strict=True):
                cell.value = policy[name]
    rates = cells(book, book["growth"], "_r")
    rates[1, 2].value, rates[2, 3].value = 0.5, None
    return recalculated(book, tmp_path_factory.mktemp("policies"))


@pytest.mark.parametrize("name", ["thiele", "aged"])
def test_a_reserve_runs_backwards_from_each_policys_own_term(edited, name):
    found = rows(edited, name)
    assert found[:2] == [pytest.approx(reserves(**own), rel=1e-12) for own in POLICIES[:2]]
    assert [set(row) for row in found[2:]] == [{"#N/A"}] * 4


def test_a_sum_may_read_a_loans_balances(edited):
    expected = [pytest.approx([interest(**own)], rel=1e-12) for own in POLICIES[:2]]
    assert rows(edited, "loan") == [*expected, *[["#N/A"]] * 4]


def test_coupled_recurrences_share_an_array(edited):
    found = [value for (value,) in rows(edited, "fund")]
    assert found.pop(2) == "#N/A"
    assert found == pytest.approx([fund(**own) for own in POLICIES[:2] + POLICIES[3:]], rel=1e-12)


def test_without_scalars_each_policy_has_its_own_vector(edited):
    usual = [1, 1, 2, 5, 17]
    assert rows(edited, "growth")[:4] == [usual, [1, 1, 2, 2, 8], ["#N/A"] * 5, usual]


def test_examples_are_stored_with_their_results_and_equations():
    given = {name: [own[name] for own in POLICIES[:2]] for name in POLICIES[0]}
    book = opened(THIELE, policies=2, data_only=True, q=Q, **given)
    assert rows(book, "thiele") == [pytest.approx(reserves(**own)) for own in POLICIES[:2]]
    assert "V[term] = S" in [cell.value for cell in book.active["A"]]


def test_drawn_examples_are_lifelike():
    book = opened(THIELE.replace("60", "20"), policies=5, data_only=True)
    ages, q = ([cell.value for cell in cells(book, book.active, n).flat] for n in ("age", "q"))
    assert 30 <= min(ages) < max(ages) <= 50
    assert max(q) < 0.02
    assert all(isinstance(value, int | float) for row in rows(book, "thiele") for value in row)


@pytest.mark.parametrize(
    ("text", "examples", "words"),
    [
        ("f(C) = Sum(C[j, j], (j, 1, n))", {}, "no argument that fits in a policy's row"),
        (LOAN, {"term": [5, 6]}, "2 values, for 3 policies"),
        (LOAN, {"term": [5, 6, 6.5]}, "whole number"),
    ],
)
def test_what_cannot_have_rows_gets_one_message(text, examples, words):
    with pytest.raises(InputError, match=words):
        opened(text, policies=3, **examples)
