"""What must hold before a sheet shows a result. A blank cell would otherwise count as 0."""

from collections.abc import Mapping, Sequence

from rateproof.codegen.excel.blocks import Block
from rateproof.codegen.excel.formulas import Formulas, Position
from rateproof.codegen.program import Span, condition_text


def checks_of(
    formulas: Formulas,
    blocks: Sequence[Block],
    indices: Mapping[str, Sequence[tuple[str, Sequence[Span]]]],
) -> dict[str, str]:
    """Each check by its label. Results read them, so they measure index cells, never results."""
    program, tests = formulas.program, {}
    for block in blocks:
        is_input, name = block.role == "input", block.name
        if (is_input and block.label not in program.split) or (
            block.spans and block.role == "step"
        ):
            counted = f"{'COUNT' if is_input else 'COUNTA'}({name})"
            tests[f"{name} is filled"] = f"{counted}=ROWS({name})*COLUMNS({name})"
    for label, cells_and_spans in indices.items():
        parts = (
            f"COUNT({cells})={formulas.cell_count(spans)},"
            f"MIN({cells})={formulas.whole(spans[0].first)}"
            for cells, spans in cells_and_spans
        )
        tests[f"{label} has its size"] = f"AND({','.join(parts)})"
    for parameter in program.parameters:
        if parameter.is_whole:
            name = formulas.names[parameter.name]
            tests[f"{parameter.name} is whole"] = f"{name}=INT({name})"
    spans = dict.fromkeys(span for block in blocks for span in block.spans)
    room = [formulas.cells_along(s).plus(s.length, -1) for s in spans if formulas.is_elastic(s)]
    for condition in (*program.conditions, *room):
        test = condition_text(condition, formulas.names.__getitem__).replace(" ", "")
        tests[condition_text(condition)] = test
    return tests


def is_filled(formulas: Formulas, fits: str, at: Sequence[Position]) -> str:
    """The test before a result. A policy with a blank input spoils no other policy's result."""
    program = formulas.program
    if program.is_elementwise:
        names = [formulas.names[parameter.name] for parameter in program.parameters]
        return f"COUNT({','.join(names)})={len(names)}" if names else ""
    tests, cells = [fits], []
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
    return f"AND({','.join(tests)})" if tests[1:] else fits
