"""Section 5: the weights, the measure and the Australian scheme of the numerical study."""

from sympy import Eq, IndexedBase, Symbol, sqrt

from rateproof.proof import Derivation, derivation, substitute

from ._notation import (
    SOURCE,
    B,
    M,
    N,
    X,
    assume_margins,
    class_rate,
    cost,
    i,
    j,
    k,
    n,
    rate,
    total,
    v,
    written_out,
    x,
    xi,
)
from ._pairs import ARBITRAGE, pair_weight, pull
from .pairwise import pairwise

BY_PERSONS = {v[i, j, x]: n[i, x] * n[j, x] / M[x]}


@derivation("equalisation.pairwise_by_class", source=f"{SOURCE}, (5.3)")
def pairwise_by_class(d: Derivation) -> None:
    """With the study's weights, the pairwise scheme needs only one unknown for each class.

    The unknown m[x] is the mean unit cost of the persons in class x. So the work grows in line with
    the number of insurers, and no array of pairs is needed.
    """
    general = d.use(pairwise)
    assume_margins(d)
    d.note("The weights (5.3)", Eq(v[i, j, x], BY_PERSONS[v[i, j, x]]))
    equation = substitute(general, BY_PERSONS)

    m = IndexedBase("m")
    excess = total(n[k, x] * (rate[k, x] - class_rate[x]), x) / N[k]
    from_means = d.define("Try the unit costs", excess + total(n[k, x] * m[x], x) / N[k])
    mean_cost = total(n[i, x] * cost[i], i) / M[x]
    d.prove(
        equation / N[k],
        cost[k] - substitute(from_means, {m[x]: mean_cost}),
        "They meet (4.5) if m[x] is indeed their mean in class x",
    )

    links = d.define("The link between two classes", total(n[k, x] * n[k, xi] / N[k], k))
    class_pull = d.define("The pull on a class", total(n[k, x] * excess, k))
    d.prove(
        M[x] * (m[x] - substitute(mean_cost, {cost[k]: from_means})),
        total(links * (m[x] - m[xi]), xi) - class_pull,
        "That is a system like (4.13), between classes",
    )
    d.prove(from_means, written_out(from_means), "The unit costs, with the margins written out")
    d.generate("class_links[x, xi]", written_out(links), "The link between classes.", persons=n)
    d.generate(
        "class_pull",
        written_out(class_pull),
        "The right side of the system between classes.",
        persons=n,
        rates=rate,
    )
    d.generate(
        "unit_cost_from_classes",
        written_out(from_means),
        "The unit costs that go with the mean unit cost of each class.",
        persons=n,
        rates=rate,
        class_means=m,
    )


@derivation("equalisation.closed_funds", source=f"{SOURCE}, Remark 4.5")
def closed_funds(d: Derivation) -> None:
    """The system (4.13) when each pair's weights (5.3) are scaled by a factor f[i, j].

    The factor is 0 between two closed funds, whose members cannot move from one to the other.
    """
    assume_margins(d)
    f = IndexedBase("f", nonnegative=True)
    scaled = {v[i, j, x]: f[i, j] * n[i, x] * n[j, x] / M[x]}
    links = f[k, i] * total(n[k, x] * n[i, x] / M[x], x)
    d.prove(substitute(pair_weight, scaled), links, "The weight between two insurers")

    # Rates are centred on their class, so that the two parts stay small before they are subtracted.
    own, other = (rate[who, x] - class_rate[x] for who in (k, j))
    excess = own * total(f[k, j] * n[j, x], j) - total(f[k, j] * n[j, x] * other, j)
    right_side = total(n[k, x] / M[x] * excess, x)
    d.prove(substitute(pull, scaled), right_side, "The right side")
    d.generate(
        "scaled_links[k, i]",
        written_out(links),
        "The weight between two insurers.",
        factors=f,
        persons=n,
    )
    d.generate(
        "scaled_pull",
        written_out(right_side),
        "The right side of (4.13).",
        factors=f,
        persons=n,
        rates=rate,
    )


@derivation("equalisation.study_weights", source=f"{SOURCE}, (4.8) and (5.3)")
def study_weights(d: Derivation) -> None:
    """The study's weights meet (4.8) only if every insurer has the market's profile.

    So the explicit scheme (4.9) does not apply to them, and the equations must be solved.
    """
    assume_margins(d)
    between = substitute(pair_weight, BY_PERSONS)
    d.prove(total(between, i, k), total(N[j], j), "They add up to all persons, which would fix c")
    persons = total(N[j], j)
    d.prove(
        substitute(between, {i: k}) - N[k] ** 2 / persons,
        total((n[k, x] - N[k] * M[x] / persons) ** 2 / M[x], x),
        "With that c, they miss (4.8) by a sum of squared differences from the market's profile",
    )


@derivation("equalisation.residual_arbitrage", source=f"{SOURCE}, section 5")
def residual_arbitrage(d: Derivation) -> None:
    """The residual arbitrage is the spread within classes of unit cost less drawing rate."""
    assume_margins(d)
    square = d.define(
        "The square of the measure S",
        substitute(ARBITRAGE / total(v[i, j, x], x, j, i), BY_PERSONS),
    )
    margin = cost[i] - rate[i, x]
    mean_margin = total(n[j, x] * (cost[j] - rate[j, x]), j) / M[x]
    spread = 2 * total(n[i, x] * (margin - mean_margin) ** 2, x, i) / total(M[x], x)
    d.prove(square, spread, "The sum over pairs is twice a sum of centred squares")
    measure = sqrt(written_out(spread))
    d.prove(sqrt(square), measure, "The measure, with the margins written out")
    d.generate(
        "residual_arbitrage",
        measure,
        "The root mean square gain from changing insurer.",
        persons=n,
        rates=rate,
        unit_cost=cost,
    )


@derivation("equalisation.australian", source=f"{SOURCE}, (5.4)")
def australian(d: Derivation) -> None:
    """The 1989 Australian scheme pools the benefits of some classes, and charges them per head.

    Class x is pooled where p[x] is 1, and stays with its insurer where p[x] is 0. Insurer i
    has N[i] persons and pays the benefits B[i, x].
    """
    p, per_head = IndexedBase("p"), Symbol("L")
    levy = d.solve(
        total(N[i] * per_head, i) - total(p[x] * B[i, x], x, i),
        per_head,
        "The levy per head that pays for the pool",
    )
    scheme = d.define("The unit cost", total((1 - p[x]) * B[k, x], x) / N[k] + levy)
    d.prove(total(N[k] * scheme, k), total(B[i, x], x, i), "The scheme balances")

    old = total(B[i, 2], i)
    printed = (B[k, 1] + N[k] / total(N[i], i) * old) / N[k]
    d.note("With two classes, of which the second is pooled", Eq(p[x], x - 1))
    two_classes = substitute(scheme, {p[x]: x - 1, X: 2})
    d.prove(two_classes, printed, "(5.4)")
    d.generate("australian_unit_cost", scheme, persons=N, benefits=B, pooled=p)
