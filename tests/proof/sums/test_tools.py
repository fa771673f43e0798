import pytest
import sympy as sp
from sympy import Eq, Sum

from rateproof.common.errors import InputError
from rateproof.proof import canonical, derivation, differentiate, minimise, substitute

a, b, t, v = map(sp.IndexedBase, "abtv")
w = sp.IndexedBase("w", positive=True)
i, j, k, n, m, price, toll = sp.symbols("i j k n m lambda mu")


def S(term, *indices):
    return Sum(term, *((index, 1, n) for index in indices or [i]))


def run(work):
    return derivation("test.case")(work).run()


def written_out(expression, size=3):
    return expression.subs(n, size).doit()


def test_a_derivative_does_not_capture_its_index():
    assert differentiate(S(w[i] * t[i] ** 2), t[i]) == 2 * w[i] * t[i]


def test_a_derivative_agrees_with_the_sum_written_out():
    criterion = S(v[i, j] * (t[i] - t[j]) ** 2, i, j) / S(t[i])
    ours = written_out(substitute(differentiate(criterion, t[k]), {k: 2}))
    assert sp.cancel(ours - written_out(criterion).diff(t[2])) == 0


def test_substitution_reaches_bound_entries_and_captures_nothing():
    assert substitute(S(a[i]), {a[i]: b[i]}) == S(b[i])
    assert written_out(substitute(S(a[i] * b[k]), {k: i}), 2).expand() == a[1] * b[i] + a[2] * b[i]
    centred = substitute(S(a[i] ** 2), {a[k]: b[k] - S(b[i])})
    assert written_out(centred, 2).expand() == b[1] ** 2 + b[2] ** 2


def test_substitution_leaves_a_bound_symbol_alone():
    assert substitute(i * S(a[i]), {i: 2}) == 2 * S(a[i])


def test_sums_that_differ_in_names_and_order_have_one_canonical_form():
    assert canonical(S(v[i, j] * a[i], i, j) - S(v[k, i] * a[k], i, k)) == 0


@pytest.mark.parametrize("equation", [S(a[i] - m), -n / m + S(a[i]) / m**2, S(a[i] / m - 1)])
def test_a_scalar_is_solved_out_of_its_sums(equation):
    record = run(lambda d: d.solve(equation, m))
    assert sp.cancel(record.value - S(a[i]) / n) == 0
    assert not record.outcomes


def test_an_unknown_that_cannot_leave_its_sum_is_refused():
    with pytest.raises(InputError, match="stays inside"):
        run(lambda d: d.solve(S(1 / (a[i] - m)), m))


def test_lagrange_with_two_constraints_agrees_with_a_direct_solution():
    criterion = S(w[i] * (t[i] - a[i]) ** 2)
    constraints = {price: Eq(S(t[i]), 1), toll: Eq(S(b[i] * t[i]), 0)}
    record = run(lambda d: minimise(d, criterion, t[k], constraints))
    assert record.verdict == "proved"

    data = {w[i]: i, a[i]: i**2, b[i]: 2**i}
    gaps = (multiplier * (c.lhs - c.rhs) for multiplier, c in constraints.items())
    lagrangian = written_out(substitute(criterion + sum(gaps), data))
    unknowns = [t[1], t[2], t[3], price, toll]
    direct = sp.solve([lagrangian.diff(unknown) for unknown in unknowns], unknowns)
    for place in (1, 2, 3):
        ours = substitute(substitute(record.value.solution, {k: place}), data)
        assert written_out(ours) == direct[t[place]]


def test_a_stationary_point_that_is_no_minimum_is_not_proved():
    assert run(lambda d: minimise(d, S(b[i] * t[i] ** 2 + t[i]), t[k])).verdict == "refuted"


def test_coupled_conditions_are_returned_unsolved():
    record = run(lambda d: minimise(d, S(w[i, j] * (t[i] - t[j] - a[i]) ** 2, i, j), t[k]))
    assert (record.verdict, record.value.solution) == ("proved", None)


def test_a_criterion_that_is_not_quadratic_is_refused():
    with pytest.raises(InputError, match="quadratic"):
        run(lambda d: minimise(d, S(t[i] ** 4), t[k]))
