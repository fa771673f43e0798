"""Chapter 2: a loan, repaid by level payments."""

from sympy import Eq, Expr, IndexedBase, Sum, Symbol

from rateproof.proof import Derivation, derivation

from ._notation import i, k, n, v
from .annuities_certain import annuity_certain

SOURCE = "Loans"
debt, payment = Symbol("L", positive=True), Symbol("P", real=True)
m = Symbol("m", positive=True, integer=True)
LOAN = {"debt": debt, "interest": i, "years": n}


@derivation("contingencies.loan_payment", source=SOURCE)
def loan_payment(d: Derivation) -> Expr:
    """The level payment P that clears a loan is the debt L over the annuity."""
    found = d.solve(Eq(payment * d.use(annuity_certain), debt), payment, "They are worth L if")
    level = debt * i / (1 - v**n)
    d.prove(found, level, "The level payment")
    d.generate("loan_payment", level, "The level payment that clears a loan.", **LOAN)
    return level


@derivation("contingencies.loan_balance", source=SOURCE)
def loan_balance(d: Derivation) -> Expr:
    """The balance is the debt with interest, less the payments with interest."""
    B = IndexedBase("B")
    d.assume(Eq(B[0], debt), "The balance starts at the debt L")
    step = Eq(B[k], (1 + i) * B[k - 1] - payment)
    d.assume(step, "It earns a year's interest and falls by the payment P", over=(k, 1, m))
    balance = debt * (1 + i) ** m - payment * ((1 + i) ** m - 1) / i
    d.prove(B[m], balance, "After m payments")
    return balance


@derivation("contingencies.loan_schedule", source=SOURCE)
def loan_schedule(d: Derivation) -> None:
    """The balance is the value of the payments left, and the capital repaid grows with interest."""
    balance, level = d.use(loan_balance), d.use(loan_payment)
    owed = balance.subs(payment, level)
    left = debt * (1 - v ** (n - m)) / (1 - v**n)
    d.prove(owed, left, "The balance under the level payment")
    d.prove(left, level * (1 - v ** (n - m)) / i, "It is the value of the n − m payments to come")
    capital = level * v ** (n - m + 1)
    d.prove(level - i * left.subs(m, m - 1), capital, "What payment m leaves after interest")
    d.prove(Sum(capital.subs(m, k), (k, 1, n)), debt, "These parts add up to the debt")
    d.generate("loan_balance", left, "What is owed after some payments.", **LOAN, paid=m)
    d.generate("capital_repaid", capital, "The capital in one payment.", **LOAN, payment_number=m)
