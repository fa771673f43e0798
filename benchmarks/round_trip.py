"""Write a formula as the LaTeX export does, read it back as a note, and compare the two values."""

from collections.abc import Iterable, Iterator

import sympy as sp
from sympy.core.function import AppliedUndef

from rateproof.codegen.latex.mathematics import latex
from rateproof.common.errors import InputError
from rateproof.common.timelimit import OutOfTime, within
from rateproof.proof.derivations.records import Finding, Record
from rateproof.proof.evaluator.arithmetic import Unsupported
from rateproof.proof.evaluator.search import Found, Search
from rateproof.proof.language.moments import is_random
from rateproof.proof.language.notes.definitions import Expander
from rateproof.proof.language.notes.grammar import read_side
from rateproof.proof.language.notes.macros import standard_macros
from rateproof.proof.language.notes.options import Options
from rateproof.proof.language.notes.symbols import Vocabulary
from rateproof.proof.language.notes.terms import Term, Unread
from rateproof.proof.language.notes.tokens import tokens_of
from rateproof.proof.language.notes.writing import Writer
from rateproof.proof.language.printing import typed_text
from rateproof.proof.language.typed import Question, parse_claim


def sides_of(records: Iterable[Record]) -> Iterator[sp.Expr]:
    for finding in (x for record in records for x in record.entries if isinstance(x, Finding)):
        for relation in finding.statement.atoms(sp.Rel):
            yield from (x for x in relation.args if isinstance(x, sp.Expr) and not x.is_Atom)


def round_trip(side: sp.Expr) -> tuple[str, str]:
    """One of "same", "differs", "refused" and "no value", with the reading or the reason."""
    try:
        options = _declared(side)
        term = _read(latex(side), options)
        term = Expander({}, Options(positive=tuple(options.declared - {"i"}))).expand(term)
        reading = Writer(term, options).text(term)
    except Unread as refusal:
        return "refused", str(refusal)
    claim = f"{typed_text(side)} = {reading}"
    positive = [x for x in options.positive if x not in options.random]
    question = Question(claim, positive, options.random, (), (), options.function, options.matrix)
    try:
        search = Search(parse_claim(question).claim)
        within(10, search.glance)
        if not search.borne_out:
            within(10, search.whole)
    except Found:
        return "differs", claim
    except (InputError, Unsupported, OutOfTime) as obstacle:
        return "no value", f"{obstacle} {claim}"
    return "same" if search.borne_out else "no value", claim


def _read(source: str, options: Options) -> Term:
    return read_side(tokens_of(source, standard_macros(), is_latex=True), Vocabulary(options))


def _declared(side: sp.Expr) -> Options:
    """Its names, declared as the note's comment would."""
    matrices, calls = side.atoms(sp.MatrixSymbol), side.atoms(AppliedUndef)
    symbols = side.atoms(sp.Symbol) - {x.args[3] for x in side.atoms(sp.Limit)}
    if side.has(sp.KroneckerDelta):
        raise Unread("Kronecker's delta is outside the language of claims.")
    for word in {x.name for x in (*symbols, *matrices, *calls)}:
        if not word.isidentifier():
            raise Unread(f"The name {word} is outside the language of claims.")
    arrays = side.atoms(sp.IndexedBase)
    return Options(
        positive=tuple(x.name for x in symbols),
        random=tuple(x.name for x in (*symbols, *arrays) if is_random(x)),
        function=tuple(x.name for x in calls),
        assume=tuple(f"{x.name}[1] > 0" for x in arrays),
        matrix=tuple(f"{x.name}[{x.rows},{x.cols}]" for x in matrices),
    )
