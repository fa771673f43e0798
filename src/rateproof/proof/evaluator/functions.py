"""The language's functions, from their definitions."""

import math
from collections.abc import Callable
from functools import partial, reduce

from flint import arb, fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import HALF, ONE, ZERO, Number, Undefined

_FEW_FACTORS, _MAX_FACTORS = 30, 5_000

exp, log, gamma = (partial(ar.apply, name) for name in ("exp", "log", "gamma"))


def binomial(top: Number, bottom: Number) -> Number:
    """A falling product for a whole `bottom`, so 0 beyond the triangle; otherwise by gammas."""
    if ar.is_whole(bottom) and _FEW_FACTORS < bottom < _MAX_FACTORS and type(top) in (fmpq, arb):
        if ar.is_whole(top) and top >= 0:
            return fmpq(math.comb(int(top.p), int(bottom.p)))
        return arb(top).bin(int(bottom.p))
    if ar.is_whole(bottom) and bottom < _MAX_FACTORS:
        factors = (
            ar.multiply(ar.subtract(top, fmpq(k)), fmpq(1, k + 1)) for k in range(int(bottom))
        )
        return reduce(ar.multiply, factors, ONE if bottom >= 0 else ZERO)
    rest = ar.add(ar.subtract(top, bottom), ONE)
    if type(top) is fmpq and top.q == 1 and top >= 0 and getattr(bottom, "is_whole", False):
        if ar.certain_sign(rest) > 0:
            raise Undefined("a binomial that is not yet zero")
        return ZERO
    above = gamma(ar.add(top, ONE))
    if type(rest) is fmpq and rest.q == 1 and rest <= 0:
        return ZERO
    return ar.divide(above, ar.multiply(gamma(ar.add(bottom, ONE)), gamma(rest)))


def _normal_density(z: Number) -> Number:
    return ar.divide(exp(ar.multiply(-HALF, ar.multiply(z, z))), (2 * arb.pi()).sqrt())


FUNCTIONS: dict[str, Callable[..., Number]] = {
    **{name: partial(ar.apply, name) for name in ("exp", "log", "sin", "cos", "erf", "erfc")},
    "neg": ar.negate,
    "inv": lambda x: ar.power(x, -ONE),
    "sqrt": lambda x: ar.power(x, HALF),
    "pi": arb.pi,
    "tan": lambda x: ar.divide(ar.apply("sin", x), ar.apply("cos", x)),
    "expm1": lambda x: ar.subtract(exp(x), ONE),
    "log1p": lambda x: log(ar.add(ONE, x)),
    "floor": ar.floor,
    "ceiling": lambda x: -ar.floor(ar.negate(x)),
    "gamma": gamma,
    "loggamma": partial(ar.apply, "lgamma"),
    "factorial": lambda x: gamma(ar.add(x, ONE)),
    "beta": lambda a, b: ar.divide(ar.multiply(gamma(a), gamma(b)), gamma(ar.add(a, b))),
    "binomial": binomial,
    "Phi": lambda z: ar.multiply(HALF, ar.apply("erfc", ar.divide(z, -arb(2).sqrt()))),
    "phi": _normal_density,
    "KroneckerDelta": lambda a, b: ZERO if ar.certain_sign(ar.subtract(a, b)) else ONE,
}
