"""Name the bound on exp or log by which an inequality holds, since the solver does not say."""

from collections.abc import Iterator

import sympy as sp

from rateproof.proof.algebras.binders import put
from rateproof.proof.algebras.goals import equal, relation
from rateproof.proof.algebras.scalars import solver
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.scalars.kernels import restored
from rateproof.proof.language.claims import Step


def tangent_used(context: Context, proved: sp.Basic) -> list[Step]:
    """The one tangent that, with no other knowledge of the function, gives what was `proved`."""
    proved = restored(proved)
    if len(calls := proved.atoms(sp.exp, sp.log)) != 1:
        return []
    (call,) = calls
    unknown = {call: sp.Dummy(real=True, positive=isinstance(call, sp.exp) or None)}
    denied = [sp.Not(proved, evaluate=False), *map(restored, context.near(proved))]

    def follows(*lemmas: sp.Basic) -> bool:
        return solver.is_impossible(put(each, unknown) for each in (*denied, *lemmas))

    if follows():
        return []
    x, (point, value) = call.args[0], (0, 1) if isinstance(call, sp.exp) else (1, 0)
    touching = sp.And(equal(x, sp.S(point)), equal(call, sp.S(value)), evaluate=False)
    for rule, bound in _tangents(call):
        if follows(sp.Or(touching, bound.strict, evaluate=False)):
            return [Step(f"{rule}, and meets it only there:", bound)]
    return []


def _tangents(call: sp.Expr) -> Iterator[tuple[str, sp.Basic]]:
    x = call.args[0]
    if isinstance(call, sp.exp):
        rule = "The exponential lies above its tangent at 0"
        yield rule, relation(sp.Ge, call, 1 + x)
        yield rule, relation(sp.Ge, sp.Pow(call, -1, evaluate=False), 1 - x)
    else:
        rule = "The logarithm lies below its tangent at 1"
        yield rule, relation(sp.Le, call, x - 1)
        yield f"Taken at the reciprocal, {rule.lower()}", relation(sp.Le, -call, 1 / x - 1)
