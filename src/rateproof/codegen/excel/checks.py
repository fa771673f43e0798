"""What must hold before a sheet shows a result. A blank cell would otherwise count as 0."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rateproof.codegen.excel.blocks import Block
from rateproof.codegen.excel.formulas import Formulas, Position
from rateproof.codegen.program import Affine, Span, condition_text


def checks_of(
    formulas: Formulas,
    blocks: Sequence[Block],
    indices: Mapping[str, Sequence[tuple[str, Sequence[Span]]]],
) -> dict[str, str]:
    """Each check by its label. Results read them, so they measure index cells, never results."""
    program, tests = formulas.program, {}
    for block in blocks:
        is_input, name = block.role == "input", block.name
        is_shared = not block.is_own and block.label not in program.split
        if (is_input and is_shared) or (block.spans and block.role == "step"):
            counted = f"{'COUNT' if is_input else 'COUNTA'}({name})"
            tests[f"{name} is filled"] = f"{counted}=ROWS({name})*COLUMNS({name})"
    for label, cells_and_spans in indices.items():
        parts = (
            f"COUNT({cells})={formulas.cell_count(spans)},"
            f"MIN({cells})={formulas.whole(spans[0].first.plus(formulas.shift(spans[0]), -1))}"
            for cells, spans in cells_and_spans
        )
        tests[f"{label} has its size"] = f"AND({','.join(parts)})"
    return tests | _limits(formulas, blocks, of_policy=False)


def row_checks(formulas: Formulas, blocks: Sequence[Block]) -> dict[str, str]:
    """The checks of the policy that is being written, by label."""
    inputs = [block for block in blocks if block.is_own and block.role == "input"]
    row = formulas.policy.cell if formulas.policy else ""
    cells = [
        f"INDEX({b.name},{row},0)" if b.spans[1:] else formulas.single(b.name).text for b in inputs
    ]
    count = Affine()
    for block in inputs:
        count = count.plus(block.spans[1].length if block.spans[1:] else 1)
    filled = f"COUNT({','.join(cells)})={formulas.whole(count)}"
    return {"its inputs are filled": filled} | _limits(formulas, blocks, of_policy=True)


def margins_of(formulas: Formulas, blocks: Sequence[Block]) -> list[Affine]:
    """What must be zero or more, for the subscripts to be inside their tables."""
    spans = dict.fromkeys(span for block in blocks for span in block.spans)
    room = [formulas.cells_along(s).plus(s.length, -1) for s in spans if formulas.is_elastic(s)]
    return list(dict.fromkeys([*formulas.program.conditions, *room]))


def _limits(formulas: Formulas, blocks: Sequence[Block], *, of_policy: bool) -> dict[str, str]:
    def cell(name: str) -> str:
        return formulas.single(formulas.names[name]).text

    tests = {}
    for own in formulas.program.parameters:
        if own.is_whole and (own.name in formulas.policies.arguments) == of_policy:
            tests[f"{own.name} is whole"] = f"{cell(own.name)}=INT({cell(own.name)})"
    for margin in margins_of(formulas, blocks):
        if formulas.reads_policy(margin) == of_policy:
            tests[_condition(margin, str)] = _condition(margin, cell).replace(" ", "")
    return tests


def _condition(margin: Affine, name: Callable[[Any], str]) -> str:
    """An upper bound reads ``term <= 120``."""
    if any(factor > 0 for _, factor in margin.terms):
        return condition_text(margin, name)
    return f"{Affine(margin.constant).plus(margin, -1).text(name)} <= {margin.constant}"


def is_filled(formulas: Formulas, fits: Sequence[str], at: Sequence[Position]) -> str:
    """The test before a result. A policy with a blank input spoils no other policy's result."""
    program = formulas.program
    if program.is_elementwise:
        names = [formulas.single(formulas.names[own.name]).text for own in program.parameters]
        return f"COUNT({','.join(names)})={len(names)}" if names else ""
    tests, cells = list(fits), []
    for array in program.split:
        name, spans = formulas.names[array], program.spans_of(array)
        if len(spans) == 1:
            cells.append(formulas.cell(name, [formulas.ordinal(at[0])], spans, at).text)
        elif len(spans) == 2:
            row = f"INDEX({name},{formulas.whole(formulas.ordinal(at[0]))},0)"
            tests.append(f"COUNT({row})=COLUMNS({name})")
        else:
            tests.append(f"COUNT({name})=ROWS({name})*COLUMNS({name})")
    tests += [f"COUNT({','.join(cells)})={len(cells)}"] * bool(cells)
    return f"AND({','.join(tests)})" if tests[1:] else tests[0]
