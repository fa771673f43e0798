"""Random sums against brute force: each is added up term by term, on exact numbers."""

import random
from itertools import product

import pytest
import sympy as sp
from flint import fmpq

from rateproof.proof import canonical, differentiate
from rateproof.proof.algebras.goals import goal_of
from rateproof.proof.algebras.sums.proving import prove_harder
from rateproof.proof.evaluator.arithmetic import Undefined
from rateproof.proof.evaluator.instance import Instance
from rateproof.proof.evaluator.state import Key
from rateproof.proof.language.from_sympy import claim_from, name_of, tree_of

a, b, v = map(sp.IndexedBase, "abv")
i, j, k, n, m, s = sp.symbols("i j k n m s")
PLAIN = [(1, n), (1, n), (1, m)]
ODD = [*PLAIN, (0, n), (2, n), (1, n + 1), (1, n - 1), (1, 2), (3, n)]
SEEDS = range(6)


def expression(rng, depth, bound=(), *, odd):
    """`odd` brings other limits, shifts, functions, deltas, denominators and indices as numbers."""

    def part():
        return expression(rng, depth - 1, bound, odd=odd)

    def index():
        if odd and rng.random() < 0.2:
            return rng.choice(
                [1, n, rng.choice(bound) + 1, rng.choice(bound) - 1, n + 1 - bound[0]]
            )
        return rng.choice(bound)

    if not bound or (depth > 0 and len(bound) < 3 and rng.random() < 0.35):
        letter = rng.choice([i, j, k])
        body = expression(rng, depth - 1, (*bound, letter), odd=odd)
        return sp.Sum(body, (letter, *rng.choice(ODD if odd else PLAIN)))
    if depth <= 0:
        leaves = [a[index()], a[index()], b[index()], v[index(), index()], s, sp.Integer(2)]
        return rng.choice(leaves + [sp.S(index()), sp.KroneckerDelta(index(), index())] * odd)
    kind = rng.randrange(9 if odd else 4)
    if kind < 4:
        return [part() + part(), part() - part(), part() * part(), part() ** 2][kind]
    if kind < 7:
        return part() / (part() or 1)
    return (
        sp.Abs(a[index()] - part())
        if kind == 7
        else sp.Piecewise((part(), b[index()] > 0), (s, True))
    )


def instances(rng):
    for sizes in [(1, 1), (1, 2), (2, 1), (2, 3), (3, 2)]:
        given = {Key(name_of(x)): fmpq(size) for x, size in zip((n, m), sizes, strict=True)}
        yield Instance(lambda _: fmpq(rng.randint(-3, 4)), given)


def agree(original, rewritten, rng):
    """Wherever `original` is defined, `rewritten` must be defined and equal."""
    for instance in instances(rng):
        try:
            expected = instance.value(tree_of(original))
        except Undefined:
            continue
        assert instance.value(tree_of(rewritten)) == expected, (
            original,
            rewritten,
            instance.values,
        )


def disguised(node, rng):
    """An equal expression, with other index names, other nesting and sums split up."""
    if isinstance(node, sp.Sum):
        *inner, (index, low, high) = node.limits
        letter = sp.Symbol(f"z{rng.randrange(10**9)}")
        body = disguised(sp.Sum(node.function, *inner) if inner else node.function, rng)
        body = body.xreplace({index: letter})
        if isinstance(body, sp.Sum) and rng.random() < 0.5:
            return sp.Sum(body.function, (letter, low, high), *body.limits)
        return sp.Add(*(sp.Sum(term, (letter, low, high)) for term in sp.Add.make_args(body)))
    if node.is_Add or node.is_Mul or node.is_Pow:
        rebuilt = node.func(*(disguised(part, rng) for part in node.args))
        return sp.expand_mul(rebuilt, deep=False) if rng.random() < 0.5 else rebuilt
    return node


def proves(left, right, *assumptions):
    claim = claim_from(sp.Eq(left, right, evaluate=False), assumptions)
    return bool(prove_harder(goal_of(claim)))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_canonical_form_keeps_the_value(seed):
    rng = random.Random(seed)
    for _ in range(40):
        original = expression(rng, 4, odd=True)
        agree(original, canonical(original), rng)


@pytest.mark.parametrize("seed", SEEDS)
def test_disguised_sums_are_proved_equal(seed):
    rng = random.Random(seed)
    for _ in range(15):
        original = expression(rng, 4, odd=False)
        assert proves(original, disguised(original, rng)), original


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mutant_is_proved_equal_only_if_it_is(seed):
    rng = random.Random(seed)
    swaps = [{a: b}, {n: m}, {s: 1}, {i: j}, {j: k}, {v[i, j]: v[j, i]}, {a[i]: a[i + 1]}]
    for _ in range(10):
        original = expression(rng, 3, odd=True)
        mutant = original.xreplace(rng.choice(swaps))
        if not mutant.has(sp.zoo, sp.nan) and proves(original, mutant):
            agree(original - mutant, sp.S.Zero, rng)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_derivative_agrees_with_dual_numbers(seed):
    rng = random.Random(seed)
    for _ in range(10):
        original = expression(rng, 4, odd=False).xreplace({m: n})
        slope = differentiate(original, a[i])
        for place, instance in product((1, 2), [*instances(rng)][2:]):
            instance.change({Key(name_of(i)): fmpq(place)})
            assert instance.value(tree_of(slope)) == instance.value(
                tree_of(sp.Derivative(original, a[i]))
            )
