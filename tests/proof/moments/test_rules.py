"""Every rule of the algebra, held against exact finite distributions."""

from itertools import combinations

import pytest
import sympy as sp
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from rateproof.proof import Cov, E, Random, Var, binary
from rateproof.proof.algebras.goals import goal_of
from rateproof.proof.algebras.moments import assumed, bounds, proving
from rateproof.proof.algebras.moments.atoms import Atoms
from rateproof.proof.algebras.moments.opening import by_linearity
from rateproof.proof.algebras.moments.relations import Relations
from rateproof.proof.evaluator.instance import Instance
from rateproof.proof.evaluator.search import Found, Search
from rateproof.proof.evaluator.state import Space
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.from_sympy import claim_from, tree_of

X, Y, g, h = map(Random, "XYgh")
W = Random("W", positive=True)
a, b = sp.symbols("a b", real=True)

CONDITIONS = st.sampled_from([[], [], [g], [g], [h], [g, h], [g + h], [2 * g + 1, h**2], [g, Y]])


def compounds(parts):
    return st.one_of(
        st.builds(sp.Add, parts, parts),
        st.builds(sp.Mul, parts, parts),
        st.builds(lambda x, c: E(x, given=c), parts, CONDITIONS),
        st.builds(lambda x, y, c: x * E(y, given=c), parts, parts, CONDITIONS),
        st.builds(lambda x, c: Var(x, given=c), LEAVES, CONDITIONS),
        st.builds(lambda x, y, c: Cov(x, y, given=c), parts, LEAVES, CONDITIONS),
    )


LEAVES = st.sampled_from(
    [X, X, Y, g, h, W, a, sp.S(2), X - Y, g * X, 1 / W, sp.Abs(g), sp.Max(X, a), sp.Min(g, h)]
)
QUANTITIES = st.recursive(LEAVES, compounds, max_leaves=3)
MOMENTS = st.builds(lambda x, c: E(x, given=c), QUANTITIES, CONDITIONS)
ASSUMPTIONS = st.sampled_from(
    [
        (),
        (sp.Eq(E(X | g, h), E(X | g)),),
        (sp.Eq(E(X | g), a + b * g),),
        (sp.Eq(E(Y), 0), sp.Eq(Cov(X, Y | g), 0)),
        (binary(g), binary(h)),
        (binary(g), sp.Eq(E(X | g, Y), E(X | g))),
        (sp.Gt(X, a), sp.Eq(Y, X * h)),
    ]
)

# Each law takes three quantities and two sets of conditions, of which the second is the finer.
LAWS = {
    "linearity": lambda x, y, k, G, H: (
        E(a * x + y + b, given=G),
        a * E(x, given=G) + E(y, given=G) + b,
    ),
    "tower": lambda x, y, k, G, H: (E(E(x, given=H), given=G), E(x, given=G)),
    "known": lambda x, y, k, G, H: (
        E(E(k, given=G) * x, given=H),
        E(k, given=G) * E(x, given=H),
    ),
    "symmetry": lambda x, y, k, G, H: (
        E(x * E(y, given=H), given=G),
        E(y * E(x, given=H), given=G),
    ),
    "variance": lambda x, y, k, G, H: (Var(x, given=G), E(x**2, given=G) - E(x, given=G) ** 2),
    "bilinearity": lambda x, y, k, G, H: (
        Cov(a * x + k, y, given=G),
        a * Cov(y, x, given=G) + Cov(k, y, given=G),
    ),
    "total covariance": lambda x, y, k, G, H: (
        Cov(x, y, given=G),
        E(Cov(x, y, given=H), given=G) + Cov(E(x, given=H), E(y, given=H), given=G),
    ),
}


def holds_on_distributions(statement, assumptions=()):
    search = Search(claim_from(statement, assumptions))
    try:
        search.whole()
    except Found:
        return False
    return search.borne_out >= 3


def equal(left, right):
    return sp.Eq(left, right, evaluate=False)


