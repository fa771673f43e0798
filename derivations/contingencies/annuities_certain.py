"""Chapter 1: interest, and payments that are certain."""

from sympy import Eq, Expr, Integral, Limit, Sum, Symbol, exp, log, oo

from rateproof.proof import Derivation, derivation

from ._notation import discount, i, k, n, v

SOURCE = "Annuities certain"
TERMS = {"interest": i, "years": n}


@derivation("contingencies.rates", source=SOURCE)
def rates(d: Derivation) -> Expr:
    """One rate of interest, paid in arrears, in advance or continuously: d < δ < i."""
    advance, m = Symbol("d", real=True), Symbol("m", positive=True)
    found = d.solve(Eq((1 - advance) * (1 + i), 1), advance, "1 − d grows to 1 in a year, so")
    d.prove(found, discount, "The rate of discount")
    nominal = d.define("The nominal rate, paid m times a year", m * ((1 + i) ** (1 / m) - 1))
    d.prove((1 + nominal / m) ** m, 1 + i, "It compounds to i")
    force = log(1 + i)
    d.prove(Limit(nominal, m, oo), force, "Paid continuously it is the force of interest δ")
    d.prove(discount < force, "The earlier interest is paid, the less it is")
    d.prove(force < i, "Interest in arrears is the most")
    d.generate("discount_rate", discount, "The rate of discount.", interest=i)
    d.generate("force_of_interest", force, "The force of interest.", interest=i)
    d.generate("nominal_rate", nominal, "The nominal rate.", interest=i, payments_a_year=m)
    return force


@derivation("contingencies.annuity_certain", source=SOURCE)
def annuity_certain(d: Derivation) -> Expr:
    """The value of 1 a year for n years is a geometric sum."""
    arrears = (1 - v**n) / i
    d.prove(Sum(v**k, (k, 1, n)), arrears, "Paid at the end of each year")
    advance = (1 - v**n) / discount
    d.prove(Sum(v**k, (k, 0, n - 1)), advance, "Paid at the start of each year")
    saved = ((1 + i) ** n - 1) / i
    d.prove(Sum((1 + i) ** (n - k), (k, 1, n)), saved, "Paid at the ends, and valued at the last")
    d.prove(1 / arrears, 1 / saved + i, "To repay a loan, pay its interest and save up its amount")
    d.prove(Sum(v**k, (k, 1, oo)), 1 / i, "Paid for ever")
    d.generate("annuity_immediate", arrears, "The value of 1 at the end of each year.", **TERMS)
    d.generate("annuity_due", advance, "The value of 1 at the start of each year.", **TERMS)
    d.generate("accumulation", saved, "What 1 at the end of each year grows to.", **TERMS)
    return arrears


@derivation("contingencies.varying_annuities", source=SOURCE)
def varying_annuities(d: Derivation) -> None:
    """Payments that rise by 1 a year, and payments that flow continuously."""
    arrears, force = d.use(annuity_certain), d.use(rates)
    rising = ((1 + i) * arrears - n * v**n) / i
    d.prove(Sum(k * v**k, (k, 1, n)), rising, "k at the end of year k")
    s = Symbol("s", real=True)
    flowing = i / force * arrears
    d.prove(Integral(exp(-force * s), (s, 0, n)), flowing, "1 a year, spread evenly")
    d.generate("increasing_annuity", rising, "The value of k at the end of year k.", **TERMS)
    d.generate("continuous_annuity", flowing, "The value of 1 a year, spread evenly.", **TERMS)
