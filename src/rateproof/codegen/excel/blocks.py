"""The blocks of cells that a sheet shows, with the values that they hold when it is written."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import sympy as sp

from rateproof.codegen.examples import example_arguments
from rateproof.codegen.excel.formulas import Formulas
from rateproof.codegen.numpy import compile_program
from rateproof.codegen.printing import result_labels
from rateproof.codegen.program import Node, Operand, Output, Span


@dataclass(frozen=True, eq=False)
class Block:
    """An argument, a step or a result. `name` is its defined name, and `content` its formula's."""

    role: Literal["input", "step", "result"]
    label: str
    name: str
    spans: tuple[Span, ...]
    content: Operand | None = None


def blocks_of(formulas: Formulas) -> list[Block]:
    program = formulas.program
    blocks = [Block("input", p.name, formulas.names[p.name], p.spans) for p in program.parameters]
    for label, output in zip(result_labels(program), program.outputs, strict=True):
        for place, entry in zip(np.ndindex(output.shape), output.entries, strict=True):
            numbers = [str(position + 1) for position in place]
            name = formulas.namer.new("_".join([label, *numbers]))
            shown = f"{label}[{', '.join(numbers)}]" if numbers else label
            blocks.append(Block("result", shown, name, output.spans, entry))
    for node, name in formulas.steps.items():
        blocks.append(Block("step", name, name, node.spans, _in_place(node)))
    return blocks


def values_of(
    blocks: list[Block], formulas: Formulas, sizes: Mapping[str, int]
) -> dict[Block, Any]:
    """Stored beside the formulas, for the readers and previews that do not calculate."""
    arguments = example_arguments(formulas.program, sizes)
    computed = {block: block.content for block in blocks if block.content}
    outputs = [Output((), block.spans, (), (entry,)) for block, entry in computed.items()]
    # The form only supplies the function's docstring, which needs a formula for each result.
    form = replace(formulas.program.form, expression=sp.Tuple(*[0] * len(outputs)))
    function = compile_program(replace(formulas.program, form=form, outputs=tuple(outputs)))
    with np.errstate(all="ignore"):
        results = function(*arguments.values())
    values = dict(zip(computed, results if outputs[1:] else [results], strict=True))
    return values | {block: arguments[block.label] for block in blocks if block.role == "input"}


def _in_place(node: Node) -> Operand:
    return Operand(node, tuple(range(len(node.spans))))
