"""Break each algebra's rules, one at a time: the evaluator must catch every false proof."""

import sys
from functools import cache

import pytest
import sympy as sp

from rateproof.proof.algebras.calculus import integrals, limits, monotonic, slopes, tangents
from rateproof.proof.algebras.distributions import densities, events, named, posteriors, tails
from rateproof.proof.algebras.distributions.model import Model
from rateproof.proof.algebras.matrices import invariants, words
from rateproof.proof.algebras.matrices import reading as matrix_reading
from rateproof.proof.algebras.moments.atoms import Atoms
from rateproof.proof.algebras.scalars import context, normal, solver, wholes
from rateproof.proof.algebras.series import proving as series
from rateproof.proof.algebras.series import telescoping, totals
from rateproof.proof.algebras.sums import proving as sums
from rateproof.proof.judge import decide as judge
from rateproof.proof.language.claims import InternalError, Step
from rateproof.proof.language.typed import Question, parse_claim

SQUARE = {"matrix": ["A[n,n]", "B[n,n]", "C[n,n]"]}


def always(value):
    return lambda _: lambda *_, **__: value


def sorted_words(multiplied):
    return lambda a, b: words.added((tuple(sorted(w)), x) for w, x in multiplied(a, b).items())


# The slip, where it is put, how the right rule is spoilt, and a false claim that then has a proof.
SLIPS = {
    "Abs is dropped": (
        normal.Normaliser,
        "_by_sign",
        lambda _: lambda _, __, x: x,
        "Abs(x - 900) = x - 900",
        {"assume": ["x > 899.999"]},
    ),
    "Min is its first argument": (
        normal.Normaliser,
        "_extreme",
        lambda _: lambda _, __, a, b: b if a.is_number else a,
        "Min(x, 10^6) = x",
        {},
    ),
    "the first case always applies": (
        normal.Normaliser,
        "_truth",
        always(True),
        "Piecewise((x, x != 355/113), (0, True)) = x",
        {},
    ),
    "every sign is positive": (
        context.Context,
        "shows",
        lambda _: lambda _, kind, *__: kind in (sp.Gt, sp.Ge, sp.Ne),
        "sqrt(x^2) = x",
        {},
    ),
    "gamma is shifted": (
        normal.Normaliser,
        "gamma",
        lambda right: lambda self, x: right(self, x + 1),
        "gamma(x + 1) = (x + 1)*gamma(x)",
        {"positive": ["x"]},
    ),
    "the solver finds nothing": (solver, "is_impossible", always(True), "(x - 22/7)^2 > 0", {}),
    "whole numbers are never in range": (
        wholes,
        "is_impossible",
        always(True),
        "Sum(Min(k, 7), (k, 1, n)) = 7*n",
        {},
    ),
    "a family holds outside its range": (
        context,
        "_instance",
        lambda right: (
            lambda *x: tuple(y.args[1] if isinstance(y, sp.Implies) else y for y in right(*x))
        ),
        "x[n] + x[1] > 0",
        {"assume": ["x[k] > 0 for k in 1..n-1"]},
    ),
    "any summand will do": (
        sums._Prover,
        "_follows",
        always(True),
        "Sum(x[i]*y[i], (i, 1, n))*n = Sum(x[i], (i, 1, n))*Sum(y[i], (i, 1, n))",
        {},
    ),
    "a sum's last term is lost": (
        totals.Totals,
        "_from_one",
        lambda right: (
            lambda self, kind, term, k, end: right(self, kind, term, k, end.as_coeff_Add()[1])
        ),
        "Sum(x[k], (k, 1, n + 1)) = Sum(x[k], (k, 1, n))",
        {},
    ),
    "a telescope ends one early": (
        telescoping.Telescoping,
        "ends",
        lambda right: lambda self, g, k, low, high: right(self, g, k, low, high - 1),
        "Sum(2^k, (k, 0, n)) = 2^n - 1",
        {},
    ),
    "induction needs no step": (
        series.Prover,
        "_step",
        always([Step("")]),
        "Sum(Min(k, 7)*x[k], (k, 1, n)) = Sum(k*x[k], (k, 1, n))",
        {},
    ),
    "the chain rule is forgotten": (
        slopes.Slopes,
        "_of_function",
        lambda _: lambda _, node, x: node,
        "diff(exp(Integral(mu(s), (s, 0, t))), t) = exp(Integral(mu(s), (s, 0, t)))",
        {"function": ["mu"]},
    ),
    "an antiderivative is 0 at 0": (
        integrals.Integrals,
        "towards",
        lambda right: (
            lambda self, f, x, end, other: sp.S.Zero if end == 0 else right(self, f, x, end, other)
        ),
        "Integral(exp(t), (t, 0, T)) = exp(T)",
        {},
    ),
    "a limit puts its point in": (
        limits.Limits,
        "limit",
        always(sp.S.One),
        "Limit((1 + r/m)^m, m, oo) = 1",
        {},
    ),
    "the slope has any sign": (monotonic, "_from", always([Step("")]), "exp(x) <= 1 + x + x^2", {}),
    "any tangent will do": (
        tangents._Termwise,
        "_tangent",
        always(sp.S.One),
        "Sum(exp(x[k]), (k, 1, n))/n <= exp(Sum(x[k], (k, 1, n))/n)",
        {},
    ),
    "matrices commute": (
        matrix_reading,
        "multiplied",
        sorted_words,
        "trace(A*B*C) = trace(B*A*C)",
        SQUARE,
    ),
    "a matrix is its transpose": (
        matrix_reading.Letters,
        "transposed",
        lambda _: lambda _, x: x,
        "transpose(A*B) = A*B",
        SQUARE,
    ),
    "a determinant is additive": (
        invariants,
        "_of_determinant",
        lambda _: (
            lambda whole, size, letters, _: [
                ("", sum(letters.determinant({w: x}, size) for w, x in whole.items()))
            ]
        ),
        "det(A + B) = det(A) + det(B)",
        SQUARE,
    ),
    "everything is known": (Atoms, "is_known", always(True), "E(X*Y | g) = X*E(Y | g)", {}),
    "any conditioning is coarser": (
        Atoms,
        "is_coarser",
        always(True),
        "E(E(X | g) | h) = E(X | h)",
        {},
    ),
    "independence goes from pairs to all": (
        Model,
        "are_apart",
        always(True),
        "E(X*Y*Z) = E(X)*E(Y)*E(Z)",
        {"assume": ["independent(X, Y)", "independent(X, Z)", "independent(Y, Z)"]},
    ),
    "independence outlasts its condition": (
        Model,
        "_are_parted",
        always(True),
        "Cov(X, Y) = 0",
        {"assume": ["independent(X, Y | theta)"]},
    ),
    "any two entries are distinct": (
        Model,
        "are_distinct",
        always(True),
        "E(X[j]*X[k]) = E(X[j])*E(X[k])",
        {"assume": ["independent(X)"]},
    ),
    "a density's parameters change places": (
        densities,
        "density",
        lambda right: lambda law, x: right(law._replace(values=law.values[::-1]), x),
        "E(X) = b/a",
        {"assume": ["X ~ Gamma(a, b)"]},
    ),
    "a level has no chance": (
        events,
        "oriented",
        lambda right: lambda x: right(x.strict if isinstance(x, sp.Ge | sp.Le) else x),
        "P(X >= 1000) = P(X > 1000)",
        {},
    ),
    "a sum has the law that its moments fit": (
        named,
        "_generates",
        always(True),
        "P(X + 2*Y = 0) = exp(-3)",
        {"assume": ["X ~ Poisson(1)", "Y ~ Poisson(1)", "independent(X, Y)"]},
    ),
    "the posterior forgets the evidence": (
        posteriors,
        "_conjugate",
        lambda _: lambda reducer, _, hidden, __: next(reducer.model.laws_of(*hidden)),
        "E(theta | N) = a/b",
        {"assume": ["theta ~ Gamma(a, b)", "N | theta ~ Poisson(theta)"]},
    ),
    "Cantelli's bound holds on the wrong side": (
        tails,
        "_implies",
        lambda _: lambda _, bound: bound,
        "P(X >= a)*(Var(X) + (a - E(X))^2) <= Var(X)",
        {"random": ["X"]},
    ),
}


def clear_caches():
    places = ("rateproof.proof.algebras", "rateproof.proof.judge")
    for module in [x for name, x in sys.modules.items() if name.startswith(places)]:
        for function in vars(module).values():
            if isinstance(function, type(cache(id))):
                function.cache_clear()


@pytest.fixture
def forget():
    """A broken rule must not be bypassed by what was found before, nor outlive the test."""
    clear_caches()
    yield
    clear_caches()


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.usefixtures("forget")
def test_the_search_after_a_proof_catches_the_slip(slip, monkeypatch):
    owner, name, spoil, text, options = SLIPS[slip]
    claim = parse_claim(Question(text, **options)).claim
    assert judge.decide(claim).verdict == "refuted"

    monkeypatch.setattr(owner, name, spoil(getattr(owner, name)))
    trial = judge._Trial(claim)
    proof = trial._by("quick") or trial._by("slow")
    assert proof, "the slip gives no false proof, so this case tests nothing"
    with pytest.raises(InternalError):
        trial._guarded(proof)
