"""Why a step that fails as an identity may still be right as its author meant it."""

import re
from collections.abc import Iterator

from rateproof.proof.language.notes.calculus import UNSTATED
from rateproof.proof.language.notes.definitions import CONSTANTS
from rateproof.proof.language.notes.options import Options
from rateproof.proof.language.notes.terms import ONE, SCRIPTED, ZERO, Term
from rateproof.proof.language.notes.writing import Writer, flat_name

SUBSTITUTION = "it may put in values that only the prose gives"
EQUATION = "it may be an equation to solve, since its sides rest on different names"
_MARKED = re.compile(r"_(bar|hat|tilde|ddot|dot|check|mathring|prime|star)(_|$)")
_TO_SOLVE = re.compile(
    r"equivalence principle|equation of value|first.order condition|\b(solv(e|es|ing)|equat(e|ing)"
    r"|setting|must (satisfy|equal)|such that)\b",
    re.IGNORECASE,
)
_GOING_ON = re.compile(
    r"^\W*(which|this|that is|or|so|and so|(simplify|substitut|evaluat|add|multiply)\w*ing)\b", re.I
)
_QUALIFIED = re.compile(r"\b(for|if|when|provided|given|assum\w+|unless|at|where|approx\w*)\b")


def about_shape(left: Term, sign: str, right: Term, options: Options, *, is_first: bool) -> str:
    """Whether it is no identity at all, but a case of one or a premise."""
    on_left, on_right = _resting_on(left, options), _resting_on(right, options)
    for side, other, lost in ((left, right, on_left - on_right), (right, left, on_right - on_left)):
        figures = {x for x in other.having("number") if not x.is_whole or x.value > 2}
        is_number = not other.unknowns and (other != ONE or side.op == "name" or sign != "=")
        if lost and other == ZERO and sign == "=" and side.op != "name":
            return "it may be an equation to solve"
        if (
            lost
            and (is_number or figures - set(side.having("number")))
            and (sign in ("=", "≈") or other not in (ZERO, ONE) or side.op == "name")
        ):
            return SUBSTITUTION
    own = on_left - on_right, on_right - on_left
    is_lopsided = max(map(len, own)) > 1 and not (left - right).having("moment", "diff", "Limit")
    if is_first and (all(own) or is_lopsided):
        return EQUATION
    return ""


def about_lead(prose: str) -> Iterator[str]:
    if _TO_SOLVE.search(prose[-200:]):
        yield "the prose before it speaks of an equation to solve"


def about_resuming(prose: str, left: Term, right: Term) -> Iterator[str]:
    """A display that opens with a sign may take its left side from the prose before it."""
    is_same = left.unknowns and left.unknowns == right.unknowns
    if prose.strip() and not is_same and not _GOING_ON.search(prose):
        yield "after the prose, its left side may be another than the last one shown"


def about_names(step: Term, options: Options) -> Iterator[str]:
    """Symbols that have a customary meaning, which the note has not given them."""
    for word in sorted(Writer(step, options).renamed):
        yield f"{word.rstrip('_')} stands both with and without a subscript"
    # One column of a life table is an array like any other; two are tied to each other.
    lives = {x.text for x in step.having("life")}
    is_one_column = lives <= {"l_{}"} or lives <= {"q_{}"} or lives <= {"p_{}"}
    for part in step.having("name", *SCRIPTED):
        word = flat_name(part)
        if word in options.declared - {*options.positive} or part.stem in options.assumed:
            continue
        is_labelled = part.op == "symbol" and any(x.text[:1].isupper() for x in part.args)
        is_labelled &= not any(x.text in options.random for x in part.args) or part.stem.islower()
        is_labelled |= part.text == "delta_{}_{}"  # perhaps Kronecker's
        is_plain = word in options.declared
        if word.startswith(UNSTATED):
            yield "a sum's limits are not stated"
        elif not is_plain and (
            (part.op == "life" and not is_one_column) or is_labelled or _MARKED.search(part.stem)
        ):
            yield f"the note does not define {word}"


def about_constants(left: Term, right: Term, options: Options) -> Iterator[str]:
    """A bare e is often an expense, and π a premium."""
    for constant in CONSTANTS:
        if constant.text not in options.declared:
            is_rooted = any(
                constant in x.walk() for side in (left, right) for x in side.having("call")
            )
            if (constant in left.walk()) != (constant in right.walk()) and not is_rooted:
                yield f"{constant.text} may be a name and not the constant"


def about_remark(remark: str) -> Iterator[str]:
    if _QUALIFIED.search(remark.lower()):
        yield f'the words "{" ".join(remark.split())}" stand beside it'


def _resting_on(side: Term, options: Options) -> set[str]:
    """Its names, a law's parameters in place of its variable, and all that equalities join."""
    names = set(side.unknowns)
    for _ in range(len(options.assume) + 1):
        names = names.union(*(each for each in options.equations if each & names))
        names = names.union(*(options.laws[word] for word in names & options.laws.keys()))
    return names - options.laws.keys()


def is_fixed(side: Term, options: Options) -> bool:
    """Whether distributions with known parameters give it one value."""
    return bool(side.having("moment")) and not _resting_on(side, options)
