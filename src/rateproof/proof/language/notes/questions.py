"""A step as a question for the prover, under the options of its comment."""

import re
from collections.abc import Callable, Sequence

from rateproof.proof.language.notes.options import Options, on_arrays
from rateproof.proof.language.notes.terms import Term, name
from rateproof.proof.language.notes.writing import Writer
from rateproof.proof.language.syntax import read
from rateproof.proof.language.typed import Question


def relation(left: Term, sign: str, right: Term) -> Term:
    return Term("relation", (left, right), sign if sign in ("<", "<=", ">", ">=", "!=") else "=")


def text_of(term: Term, options: Options) -> str:
    return Writer(term, options).text(term)


def question_of(
    step: Term, options: Options, conditions: Sequence[Term], expand: Callable[[Term], Term]
) -> Question:
    """The assumptions that bear on the step go with it, and the definitions of their names."""
    defined = {x: expand(name(x)) for x in sorted(options.assumed - options.alike)}
    ties = [relation(name(x), "=", body) for x, body in defined.items() if body != name(x)]
    writer = Writer(Term("list", (step, *conditions, *ties)), options)
    claim, stated = writer.text(step), list(map(writer.text, conditions))
    assume = _bearing_on(_words(claim), [*options.assume, *map(writer.text, ties)]) + stated
    arrays = set(re.findall(r"(\w+)\[", " ".join([claim, *assume])))
    idle = [text for text, array in on_arrays(assume).items() if array not in arrays]
    assume = [text for text in assume if text not in idle]
    used = set().union(*map(_words, (claim, *assume)))

    def among(declared: Sequence[str]) -> list[str]:
        also = [x for x in writer.renamed if x.rstrip("_") in declared]
        return [word for word in (*declared, *also) if word in used]

    random = among(options.random) + sorted(unlisted_random(claim, options))
    return Question(
        claim,
        positive=among(options.positive),
        random=random or ([] if options.random else None),
        assume=assume,
        integer=among(options.integer),
        function=sorted({*among(options.function), *writer.functions}),
        matrix=[text for text in options.matrix if read(text).word in used],
    )


def unlisted_random(claim: str, options: Options) -> set[str]:
    """The capitals in each moment that holds nothing declared random, by the usual convention."""
    listed, found = {*options.random, *options.laws}, set()
    for part in read(claim, is_statement=True).walk():
        if part.kind == "call" and part.word in ("E", "Var", "Cov", "P"):
            names = {x.word for x in part.walk() if x.kind == "name"}
            capitals = {word for word in names if word[0].isupper()}
            if not names & listed:
                found |= capitals or (set() if options.random else names)
    return found


def _words(text: str) -> set[str]:
    return {part.word for part in read(text, is_statement=True).walk() if part.word.isidentifier()}


def _bearing_on(names: set[str], assumptions: list[str]) -> list[str]:
    kept: set[str] = set()
    while more := [x for x in assumptions if x not in kept and names & _words(x)]:
        kept.update(more)
        names = names.union(*map(_words, more))
    return [text for text in assumptions if text in kept]
