"""`lambdify`: a closed form as a Python function, at once."""

from collections.abc import Callable, Mapping
from importlib.util import find_spec
from typing import Any, Literal

from sympy.utilities.iterables import iterable

from rateproof.api.forms import closed_forms, measured
from rateproof.codegen import numba, numpy
from rateproof.common.errors import InputError, require_choice
from rateproof.proof.judge.decide import DEFAULT_TIME_LIMIT


def lambdify(
    what: Any,
    expression: Any = None,
    /,
    backend: Literal["numpy", "numba"] = "numpy",
    *,
    only: str | None = None,
    first: Mapping[Any, int] | None = None,
    measure: bool = True,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Callable[..., Any]:
    """Return the function that `export` would write.

    Parameters
    ----------
    what
        A definition such as ``"f(x, y) = x**(1/3) + y/2"``, an id, or a derivation. Or the
        arguments of `expression`, as for `sympy.lambdify`.
    expression
        A SymPy formula, a matrix, or a list of several results.
    backend
        ``"numba"`` compiles fused loops at the first call, and uses all cores. It needs the extra
        of that name.
    only
        The name of the closed form, where there are several.
    first
        The first subscripts of tables, such as ``{"q": 20}``.
    measure
        Whether to measure the function's digits, and warn of arguments at which it has too few.
    time_limit
        Seconds after which a single claim of a derivation is ``undecided``.

    Examples
    --------
    >>> annuity = lambdify("a(i, n) = (1 - (1 + i)^-n)/i")
    >>> annuity([0.05, 0], 30).round(4)
    array([15.3725, 30.    ])
    """
    require_choice("The back end", backend, ("numpy", "numba"))
    if backend == "numba" and not find_spec("numba"):
        raise InputError("The back end numba needs its extra: pip install 'rateproof[numba]'.")
    source = what if expression is None else (what, expression)
    form, *others = forms = closed_forms(source, [only] if only else [], first or {}, time_limit)
    if others:
        names = ", ".join(own.name for own in forms)
        raise InputError(f"There are several closed forms. Choose one with only=: {names}.")
    if measure:
        (form,) = measured(forms, (numba if backend == "numba" else numpy).DIALECT)
    function = (
        numba.to_function(form) if backend == "numba" else numpy.to_function(form, exact=False)
    )
    is_nested = expression is not None and iterable(what) and any(map(iterable, what))
    return _unpacking(function, list(what)) if is_nested else function


def _unpacking(function: Callable[..., Any], arguments: list[Any]) -> Callable[..., Any]:
    """As in SymPy, the arguments ``[t, (x, y)]`` give a function of a number and a pair."""

    def unpacked(names: Any, values: Any) -> list[Any]:
        if not iterable(names):
            return [values]
        if len(names) != len(values):
            raise TypeError(f"{names} takes {len(names)} values, not {len(values)}.")
        return [value for pair in zip(names, values, strict=True) for value in unpacked(*pair)]

    def nested(*values: Any) -> Any:
        return function(*unpacked(arguments, values))

    nested.__doc__ = function.__doc__
    return nested
