"""The criterion between pairs of insurers, and the totals (4.6) of its weights for insurer k."""

from sympy import Eq

from ._notation import cost, i, j, k, rate, total, v, x

SYMMETRY = Eq(v[i, j, x], v[j, i, x])
ARBITRAGE = total(v[i, j, x] * (cost[i] - cost[j] - rate[i, x] + rate[j, x]) ** 2, x, j, i)

weight = total(v[k, j, x], x, j)
pair_weight = total(v[k, i, x], x)
class_weight = total(v[k, j, x], j)
pull = total(v[k, j, x] * (rate[k, x] - rate[j, x]), x, j)
