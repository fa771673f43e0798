"""The document around the formulas."""

from collections.abc import Iterator, Sequence

import sympy as sp

from rateproof.codegen.latex.escaping import escaped
from rateproof.codegen.latex.mathematics import latex, name_latex, pieces
from rateproof.codegen.printing import verdict_text
from rateproof.proof.derivations.closed_forms import ClosedForm
from rateproof.proof.derivations.records import Figure, Finding, Record
from rateproof.proof.language.claims import Step
from rateproof.proof.language.functions import ForAll
from rateproof.proof.language.printing import declared_kinds, formula_text

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,margin=25mm]{geometry}
\usepackage{amsmath,amssymb,graphicx,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5ex}
\raggedright
% A formula may break between its pieces. A piece that is wider than the line is shrunk.
\newenvironment{formula}{\par\nopagebreak\smallskip\leftskip=2em\lineskip=1ex\lineskiplimit=1ex}%
  {\par\smallskip}
\newsavebox{\piecebox}
\newcommand{\piece}[1]{\sbox{\piecebox}{$\displaystyle #1$}\leavevmode
  \ifdim\wd\piecebox>0.94\linewidth\resizebox{0.94\linewidth}{!}{\usebox{\piecebox}}%
  \else\usebox{\piecebox}\fi\allowbreak\ignorespaces}
\begin{document}"""
# TeX cannot measure a wider box, so such a formula is shown as text.
_LONGEST_PIECE = 6_000


def forms_source(forms: Sequence[ClosedForm], header: str) -> str:
    return _document(header, [line for form in forms for line in _closed_form(form)])


def derivations_source(records: Sequence[Record], header: str) -> str:
    return _document(header, [line for record in records for line in _derivation(record)])


def _document(header: str, paragraphs: Sequence[str]) -> str:
    body = "\n\n".join(filter(None, paragraphs)).replace(
        "\n\n\\begin{formula}", "\n\\begin{formula}"
    )
    return f"% {header}\n{_PREAMBLE}\n\n{body}\n\n\\end{{document}}\n"


def _closed_form(form: ClosedForm) -> Iterator[str]:
    yield rf"\section*{{{escaped(form.name)}}}"
    yield _labelled("Verdict", verdict_text(form.verdict))
    yield _labelled("Source", form.source)
    yield "" if form.is_typed else escaped(form.text)
    yield from _definition(form)
    assumed = [
        *map(Step, declared_kinds([form.expression])),
        *(Step("", a) for a in form.assumptions),
    ]
    yield from _assumptions(assumed)
    yield _labelled("Conditions", "; ".join(form.conditions))


def _definition(form: ClosedForm) -> Iterator[str]:
    arguments = ", ".join(name_latex(symbol.name) for symbol in form.arguments.values())
    head = rf"\text{{{escaped(form.name)}}}({arguments})"
    head += f"_{{{','.join(map(name_latex, form.indices))}}}" * bool(form.indices)
    if isinstance(form.expression, sp.Tuple):
        for number, result in enumerate(form.expression, 1):
            yield _formula(result, rf"{head}\text{{, result {number}}} = ")
    else:
        yield _formula(form.expression, f"{head} = ")
    for equation in form.equations:
        at = equation.first if equation.counter is None else equation.counter + equation.shift
        statement = sp.Eq(equation.array[at], equation.value, evaluate=False)
        ends = equation.first - equation.shift, equation.last - equation.shift
        yield _formula(
            statement if equation.counter is None else ForAll(statement, equation.counter, *ends)
        )
    for index, first, last in form.ranges:
        yield rf"For ${latex(index)} = {latex(first)}, \ldots, {latex(last)}$."
    yield from (f"The table {escaped(name)} starts at {at}." for name, at in form.first.items())
    words = [
        f"${name_latex(symbol.name)}$ is {escaped(word)}"
        for word, symbol in form.arguments.items()
        if word != symbol.name
    ]
    yield f"Here {', '.join(words)}." * bool(words)


def _derivation(record: Record) -> Iterator[str]:
    yield rf"\section*{{{escaped(record.title)}}}"
    verdict = record.verdict if record.verdict == "proved" else f"NOT PROVED: {record.verdict}"
    if record.kind == "figure":
        verdict = f"{record.verdict} (printed figures, not a proof)"
    elif record.kind == "misprint" and record.as_declared:
        verdict = "refuted as printed, and proved as corrected"
    surprise = "" if record.as_declared else f"; not as declared ({record.expected})"
    yield _labelled("Verdict", f"{verdict}{surprise}.")
    yield _labelled("Id", record.id)
    yield _labelled("Source", record.source)
    yield _labelled("Builds on", ", ".join(used.id for used in record.uses))
    yield from map(escaped, record.description.split("\n\n"))
    yield from _assumptions([*record.declarations, *record.assumptions])
    yield r"\subsection*{Steps}"
    for entry in record.entries:
        if isinstance(entry, Step):
            yield from _step(entry)
        else:
            yield from _finding(entry) if isinstance(entry, Finding) else _figure(entry)
    yield r"\subsection*{Closed forms}" * bool(record.forms)
    for form in record.forms:
        yield _labelled(form.name, f"{form.text} Verdict: {verdict_text(form.verdict)}")
        yield from _definition(form)
        yield _labelled("Conditions", "; ".join(form.conditions))


def _assumptions(steps: Sequence[Step]) -> Iterator[str]:
    yield r"\subsection*{Assumptions}"
    for step in steps or [Step("None beyond real values.")]:
        yield from _step(step)


def _step(step: Step) -> Iterator[str]:
    yield escaped(step.text)
    if step.math is not None:
        yield _formula(step.math)


def _finding(finding: Finding) -> Iterator[str]:
    yield rf"\medskip\textbf{{Claim, {finding.verdict}.}} {escaped(finding.text)}"
    yield _formula(finding.statement)
    for step in finding.decision.steps:
        yield from _step(step)
    if finding.decision.counterexample:
        yield _labelled("Counterexample", f"{finding.decision.counterexample}.")


def _figure(figure: Figure) -> Iterator[str]:
    tolerance = f" Tolerance: {figure.tolerance:g}." if figure.computed else ""
    yield rf"\medskip\textbf{{Figures, {figure.verdict}.}} {escaped(figure.text)}{tolerance}"
    yield escaped(figure.note)
    ours = [f"{value:.8g}" for value in figure.computed or ()] or [""] * len(figure.printed)
    rows = [
        rf"{{{escaped(label)}}} & {printed:.10g} & {computed} \\"
        for label, printed, computed in zip(figure.labels, figure.printed, ours, strict=True)
    ]
    if rows:
        opening = r"\begin{longtable}{p{0.45\linewidth}rr} & printed & ours \\ \hline \endhead"
        yield "\n".join([opening, *rows, r"\end{longtable}"])


def _labelled(label: str, text: str) -> str:
    return rf"\textbf{{{escaped(label)}:}} {escaped(text)}" if text else ""


def _formula(expression: sp.Basic, head: str = "") -> str:
    parts = pieces(head + latex(expression))
    lines = [rf"\piece{{{part}}}" for part in parts]
    if max(map(len, parts)) > _LONGEST_PIECE:
        lines = [rf"\piece{{{head}}}" * bool(head) + escaped(formula_text(expression))]
    return "\n".join([r"\begin{formula}", *lines, r"\end{formula}"])
