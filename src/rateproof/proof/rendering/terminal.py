"""A derivation as plain text."""

import textwrap

import sympy as sp

from rateproof.common.folding import folded
from rateproof.proof.derivations.records import Figure, Finding, Record
from rateproof.proof.language.claims import Step
from rateproof.proof.language.printing import formula_text


def as_text(record: Record, *, steps: bool = False) -> str:
    """Long proofs are folded, unless `steps` is set."""
    lines = [f"{record.id}: {record.title}"]
    if record.source:
        lines.append(f"Source: {record.source}")
    if record.uses:
        lines.append(f"Builds on: {', '.join(used.id for used in record.uses)}")
    if record.description:
        lines += ["", record.description]
    lines += ["", "Assumptions"]
    assumed = [*record.declarations, *record.assumptions]
    lines += [_indent(_step(step)) for step in assumed] or ["  None beyond real values."]
    lines += ["", "Steps"]
    for entry in record.entries:
        if isinstance(entry, Step):
            lines.append(_indent(_step(entry)))
        elif isinstance(entry, Finding):
            lines.append(_indent(_finding(entry, steps=steps)))
        else:
            lines.append(_indent(_figure(entry)))
    if record.offered:
        lines += ["", "Closed forms"]
        lines += [
            f"  {form.name}({', '.join(f'{k}={v}' for k, v in form.arguments.items())})"
            f" = {formula_text(form.expression)}"
            for form in record.offered
        ]
    surprise = "" if record.as_declared else f" (not as declared: expected {record.expected})"
    return "\n".join([*lines, "", f"Result: {record.verdict}{surprise}"])


def _finding(finding: Finding, *, steps: bool) -> str:
    if finding.is_definition and finding.verdict == "proved":
        sides = (formula_text(pair.lhs) for pair in sp.And.make_args(finding.statement))
        return f"[definition] {finding.text}\n" + _indent("\n".join(sides))
    shown = list(map(_step, finding.decision.steps))
    lines = [formula_text(finding.statement)]
    if finding.decision.conditions:
        lines.append(f"Conditions: {'; '.join(finding.decision.conditions)}.")
    lines += shown if steps else folded(shown)
    if finding.decision.counterexample:
        lines.append(f"Counterexample: {finding.decision.counterexample}.")
    return f"[{finding.verdict}] {finding.text}\n" + _indent("\n".join(lines))


def _figure(figure: Figure) -> str:
    lines = [figure.note] if figure.note else []
    for position, (label, printed) in enumerate(zip(figure.labels, figure.printed, strict=True)):
        ours = f", ours {figure.computed[position]:.8g}" if figure.computed else ""
        lines.append(f"{label}{': ' if label else ''}printed {printed:.10g}{ours}")
    tolerance = f" (tolerance {figure.tolerance:g})" if figure.computed else ""
    return f"[{figure.verdict}] {figure.text}{tolerance}\n" + _indent("\n".join(lines))


def _step(step: Step) -> str:
    if step.math is None:
        return step.text
    return f"{step.text}\n  {formula_text(step.math)}" if step.text else formula_text(step.math)


def _indent(text: str) -> str:
    return textwrap.indent(text, "  ")
