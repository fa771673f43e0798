import numpy as np
import pytest

from rateproof.feedback.dominance import dominant_moduli, dominant_on_grid


@pytest.mark.parametrize("degree", [0, 1, 2, 3, 4, 5, 8, 15])
@pytest.mark.parametrize("scale", [0.01, 1, 1000])
def test_a_grid_has_the_largest_of_numpys_roots(degree, scale):
    centre, right, above = np.random.default_rng(degree).normal(size=(3, degree + 1, 1, 1)) * scale
    grid = centre + right * np.linspace(-1, 1, 29) + above * np.linspace(-1, 1, 17)[:, None] ** 3
    grid[0] = 1
    expected = np.apply_along_axis(lambda terms: np.abs(np.roots(terms)).max(initial=0), 0, grid)
    np.testing.assert_allclose(dominant_on_grid(grid), expected, rtol=1e-8)


@pytest.mark.parametrize("roots", [[0.5] * 3, [0, 0, 0], [1, -1, 0.5], [1j, -1j, 1], [2, 2, -1]])
def test_repeated_and_tied_roots(roots):
    assert dominant_moduli(np.poly(roots)[:, None])[0] == pytest.approx(max(map(abs, roots)))
