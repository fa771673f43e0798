"""Chapter 4: level premiums, by the principle of equivalence."""

from sympy import Eq, Expr, symbols

from rateproof.proof import Derivation, derivation

from ._notation import LIFE, annuity_from, insurance_from, maturity_from

SOURCE = "Premiums"
death, maturity = symbols("S M", nonnegative=True)  # the sums paid on death and on survival
premium = symbols("P", real=True)
POLICY = {**LIFE, "death_benefit": death, "maturity_benefit": maturity}


def benefits_from(start: Expr) -> Expr:
    return death * insurance_from(start) + maturity * maturity_from(start)


@derivation("contingencies.net_premium", source=SOURCE)
def net_premium(d: Derivation) -> None:
    """The net premium makes premiums and benefits equal in value.

    The policy pays S at the end of the year of death, or M on survival. The premium P is due at the
    start of each year while the life lasts.
    """
    income = d.define("The premiums are worth", premium * annuity_from(0))
    level = d.solve(Eq(income, benefits_from(0)), premium, "They pay for the benefits if")
    d.generate("net_premium", level, "The level yearly premium that pays the benefits.", **POLICY)


@derivation("contingencies.gross_premium", source=SOURCE)
def gross_premium(d: Derivation) -> None:
    """The gross premium pays for expenses as well.

    The benefits are worth A and the annuity a. Expenses are I at the start, e in each year, and the
    share c of each premium G.
    """
    A, a = symbols("A a", positive=True)
    first, yearly, share = symbols("I e c", nonnegative=True)
    gross = symbols("G", real=True)
    d.assume(share < 1)
    found = d.solve(Eq(gross * a, A + first + yearly * a + share * gross * a), gross)
    closed = ((A + first) / a + yearly) / (1 - share)
    d.prove(found, closed, "The first expense is spread over the term like a benefit")
    d.prove(closed >= A / a, "It is at least the net premium")
    d.generate(
        "gross_premium",
        closed,
        "The level yearly premium that pays benefits and expenses.",
        benefits=A,
        annuity=a,
        initial_expense=first,
        yearly_expense=yearly,
        premium_share=share,
    )
