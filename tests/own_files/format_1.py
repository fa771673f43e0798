"""A user's file that calls all of the derivation API. It must open unchanged in every release."""

from sympy import Eq, IndexedBase, Rational, Sum, symbols

from rateproof.proof import (
    Cov,
    Derivation,
    E,
    Minimum,
    Random,
    Var,
    binary,
    canonical,
    derivation,
    differentiate,
    minimise,
    substitute,
    z_transform,
)

x, y, z, i, k, n, price = symbols("x y z i k n lambda")
a, t = IndexedBase("a"), IndexedBase("t")


@derivation("own.premium", source="A note, (1)")
def premium(d: Derivation):
    """The gross premium.

    Expenses take the share y of it.
    """
    d.assume(y < 1, "Expenses leave something")
    d.note("The pure premium is x.")
    profit = d.define("Profit", z - x - y * z)
    found = d.solve(profit, z, "Breaking even")
    d.prove(found, x / (1 - y), "The usual form")
    d.generate("gross", found, "The gross premium.", pure=x, expenses=y)
    return found


@derivation("own.slip")
def slip(d):
    found = d.use(premium)
    d.misprint(found, printed=x * (1 + y), corrected=x / (1 - y), text="A mark-up is too small")


@derivation("own.false")
def false(d):
    d.refute(x**2 >= x, text="Not between 0 and 1")


@derivation("own.instances")
def instances(d):
    d.check(x**2, x, at=[{x: 0}, {x: 1}])


@derivation("own.table")
def table(d):
    ours = float(d.use(premium).subs({x: 80, y: Rational(1, 5)}))
    d.figure("Row 1", printed=[100], computed=[ours], tolerance=0.5, labels=["gross"])
    d.figure("Row 2", printed=96, computed=ours, tolerance=0.5, expect="differs", note="A mark-up")


@derivation("own.private")
def private(d):
    d.needs_data("Row 3", "The claims are private.", printed=[1, 2], labels=["a", "b"])


@derivation("own.sums")
def sums(d):
    distance = Sum((t[i] - a[i]) ** 2, (i, 1, n)) / 2
    best = minimise(d, distance, t[k], {price: Eq(Sum(t[i], (i, 1, n)), 0)})
    assert isinstance(best, Minimum)
    mean = Sum(a[i], (i, 1, n)) / n
    d.prove(best.solution, a[k] - mean)
    d.prove(substitute(differentiate(distance, t[k]), {t[k]: best.solution}), -mean)
    d.prove(canonical(distance), distance)
    d.generate("centred[k]", best.solution, values=a)


@derivation("own.moments")
def moments(d):
    X, g = Random("X"), Random("g")
    d.assume(binary(g))
    d.prove(Var(g), E(g) * (1 - E(g)))
    d.prove(Cov(g, X), Cov(g, E(X | g)))
    d.prove(E(X, given=[g]), E(X | g))


@derivation("own.lags")
def lags(d):
    d.prove(z_transform(a[k] - a[k - 1], k, z, {a: x}), x * (1 - 1 / z))
