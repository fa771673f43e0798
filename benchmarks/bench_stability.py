"""What the rewrites cost: each formula beside the same one generated without them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.harness import Figure, best_times
from rateproof.codegen.lowering import lower
from rateproof.codegen.numpy import DIALECT, compile_program
from rateproof.proof.text import parse_definition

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
}


def measure() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    for definition, ranges in FORMULAS.items():
        form, points = parse_definition(definition), [rng.uniform(*own, 500_000) for own in ranges]
        dialects = DIALECT, replace(DIALECT, rewrites=False)
        functions = [compile_program(lower(form, own), exact=False) for own in dialects]
        stable, naive = best_times(*(lambda f=f, x=points: f(*x) for f in functions), repeat=9)
        detail = f"{stable * 1e3:.3g} ms against {naive * 1e3:.3g} ms"
        yield Figure(f"{definition}, stable over naive", stable / naive, at_most=2, detail=detail)
