"""Generated NumPy, Numba and C beside SymEngine, JAX, `sympy.lambdify` and code written by hand."""

import ctypes
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from benchmarks.bench_export import RATIONAL
from benchmarks.harness import Figure, Work, best_times, peak_megabytes
from rateproof import export, lambdify
from rateproof.proof.text import parse_definition

STOP_LOSS = "f(m, s, d) = s*phi((d - m)/s) - (d - m)*(1 - Phi((d - m)/s))"
ANNUITIES = "f(q, v) = Sum(v^k*Product(1 - q[j], (j, 1, k)), (k, 1, n))"
BY_POLICY = "f(q, v)[p] = Sum(v^k*Product(1 - q[p, j], (j, 1, k)), (k, 1, n))"
RESERVES = "f(c, v)[t] = Sum(c[k]*v^(k - t), (k, t, n))"
_RNG = np.random.default_rng(0)
_Function = Callable[..., Any]


def measure() -> Iterator[Figure]:
    points = tuple(_RNG.uniform(0.5, 2, (3, 1_000_000)))
    yield from _elementwise("57 operations", RATIONAL, points)
    yield _in_c(points)
    layers = (_RNG.uniform(low, high, 1_000_000) for low, high in ((90, 110), (10, 30), (80, 160)))
    yield from _elementwise("normal stop-loss", STOP_LOSS, tuple(layers))
    yield from _annuities()
    yield from _reserves()
    total, x = lambdify("f(x)[t] = Sum(x[j], (j, 1, t))"), _RNG.random(10_000)
    yield _ratio("running total of 10,000, over cumsum", total, np.cumsum, (x,), 2, repeat=300)
    for name, definition, arguments in (
        ("57 operations", RATIONAL, (0.7, 1.3, 1.9)),
        ("normal stop-loss", STOP_LOSS, (100.0, 20.0, 120.0)),
        ("annuity certain", "f(i, n) = (1 - (1 + i)^-n)/i", (0.05, 30.0)),
    ):
        ours, peer = (_many_calls(f) for f in (lambdify(definition), _by_sympy(definition)))
        yield _ratio(f"1,000 scalar calls, {name}, over sympy.lambdify", ours, peer, arguments, 2)


def _ratio(
    name: str,
    ours: _Function,
    peer: _Function,
    arguments: Any,
    most: float | None,
    repeat: int = 15,
) -> Figure:
    np.testing.assert_allclose(ours(*arguments), peer(*arguments), rtol=1e-8, atol=1e-11)
    mine, theirs = best_times(lambda: ours(*arguments), lambda: peer(*arguments), repeat=repeat)
    detail = f"{mine * 1e3:.3g} ms against {theirs * 1e3:.3g} ms"
    return Figure(name, mine / theirs, at_most=most, detail=detail)


def _many_calls(function: _Function) -> _Function:
    return lambda *arguments: [function(*arguments) for _ in range(1000)][-1]


def _plain(definition: str) -> tuple[list[sp.Basic], sp.Expr]:
    form = parse_definition(definition)
    return list(form.arguments.values()), form.expression.rewrite(sp.erfc).rewrite(sp.exp).doit()


def _by_sympy(definition: str, modules: Any = None) -> _Function:
    return sp.lambdify(*_plain(definition), modules)


def _elementwise(name: str, definition: str, points: tuple[Any, ...]) -> Iterator[Figure]:
    ours = lambdify(definition)
    yield _ratio(f"{name}, NumPy over sympy.lambdify", ours, _by_sympy(definition), points, 1)
    if not all(map(find_spec, ("numba", "jax", "symengine"))):
        yield Figure(f"{name}, Numba", None, detail="install the extra bench")
        return
    import jax
    import symengine
    from jax.scipy.special import erf, erfc

    jax.config.update("jax_enable_x64", True)
    fused = lambdify(definition, backend="numba")
    traced, placed = (
        jax.jit(_by_sympy(definition, [{"erfc": erfc, "erf": erf}, "jax"])),
        list(map(jax.device_put, points)),
    )
    peer = lambda *_: traced(*placed).block_until_ready()  # noqa: E731
    yield _ratio(f"{name}, Numba over JAX", fused, peer, points, 1, repeat=40)
    compiled, rows = symengine.Lambdify(*_plain(definition), cse=True), np.stack(points, axis=1)
    yield _ratio(f"{name}, Numba over SymEngine", fused, lambda *_: compiled(rows), points, None)
    yield _ratio(f"{name}, NumPy over SymEngine", ours, lambda *_: compiled(rows), points, None)
    yield _ratio(f"{name}, NumPy over JAX", ours, peer, points, None)