@given(
    st.lists(
        st.tuples(st.integers(1, 5), st.integers(-4, 4), st.integers(-4, 4), st.integers(0, 2)),
        min_size=1,
        max_size=8,
    )
)
def test_the_evaluator_agrees_with_counting_equally_likely_outcomes(rows):
    total = sum(row[0] for row in rows)
    instance = Instance(
        lambda key: fmpq(rows[key.cell][1 + "XYg".index(key.name.text)]),
        space=Space([fmpq(row[0], total) for row in rows]),
    )
    means, covariances = (
        instance.in_each_outcome(tree_of(x), instance.value) for x in (E(X**3 | g), Cov(X, Y | g))
    )
    for row, mean, covariance in zip(rows, means, covariances, strict=True):
        alike = [other for other in rows if other[3] == row[3] for _ in range(other[0])]
        pairs = sum((u[1] - v[1]) * (u[2] - v[2]) for u in alike for v in alike)
        assert mean == fmpq(sum(other[1] ** 3 for other in alike), len(alike))
        assert covariance == fmpq(pairs, 2 * len(alike) ** 2)


@pytest.mark.parametrize("law", LAWS)
@settings(max_examples=12)
@given(x=QUANTITIES, y=LEAVES, k=LEAVES, coarse=CONDITIONS, more=CONDITIONS)
def test_each_law_is_proved_and_holds(law, x, y, k, coarse, more):
    statement = equal(*LAWS[law](x, y, k, coarse, coarse + more))
    assert proving.prove(goal_of(claim_from(statement)))
    assert holds_on_distributions(statement)


@given(MOMENTS)
def test_writing_in_atoms_keeps_the_value(moment):
    assert holds_on_distributions(equal(moment, by_linearity(moment, tower_rounds=2)))


@settings(max_examples=30)
@given(MOMENTS, ASSUMPTIONS)
def test_every_relation_and_bound_that_is_found_holds(moment, assumptions):
    binaries = [name for name in map(assumed.binary_variable, assumptions) if name is not None]
    atoms = Atoms(binary=binaries)
    atoms.convert(moment + Cov(X, h) + Var(X) * Var(h))
    converted = [atoms.convert(assumption) for assumption in assumptions]
    relations = Relations(atoms)
    for equality in (each for each in converted if isinstance(each, sp.Eq)):
        relations.add(equality.lhs - equality.rhs)
    facts = bounds.inequalities(atoms, converted)
    relations.extend()
    facts += [equal(atom, value) for atom, value in relations.eliminated.items()]
    restored = [fact.func(*map(atoms.restore, fact.args), evaluate=False) for fact in facts]
    # A straight line's two ends are new constants, which no distribution gives a value.
    checkable = [fact for fact in restored if not fact.atoms(sp.Dummy)]
    assert holds_on_distributions(sp.And(*checkable, evaluate=False), assumptions)


@given(QUANTITIES, QUANTITIES)
@settings(max_examples=15)
def test_given_a_binary_variable_every_mean_is_a_line(x, y):
    statement = equal(Var(g) * Cov(y, E(x, given=g)), Cov(x, g) * Cov(y, g))
    goal = goal_of(claim_from(statement, (binary(g),)))
    assert proving.prove(goal) or proving.prove_harder(goal)
    assert holds_on_distributions(statement, (binary(g),))


@given(QUANTITIES, CONDITIONS, CONDITIONS, CONDITIONS, ASSUMPTIONS)
def test_a_careless_tower_rule_is_proved_only_where_it_holds(x, first, second, third, assumptions):
    statement = equal(E(E(x, given=first), given=second), E(x, given=third))
    if proving.prove(goal_of(claim_from(statement, assumptions))):
        assert holds_on_distributions(statement, assumptions)
    else:
        assert decide(claim_from(statement, assumptions)).verdict != "proved"


def test_the_search_tells_all_conditionings_apart():
    rivals = [X, E(X), E(X | g), E(X | h), E(X | g, h), E(E(X | g) | h), E(E(X | h) | g)]
    assert not any(holds_on_distributions(equal(*pair)) for pair in combinations(rivals, 2))
