"""What the symbols of compound interest stand for, in terms of the rate i."""

import re

from rateproof.proof.language.notes.terms import INFINITY, ONE, Term, call, name

RATE = name("i")
_PATTERN = re.compile(
    r"(?P<deferred>\{\}_deferred_)?(?P<change>I|D|I_bar)?(?P<kind>[as])(?P<timing>_ddot|_bar)?"
    r"_angle_\{\}(?P<rate>_at_\{\})?(?P<often>_per_\{\})?"
)


def is_annuity(pattern: str) -> bool:
    found = _PATTERN.fullmatch(pattern)
    if not found or (found["deferred"] and found["kind"] == "s"):
        return False
    return not found["often"] if found["timing"] == "_bar" else found["change"] != "I_bar"


def has_own_rate(term: Term) -> bool:
    return "_at_" in term.text


def tie(term: Term) -> Term | None:
    """v, d, δ and the nominal rates."""
    growth = ONE + RATE
    if term.op == "name":
        ties = {"v": ONE / growth, "d": RATE / growth, "delta": call("log", growth)}
        return ties.get(term.text)
    if term.text in ("i_per_{}", "d_per_{}"):
        return _nominal(RATE, term.args[0], is_due=term.stem[0] == "d")
    return None


def annuity(term: Term) -> Term:
    found, parts = _PATTERN.fullmatch(term.text), list(term.args)
    assert found is not None
    wait = parts.pop(0) if found["deferred"] else None
    years = parts.pop(0)
    rate = parts.pop(0) if found["rate"] else RATE
    growth, is_due = ONE + rate, found["timing"] == "_ddot"
    force = call("log", growth)
    if found["timing"] == "_bar":
        divisor = force
    elif found["often"]:
        divisor = _nominal(rate, parts.pop(0), is_due=is_due)
    else:
        divisor = rate / growth if is_due else rate
    is_endless = years == INFINITY and found["kind"] == "a" and found["change"] != "D"
    paid = ONE if is_endless else ONE - growth**-years
    if found["change"] == "D":
        paid = years - paid / rate
    elif found["change"]:
        level = paid / (force if found["change"] == "I_bar" else rate / growth)
        paid = level if is_endless else level - years * growth**-years
    elif found["kind"] == "s":
        return (growth**years - ONE) / divisor
    value = paid / divisor
    if found["kind"] == "s":
        return growth**years * value
    return growth**-wait * value if wait else value


def _nominal(rate: Term, often: Term, *, is_due: bool) -> Term:
    if is_due:
        return often * (ONE - (ONE + rate) ** -(ONE / often))
    return often * ((ONE + rate) ** (ONE / often) - ONE)
