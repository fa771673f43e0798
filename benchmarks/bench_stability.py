"""What the rewrites cost: each formula beside the same one generated without them."""

import ctypes
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.harness import Figure, best_times
from rateproof.codegen.c import function as c
from rateproof.codegen.lowering import lower
from rateproof.codegen.numba import kernel
from rateproof.codegen.numpy import DIALECT, compile_program
from rateproof.proof.derivations.closed_forms import ClosedForm
from rateproof.proof.text import parse_definition

_POINTS, _POLICIES = 500_000, 5_000
_CHANCE, _AMOUNT = (0.001, 0.1), (1, 100)
_RATE, _TERM = (0.005, 0.1), (1, 40)
#: Each formula, with the everyday range of each argument.
FORMULAS = {
    "f(i, n) = (1 - (1+i)^(-n))/i": (_RATE, _TERM),
    "f(i, g, n) = (1 - ((1+g)/(1+i))^n)/(i - g)": (_RATE, (0, 0.05), _TERM),
    "f(i, n) = ((1+i)*(1 - (1+i)^(-n))/i - n*(1+i)^(-n))/i": (_RATE, _TERM),
    "f(L, i, n) = L*i/(1 - (1+i)^(-n))": ((1e4, 1e6), _RATE, _TERM),
    "f(delta, t) = (1 - exp(-delta*t))/delta": (_RATE, _TERM),
    "f(i, m) = m*((1+i)^(1/m) - 1)": (_RATE, (1, 12)),
    "f(B, c, x, t) = 1 - exp(-B*c^x*(c^t - 1)/log(c))": (
        (1e-5, 1e-4),
        (1.05, 1.12),
        (20, 90),
        (1, 10),
    ),
    "f(a, s, u) = s/(a - 1)*(1 - (s/(u + s))^(a - 1))": ((1.2, 4), (500, 2e3), (100, 1e4)),
    "f(x) = exp(x)/(1 + exp(x))": ((-8, 8),),
    "f(a, b) = log(exp(a) + exp(b))": ((-8, 8), (-8, 8)),
    "f(L, k) = exp(-L)*L^k/factorial(k)": ((0.1, 20), (0, 30)),
    "f(a, b, x) = gamma(a + x)/(gamma(a)*b^x)": ((0.5, 20), (0.5, 5), (1, 4)),
    "f(z) = 1 - Phi(z)": ((-4, 4),),
    "f(x, h) = sqrt(x + h) - sqrt(x)": ((1, 100), (0.1, 10)),
    "f(xi, s, p) = s*(p^(-xi) - 1)/xi": ((0.05, 0.5), (1, 20), (0.001, 0.1)),
    "f(w)[i] = 1 - w[i]/Sum(w[j], (j, 1, n))": (_AMOUNT,),
    "f(q) = 1 - Product(1 - q[j], (j, 1, n))": (_CHANCE,),
    "f(q)[t] = 1 - Product(1 - q[j], (j, 1, t))": (_CHANCE,),
    "f(q) = n - Sum(Product(1 - q[j], (j, 1, k)), (k, 1, n))": (_CHANCE,),
    "f(x) = log(Sum(exp(x[j]), (j, 1, n)))": ((-8, 8),),
    "f(x, h) = log(Sum(exp(h*x[j]), (j, 1, n))/n)/h": (_AMOUNT, _RATE),
    "f(x) = Sum(x[j]^2, (j, 1, n))/n - (Sum(x[j], (j, 1, n))/n)^2": (_AMOUNT,),
    "f(m) = Sum((1 - exp(-m[j]))/m[j], (j, 1, n))": (_CHANCE,),
    "f(c, i)[t] = Sum(c[k]*((1 + i)^(t - k + 1) - 1)/i, (k, 1, t))": (_AMOUNT, _RATE),
}
_Function = Callable[..., Any]


def measure() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    targets = {"NumPy": _in_numpy}
    targets |= {"Numba": _in_numba} if find_spec("numba") else {}
    targets |= {"C": _in_c} if shutil.which("gcc") else {}
    for definition, ranges in FORMULAS.items():
        form = parse_definition(definition)
        points = [
            rng.uniform(*own, shape) for own, shape in zip(ranges, _shapes(form), strict=True)
        ]
        for target, compiled in targets.items():
            functions = [compiled(form, rewrites) for rewrites in (True, False)]
            np.testing.assert_allclose(*(function(*points) for function in functions), 1e-5)
            stable, naive = best_times(*(lambda f=f, x=points: f(*x) for f in functions), repeat=15)
            detail = f"{stable * 1e3:.3g} ms against {naive * 1e3:.3g} ms"
            name = f"{definition}, stable over naive in {target}"
            yield Figure(name, stable / naive, at_most=2, detail=detail)


def _shapes(form: ClosedForm) -> Sequence[tuple[int, ...]]:
    """As many values in all, for a formula of numbers or of arrays."""
    program = lower(form)
    count = _POINTS if program.is_elementwise else _POLICIES
    return [(count, _POINTS // count) if own.spans else (count,) for own in program.parameters]


def _in_numpy(form: ClosedForm, rewrites: bool) -> _Function:
    program = lower(form, replace(DIALECT, rewrites=rewrites))
    return compile_program(replace(program, strays=program.strays and rewrites), exact=False)


def _in_numba(form: ClosedForm, rewrites: bool) -> _Function:
    with patch.object(kernel, "DIALECT", replace(kernel.DIALECT, rewrites=rewrites)):
        return kernel.to_function(form)


def _in_c(form: ClosedForm, rewrites: bool) -> _Function:
    program, width = lower(form), _POINTS // _POLICIES
    count, has_rows = _shapes(form)[0][0], bool(program.outputs[0].spans)
    names = [own.name for own in program.parameters]
    passed = [f"{p.name} + {width}*k_" if p.spans else f"{p.name}[k_]" for p in program.parameters]
    passed += [str(width)] * len(program.sizes) + [f"out + {width}*k_"] * has_rows
    call = f"{'' if has_rows else 'out[k_] = '}f({', '.join(passed)});"
    pointers = ", ".join(f"double *{name}" for name in (*names, "out"))
    loop = f"void each({pointers}) {{ for (int k_ = 0; k_ < {count}; ++k_) {call} }}"
    with patch.object(c, "DIALECT", replace(c.DIALECT, rewrites=rewrites)):
        source = c.source([form], "")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "f.c").write_text(source + loop)
        subprocess.run("gcc -O2 -shared -fPIC f.c -o f.so -lm".split(), cwd=folder, check=True)  # noqa: SIM905
        library = ctypes.CDLL(str(Path(folder, "f.so")))
    result = np.empty((count, width) if has_rows else count)

    def in_c(*arrays: Any) -> Any:
        library.each(*(ctypes.c_void_p(array.ctypes.data) for array in (*arrays, result)))
        return result

    return in_c