def _in_c(points: tuple[Any, ...]) -> Figure:
    name = "57 operations, C at -O2 over our NumPy"
    if not shutil.which("gcc"):
        return Figure(name, None, detail="gcc is not installed")
    loop = """void each(double *x, double *y, double *z, double *out, long n)
        { for (long k = 0; k < n; ++k) out[k] = f(x[k], y[k], z[k]); }"""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "f.c").write_text(export(RATIONAL, "c") + loop)
        subprocess.run("gcc -O2 -shared -fPIC f.c -o f.so -lm".split(), cwd=folder, check=True)  # noqa: SIM905
        library = ctypes.CDLL(str(Path(folder, "f.so")))

    def in_c(*arrays: Any) -> Any:
        result = np.empty(len(arrays[0]))
        pointers = (ctypes.c_void_p(array.ctypes.data) for array in (*arrays, result))
        library.each(*pointers, ctypes.c_long(len(result)))
        return result

    return _ratio(name, in_c, lambdify(RATIONAL), points, 1)


def _beside_hand(
    name: str, definition: str, arguments: Any, in_numpy: _Function, loops: Callable[[Any], Any]
) -> Iterator[Figure]:
    yield _ratio(f"{name}, NumPy over hand NumPy", lambdify(definition), in_numpy, arguments, 1.2)
    if find_spec("numba"):
        import numba

        fused, by_hand = (
            lambdify(definition, backend="numba"),
            numba.njit(parallel=True)(loops(numba)),
        )
        yield _ratio(f"{name}, Numba over parallel hand Numba", fused, by_hand, arguments, 1.2, 40)


def _annuities() -> Iterator[Figure]:
    def in_numpy(q: Any, v: float) -> Any:
        return np.cumprod(1 - q, axis=1) @ v ** np.arange(1, q.shape[1] + 1)

    def loops(numba: Any) -> _Function:
        def by_hand(q: Any, v: float) -> Any:
            result = np.empty(len(q))
            for p in numba.prange(len(q)):
                worth, total = 1.0, 0.0
                for k in range(q.shape[1]):
                    worth *= v * (1 - q[p, k])
                    total += worth
                result[p] = total
            return result

        return by_hand

    arguments = _RNG.uniform(0, 0.1, (100_000, 100)), 0.97
    for name, definition in (("as a batch", ANNUITIES), ("by a subscript", BY_POLICY)):
        name = f"life annuities, 100,000 × 100 {name}"
        yield from _beside_hand(name, definition, arguments, in_numpy, loops)
        yield Figure(f"{name}, MB", peak_megabytes(_applied(definition, arguments)), at_most=100)


def _applied(definition: str, arguments: Any) -> Work:
    function = lambdify(definition)
    return lambda: function(*arguments)


def _reserves() -> Iterator[Figure]:
    def in_numpy(c: Any, v: float) -> Any:
        result = c.copy()
        for t in range(c.shape[1] - 2, -1, -1):
            result[:, t] += v * result[:, t + 1]
        return result

    def loops(numba: Any) -> _Function:
        def by_hand(c: Any, v: float) -> Any:
            result = np.empty_like(c)
            for p in numba.prange(len(c)):
                reserve = 0.0
                for t in range(c.shape[1] - 1, -1, -1):
                    reserve = c[p, t] + v * reserve
                    result[p, t] = reserve
            return result

        return by_hand

    arguments = _RNG.random((10_000, 100)), 0.97
    yield from _beside_hand("reserves, 10,000 × 100", RESERVES, arguments, in_numpy, loops)
