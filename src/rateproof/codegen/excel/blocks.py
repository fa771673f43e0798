"""The blocks of cells that a sheet shows, with the values that they hold when it is written."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import sympy as sp

from rateproof.codegen.excel.formulas import Formulas
from rateproof.codegen.numpy import compile_program
from rateproof.codegen.printing import result_labels
from rateproof.codegen.program import Affine, Assignment, Node, Operand, Output, Parameter, Span


@dataclass(frozen=True, eq=False)
class Block:
    """An argument, a step, a recurrence or a result.

    `name` is its defined name, and `content` its formula's. A recurrence has `array` instead.
    """

    role: Literal["input", "step", "result"]
    label: str
    name: str
    spans: tuple[Span, ...]
    content: Operand | None = None
    array: str | None = None
    is_safeguard: bool = False


def blocks_of(formulas: Formulas) -> list[Block]:
    program = formulas.program
    blocks = [Block("input", p.name, formulas.names[p.name], p.spans) for p in program.parameters]
    for label, output in zip(result_labels(program), program.outputs, strict=True):
        for place, entry in zip(np.ndindex(output.shape), output.entries, strict=True):
            numbers = [str(position + 1) for position in place]
            name = formulas.namer.new("_".join([label, *numbers]))
            shown = f"{label}[{', '.join(numbers)}]" if numbers else label
            blocks.append(Block("result", shown, name, output.spans, entry))
    for own in program.sequences:
        blocks.append(Block("step", own.name, formulas.names[own.name], own.spans, array=own.name))
    for node, name in formulas.steps.items():
        if node in formulas.in_stage:
            spans = program.spans_of(formulas.in_stage[node].assignments[0].array)
            blocks.append(Block("step", formulas.labels[node], name, spans, array=name))
        else:
            block = Block("step", formulas.labels[node], name, node.spans, _in_place(node))
            blocks.append(replace(block, is_safeguard=node in program.safeguards))
    return sorted(blocks, key=lambda block: block.is_safeguard)


def values_of(
    blocks: list[Block], formulas: Formulas, arguments: Mapping[str, Any]
) -> dict[Block, Any]:
    """Stored beside the formulas, for the readers and previews that do not calculate."""
    program = formulas.program
    computed = {b: b.content or _whole_of(b) for b in blocks if b.role != "input"}
    outputs = [Output((), block.spans, (), (entry,)) for block, entry in computed.items()]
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
    with np.errstate(all="ignore"):
        results = compile_program(program, exact=False)(*arguments.values())
    values = dict(zip(computed, results if outputs[1:] else [results], strict=True))
    return values | {block: arguments[block.label] for block in blocks if block.role == "input"}


def _in_place(node: Node) -> Operand:
    return Operand(node, tuple(range(len(node.spans))))


def _whole_of(block: Block) -> Operand:
    return _in_place(Node("entry", (), block.spans, (block.array, (Affine.of(0, {0: 1}),)), 10**9))
