"""The blocks of cells that a sheet shows, with the values that they hold when it is written."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import sympy as sp

from rateproof.codegen.excel.formulas import Formulas
from rateproof.codegen.numpy import compile_program
from rateproof.codegen.printing import result_labels
from rateproof.codegen.program import Affine, Assignment, Node, Operand, Output, Parameter, Span

_LONGEST_MEANING = 40


@dataclass(frozen=True, eq=False)
class Block:
    """An argument, a step, a recurrence, a result or the check of a policy's row.

    `name` is its defined name, and `content` its formula's. A recurrence has `array` instead.
    If it `is_own`, the first of its `spans` counts the policies. `letters` name the others.
    """

    role: Literal["input", "step", "result", "check"]
    label: str
    name: str
    spans: tuple[Span, ...]
    content: Operand | None = None
    array: str | None = None
    is_safeguard: bool = False
    is_own: bool = False
    letters: tuple[str, ...] = ()


def blocks_of(formulas: Formulas) -> list[Block]:
    program, labels = formulas.program, formulas.labels
    blocks = [Block("input", p.name, formulas.names[p.name], p.spans) for p in program.parameters]
    for label, output in zip(result_labels(program), program.outputs, strict=True):
        for place, entry in zip(np.ndindex(output.shape), output.entries, strict=True):
            numbers = [str(position + 1) for position in place]
            name = formulas.namer.new("_".join([label, *numbers]))
            shown = f"{label}[{', '.join(numbers)}]" if numbers else label
            if program.outputs[1:] and not numbers:
                meaning = labels.operand(entry, output.indices).text
                shown += f": {meaning}" * (len(meaning) <= _LONGEST_MEANING)
            blocks.append(Block("result", shown, name, output.spans, entry, letters=output.indices))
    if formulas.policies.arguments and not program.is_elementwise:
        blocks.append(Block("check", "row fits", formulas.namer.new("row_fits"), ()))
    formulas.own |= {block.name for block in blocks if formulas.own and block.role != "input"}
    for own in program.sequences:
        block = Block("step", own.name, formulas.names[own.name], own.spans, array=own.name)
        stages = (s for s in program.stages if any(a.array == own.name for a in s.assignments))
        blocks.append(replace(block, letters=tuple(s.counter for s in stages if s.counter)[:1]))
    for node, name in formulas.steps.items():
        block = Block("step", labels.labels[node], name, node.spans, _in_place(node))
        if stage := formulas.in_stage.get(node):
            spans, letters = program.spans_of(stage.assignments[0].array), (str(stage.counter),)
            block = replace(block, spans=spans, content=None, array=name, letters=letters)
        blocks.append(replace(block, is_safeguard=node in program.safeguards))
    blocks = [replace(b, letters=b.letters or tuple(labels.letters(b.spans))) for b in blocks]
    rows = formulas.policies.span
    blocks = [
        replace(b, spans=(rows, *b.spans), is_own=True) if b.name in formulas.own else b
        for b in blocks
    ]
    return sorted(blocks, key=lambda block: block.is_safeguard)


def values_of(
    blocks: list[Block],
    formulas: Formulas,
    policies: Sequence[Mapping[str, Any]],
    fits: Callable[[Mapping[str, Any]], bool],
) -> list[dict[Block, Any]]:
    """Each policy's, stored beside the formulas for readers and previews that do not calculate."""
    program = formulas.program
    computed = {b: b.content or _whole_of(b) for b in blocks if b.content or b.array}
    outputs = [Output((), b.spans[b.is_own :], (), (entry,)) for b, entry in computed.items()]
    # The steps inside a recurrence are recorded as if they were recurrences too.
    stages, sequences = [], list(program.sequences)
    for stage in program.stages:
        array, position, _ = stage.assignments[0]
        own = {formulas.steps[node]: node for node, at in formulas.in_stage.items() if at is stage}
        sequences += [Parameter(name, program.spans_of(array)) for name in own]
        recorded = (Assignment(name, position, node) for name, node in own.items())
        stages.append(replace(stage, assignments=(*stage.assignments, *recorded)))
    # The form only supplies the function's docstring, which needs a formula for each result.
    form = replace(program.form, expression=sp.Tuple(*[0] * len(outputs)))
    program = replace(program, form=form, outputs=tuple(outputs), split=())
    program = replace(program, stages=tuple(stages), sequences=tuple(sequences))
    function, rows = compile_program(program, exact=False), []
    for arguments in policies:
        values = {block: arguments[block.label] for block in blocks if block.role == "input"}
        if is_fit := fits(arguments):
            with np.errstate(all="ignore"):
                results = function(*arguments.values())
            values |= zip(computed, results if outputs[1:] else [results], strict=True)
        rows.append(values | {block: is_fit for block in blocks if block.role == "check"})
    return rows


def _in_place(node: Node) -> Operand:
    return Operand(node, tuple(range(len(node.spans))))


def _whole_of(block: Block) -> Operand:
    spans = block.spans[block.is_own :]
    return _in_place(Node("entry", (), spans, (block.array, (Affine.of(0, {0: 1}),)), 10**9))
