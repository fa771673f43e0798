import numpy as np
import pytest

from rateproof import InputError
from rateproof.selection.roots import all_roots


def falling_through(*zeros):
    return lambda x: -np.prod([x - zero for zero in zeros], axis=0)


@pytest.mark.parametrize(
    "zeros",
    [(1.5,), (1.0,), (2.0,), (1.2, 1.7, 1.700001), (1.5, 1.5005, 1.501), (1.0, 1.00001, 2.0)],
)
def test_finds_the_zeros_of_a_polynomial(zeros):
    roots = all_roots(falling_through(*zeros), 1, 2, pieces=1)
    assert [root.value for root in roots] == pytest.approx(zeros, rel=1e-12)
    assert [root.before for root in roots] == [1, -1, 1][: len(zeros)]


def test_a_double_zero_is_one_tangency():
    tangent, crossing = all_roots(falling_through(1.3, 1.3, 1.8), 1, 2, pieces=3)
    assert tangent.value == pytest.approx(1.3, rel=1e-10)
    assert (tangent.before, tangent.after, crossing.after) == (1, 1, -1)


def test_a_near_miss_is_no_zero():
    (root,) = all_roots(lambda x: ((x - 1.3) ** 2 + 1e-12) * (1.8 - x), 1, 2, pieces=3)
    assert root.value == pytest.approx(1.8)


def test_finds_many_zeros_from_one_piece():
    roots = all_roots(lambda x: np.cos(101 * np.pi * (x - 1)), 1, 2, pieces=1)
    assert [root.value for root in roots] == pytest.approx(1 + (np.arange(101) + 0.5) / 101)


def test_noise_is_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(InputError, match="too rough"):
        all_roots(lambda x: rng.normal(size=x.size), 1, 2, pieces=1)
