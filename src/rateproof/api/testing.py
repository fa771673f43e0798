"""Derivations as pytest cases."""

from collections.abc import Callable

from rateproof.api.catalogue import Target, find
from rateproof.common.errors import require_number
from rateproof.proof.derivations.derivation import Recipe
from rateproof.proof.derivations.loader import run
from rateproof.proof.judge.decide import DEFAULT_TIME_LIMIT


def as_tests(*targets: Target, time_limit: float = DEFAULT_TIME_LIMIT) -> Callable[..., None]:
    """Return a pytest function with one case for each derivation, named by its id.

    A case fails, and shows the derivation, if a verdict is not the one declared.

    Parameters
    ----------
    *targets
        Topics, ids or `.py` files, which are run as code. Without any, every built-in derivation.
    time_limit
        Seconds after which a single claim is ``undecided``.

    Examples
    --------
    In a test file, give the result a name that starts with ``test``:

    >>> test_experience = as_tests("experience")
    """
    import pytest

    time_limit = require_number("The time limit", time_limit, above=0)

    @pytest.mark.parametrize("recipe", find(targets), ids=lambda recipe: recipe.id)
    def test(recipe: Recipe) -> None:
        record = run(recipe, time_limit)
        if not record.as_declared:
            pytest.fail(repr(record), pytrace=False)

    return test
