"""Lay out one sheet for each closed form: its header, inputs, results, working and checks."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name, xl_range_abs, xl_rowcol_to_cell

from rateproof.codegen.examples import example_arguments, example_sizes
from rateproof.codegen.excel.blocks import Block, blocks_of, values_of
from rateproof.codegen.excel.checks import checks_of, is_filled
from rateproof.codegen.excel.formulas import Formulas, Position, Row
from rateproof.codegen.printing import describe, span_text
from rateproof.codegen.program import Affine, Program, Span
from rateproof.common.errors import InputError

MAX_CELLS = 1_000_000
_MAX_COLUMNS = 16_000
#: A sum up to an argument, such as a term in years, has rows for this value of it.
_USUAL_ROOM = 120
_LONGEST_FORMULA = 8_192
_LABEL_WIDTH = 36
_SAFEGUARDS = "Safeguards, for inputs at which the working would lose digits"


class Sheet:
    def __init__(
        self,
        sheet: Any,
        styles: Mapping[str, Any],
        program: Program,
        wanted: Mapping[str, int],
        examples: Mapping[str, Any],
    ) -> None:
        self.sheet, self.styles, self.program = sheet, styles, program
        self.sizes = example_sizes(program, wanted)
        given = [self.sizes[own.name] for own in program.parameters if own.is_whole]
        limits = (
            int(examples[own.array].max()) for own in program.reaches if own.array in examples
        )
        self.formulas = Formulas(program, max(_USUAL_ROOM, 0, *given, *limits))
        self.sizes |= {reach.name: 0 for reach in program.reaches}
        self.blocks = blocks_of(self.formulas)
        shapes = [list(map(self.length, block.spans)) for block in self.blocks]
        if sum(map(math.prod, shapes)) > MAX_CELLS or any(
            s[-1] > _MAX_COLUMNS for s in shapes if s[1:]
        ):
            raise InputError(
                f"{program.form.name} would pass the limit of {MAX_CELLS:,} cells or "
                f"{_MAX_COLUMNS:,} columns in Excel. Choose smaller sizes, or another target."
            )
        for own in (own for own in program.parameters if np.ndim(examples.get(own.name, 0))):
            if (shape := tuple(map(self.length, own.spans))) != examples[own.name].shape:
                raise InputError(f"The example for {own.name} must have the shape {shape}.")
        arguments = example_arguments(program, self.sizes, given=examples)
        for reach in program.reaches:
            self.sizes[reach.name] = int(
                (np.max if reach.is_greatest else np.min)(arguments[reach.array])
            )
        self.values = values_of(self.blocks, self.formulas, arguments)
        self.fits = self.formulas.namer.new("inputs_fit")
        self.defined: dict[str, str] = {}
        #: For each table, its index cells and the spans that they count.
        self.indices: dict[str, list[tuple[str, Sequence[Span]]]] = {}
        self.row = 0

    def write(self) -> dict[str, str]:
        """Fill the sheet, and return the cells of each name that its formulas use."""
        tables: dict[Span, list[Block]] = {}
        for block in self.blocks:
            if len(block.spans) == 1:
                table = tables.setdefault(block.spans[0], [])
                table.append(block)
                self.formulas.columns[block.name] = xl_col_to_name(len(table)), block.spans[0]
        self.header()
        self.scalars("Inputs", "input")
        self.scalars("Results", "result")
        # The results' tables come first. A formula may read a row of one that is further down.
        order = sorted(tables, key=lambda span: all(b.role != "result" for b in tables[span]))
        top = self.row
        for span in order:
            self.formulas.tops[span] = top + 4
            top += 4 + self.length(span)
        for span, table in ((span, tables[span]) for span in order):
            self.table(span, table)
        for block in self.blocks:
            if len(block.spans) > 1:
                self.grid(block)
        self.scalars("Working", "step")
        if not self.program.is_elementwise:
            self.size_cells()
            self.checks()
        self.scalars(_SAFEGUARDS, "step", safeguards=True)
        self.number_formats()
        self.sheet.set_column(0, 0, _LABEL_WIDTH)
        self.sheet.set_column(1, max(self.sheet.dim_colmax, 5), 17)
        self.sheet.hide_gridlines(2)
        self.sheet.fit_to_pages(1, 0)
        return self.defined

    def number_formats(self) -> None:
        """A format goes by the value, so that it still fits after an input changes."""
        for block in (block for block in self.blocks if block.role != "input"):
            cells = self.defined[block.name].replace("$", "")
            size = f"ABS({cells.partition(':')[0]})"
            for style, test in (
                ("extreme", f"OR(AND({size}>0,{size}<0.001),{size}>=1E+12)"),
                ("large", f"AND({size}>=1000,{size}<1E+12)"),
            ):
                rule = {"type": "formula", "criteria": f"={test}", "format": self.styles[style]}
                self.sheet.conditional_format(cells, rule)

    def header(self) -> None:
        self.text(0, self.program.form.name, "title")
        *paragraphs, verdict = describe(
            self.program, {p.name: p.name for p in self.program.parameters}
        )
        advice = "Yellow cells are inputs. They hold examples: replace them with your own values."
        if any(parameter.spans for parameter in self.program.parameters):
            advice += (
                " To lengthen an array, insert rows or columns inside every table that has its"
                " size, and fill the formulas and the index in. Results are #N/A until the checks"
                " at the bottom hold."
            )
        unproved = self.program.form.verdict not in ("proved", "definition")
        for paragraph in (verdict, *paragraphs, advice):
            self.row += 1
            style = self.styles["warning" if unproved and paragraph is verdict else "words"]
            self.sheet.merge_range(self.row, 0, self.row, 5, "", style)
            self.sheet.write_string(self.row, 0, paragraph[:32_000], style)
            self.sheet.set_row(self.row, min(15 * math.ceil(len(paragraph) / 115), 405))

    def scalars(self, heading: str, role: str, *, safeguards: bool = False) -> None:
        blocks = [block for block in self.blocks if block.role == role and not block.spans]
        blocks = [block for block in blocks if block.is_safeguard == safeguards]
        if blocks:
            self.section(heading)
        for block in blocks:
            self.row += 1
            self.text(0, block.label, "label")
            self.cell(1, block, (), ())
            self.defined[block.name] = xl_range_abs(self.row, 1, self.row, 1)
            self.sheet.set_row(self.row, 15 * math.ceil(len(block.label) / _LABEL_WIDTH))
            if role != "result" and block.name != block.label:
                self.text(2, f"{block.name} in the formulas", "note")

    def table(self, span: Span, blocks: list[Block]) -> None:
        """Vectors of one span stand side by side, so a new row lengthens them all."""
        self.section(f"Values for {span_text(span)}")
        if spare := [column for column, block in enumerate(blocks, 1) if block.is_safeguard]:
            self.text(spare[0], _SAFEGUARDS, "section")
        self.row += 1
        for column, block in enumerate(blocks, 1):
            self.text(
                column, block.name * (block.role == "step" and block.name != block.label), "name"
            )
        self.row += 1
        top = self.row
        longest = max((len(block.label) for block in blocks if not block.is_safeguard), default=60)
        self.sheet.set_row(top, 15 * math.ceil(longest / 14))
        self.text(
            0, next((name for own, name in self.program.letters if own == span), "index"), "header"
        )
        for column, block in enumerate(blocks, 1):
            self.text(column, block.label, "header")
            self.defined[block.name] = xl_range_abs(
                top + 1, column, top + self.length(span), column
            )
        for place in range(self.length(span)):
            self.row += 1
            self.index(0, f"ROW()-ROW($A${top + 1})", span, place)
            at = [Row(f"$A{self.row + 1}", span, self.row + 1, span)]
            for column, block in enumerate(blocks, 1):
                self.cell(column, block, at, (place,))
        self.indices[f"table {span_text(span)}"] = [(xl_range_abs(top + 1, 0, self.row, 0), [span])]

    def grid(self, block: Block) -> None:
        """The last axis runs across. The others run down, each with a column for its index."""
        *down, across = block.spans
        named = f"{block.name}: " * (block.role == "step")
        self.section(
            f"{named}{block.label}, for {' down and '.join(map(span_text, block.spans))} across"
        )
        self.row += 1
        top, left, width = self.row, len(down), self.length(across)
        corner = xl_rowcol_to_cell(top, left - 1, row_abs=True, col_abs=True)
        for place in range(width):
            self.index(left + place, f"COLUMN()-COLUMN({corner})", across, place)
        for places in product(*(range(self.length(span)) for span in down)):
            self.row += 1
            for axis, span in enumerate(down):
                ordinal = f"ROW()-ROW({corner})"
                if down[axis + 1 :]:
                    ordinal = f"INT(({ordinal}-1)/({self.formulas.cell_count(down[axis + 1 :])}))+1"
                if axis:
                    ordinal = f"MOD({ordinal}-1,{self.formulas.cell_count([span])})+1"
                self.index(axis, ordinal, span, places[axis])
            at = [Position(f"${xl_col_to_name(k)}{self.row + 1}", s) for k, s in enumerate(down)]
            for place in range(width):
                column = Position(f"{xl_col_to_name(left + place)}${top + 1}", across)
                self.cell(left + place, block, [*at, column], (*places, place))
        self.defined[block.name] = xl_range_abs(top + 1, left, self.row, left + width - 1)
        self.indices[f"table {block.name}"] = [
            (xl_range_abs(top + 1, 0, self.row, 0), down),
            (xl_range_abs(top, left, top, left + width - 1), [across]),
        ]

    def size_cells(self) -> None:
        if self.program.sizes:
            self.section("Sizes")
        for reach in self.program.reaches:
            self.row += 1
            self.text(0, reach.name, "label")
            self.defined[self.formulas.names[reach.name]] = xl_range_abs(self.row, 1, self.row, 1)
            extreme = f"{'MAX' if reach.is_greatest else 'MIN'}({self.formulas.names[reach.array]})"
            self.formula(1, f"INT({extreme})", "check", self.sizes[reach.name])
        for size in self.program.sizes:
            self.row += 1
            self.text(0, size.name, "label")
            self.defined[self.formulas.names[size.name]] = xl_range_abs(self.row, 1, self.row, 1)
            rank = len(self.program.spans_of(size.array))
            if (
                size.axis < rank - 1 > 1
            ):  # several axes share the rows, which cannot tell them apart
                self.sheet.write_number(self.row, 1, self.sizes[size.name], self.styles["input"])
                continue
            length = f"={'COLUMNS' if size.axis else 'ROWS'}({self.formulas.names[size.array]})"
            formula = self.formulas.whole(Affine.of(size.offset, {length: 1}))
            self.formula(1, formula, "check", self.sizes[size.name])

    def checks(self) -> None:
        tests = checks_of(self.formulas, self.blocks, self.indices)
        self.section("Checks")
        first = self.row + 1
        for label, test in tests.items():
            self.row += 1
            self.text(0, label, "label")
            self.formula(1, test, "check", True)
        self.row += 1
        self.text(0, self.fits, "label")
        self.formula(1, f"AND({xl_range_abs(first, 1, self.row - 1, 1)})", "check", True)
        self.defined[self.fits] = xl_range_abs(self.row, 1, self.row, 1)

    def cell(
        self, column: int, block: Block, at: Sequence[Position], place: tuple[int, ...]
    ) -> None:
        formulas, values = self.formulas, np.asarray(self.values[block])
        if block.role == "input":
            self.sheet.write_number(self.row, column, values[place], self.styles["input"])
            return
        formulas.here, filler = (self.row, column), '""'
        if block.content is None:
            formula = formulas.recurrence(str(block.array), *(p for p in at if isinstance(p, Row)))
        elif block.role == "step":
            node = block.content.node
            formula, filler = formulas.definition(node, at), str(formulas.fillers.get(node, 0))
        else:
            formula = formulas.operand(block.content, at).text
        ends = [
            f"{p.cell}<={formulas.whole(p.span.last)}" for p in at if formulas.is_elastic(p.span)
        ]
        for end in ends:
            formula = f"IF({end},{formula},{filler})"
        if block.role == "result" and (tests := is_filled(formulas, self.fits, at)):
            formula = f"IF({tests},{formula},NA())"
        is_spare = any(k >= length for k, length in zip(place, values.shape, strict=True))
        value = filler.strip('"') if is_spare else values[place].item()
        if block.content is None and value != value and formula.endswith(',"")'):
            value = ""
        self.formula(column, formula, block.role, value)

    def index(self, column: int, ordinal: str, span: Span, place: int) -> None:
        formula = self.formulas.whole(Affine.of(-1, {f"={ordinal}": 1}).plus(span.first))
        self.formula(column, formula, "index", span.first.at(self.sizes) + place)

    def formula(self, column: int, formula: str, style: str, value: Any) -> None:
        if len(formula) >= _LONGEST_FORMULA:
            raise InputError(f"{self.program.form.name} needs a formula too long for Excel.")
        if isinstance(value, float) and not math.isfinite(value):
            value = "#NUM!"
        self.sheet.write_formula(self.row, column, f"={formula}", self.styles[style], value)

    def section(self, heading: str) -> None:
        self.row += 2
        self.text(0, heading, "section")

    def text(self, column: int, text: str, style: str) -> None:
        self.sheet.write_string(self.row, column, text, self.styles[style])

    def length(self, span: Span) -> int:
        return self.formulas.cells_along(span).at(self.sizes)
