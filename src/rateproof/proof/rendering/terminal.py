"""A derivation as plain text."""

import textwrap

from rateproof.proof.derivations.records import Figure, Finding, Record
from rateproof.proof.language.claims import Step
from rateproof.proof.language.printing import formula_text


def as_text(record: Record) -> str:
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
        else:
            lines.append(
                _indent(finding_text(entry) if isinstance(entry, Finding) else _figure(entry))
            )
    if record.offered:
        lines += ["", "Closed forms"]
        lines += [
            f"  {form.name}({', '.join(f'{k}={v}' for k, v in form.arguments.items())})"
            f" = {formula_text(form.expression)}"
            for form in record.offered
        ]
    surprise = "" if record.as_declared else f" (not as declared: expected {record.expected})"
    return "\n".join([*lines, "", f"Result: {record.verdict}{surprise}"])


def finding_text(finding: Finding) -> str:
    lines = [formula_text(finding.statement), *map(_step, finding.decision.steps)]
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
