"""Lay out one sheet for each closed form: its header, inputs, results, working and checks."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from string import ascii_uppercase, digits
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name, xl_range_abs, xl_rowcol_to_cell

from rateproof.codegen.excel.blocks import Block, blocks_of, values_of
from rateproof.codegen.excel.checks import checks_of, is_filled, margins_of, row_checks
from rateproof.codegen.excel.formulas import Formulas, Place, Position, Row
from rateproof.codegen.excel.inputs import arguments_of, sizes_of
from rateproof.codegen.excel.policies import Policies
from rateproof.codegen.excel.styles import number_rules
from rateproof.codegen.printing import describe, span_text
from rateproof.codegen.program import Affine, Program, Span
from rateproof.common.errors import InputError

MAX_CELLS = 1_000_000
_MAX_COLUMNS = 16_000
#: A sum up to an argument, such as a term in years, has rows for this value of it.
_USUAL_ROOM = 120
_LONGEST_FORMULA = 8_192
_LABEL_WIDTH, _WIDTH, _HEADER_LINES = 36, 17, 4
_COLUMNS_ON_A_PAGE = 11
_SAFEGUARDS = "Safeguards, for inputs at which the working would lose digits"


class Sheet:
    def __init__(
        self,
        sheet: Any,
        styles: Mapping[str, Any],
        program: Program,
        policies: Policies,
        wanted: Mapping[str, int],
        examples: Mapping[str, Any],
    ) -> None:
        self.sheet, self.styles, self.program = sheet, styles, program
        self.policies = policies
        self.sizes = sizes_of(program, policies, wanted, examples)
        limits = [own.name for own in program.parameters if own.is_whole]
        given = [self.sizes[name] for name in limits]
        # A size that was asked for holds for every policy.
        examples = {n: np.array(wanted[n]) for n in limits if n in wanted} | dict(examples)
        limits += [reach.array for reach in program.reaches]
        given += [int(examples[name].max()) for name in limits if name in examples]
        self.formulas = Formulas(program, max(_USUAL_ROOM, 0, *given), policies)
        self.sizes |= {reach.name: 0 for reach in program.reaches}
        self.sizes |= {policies.size: policies.count} if policies.arguments else {}
        self.blocks = blocks_of(self.formulas)
        shapes = [list(map(self.length, block.spans)) for block in self.blocks]
        if sum(map(math.prod, shapes)) > MAX_CELLS or any(
            s[-1] > _MAX_COLUMNS for s in shapes if s[1:]
        ):
            raise InputError(
                f"{program.form.name} would pass the limit of {MAX_CELLS:,} cells or "
                f"{_MAX_COLUMNS:,} columns in Excel. Choose smaller sizes, or another target."
            )
        margins = list(filter(self.formulas.reads_policy, margins_of(self.formulas, self.blocks)))

        def fits(arguments: Mapping[str, Any]) -> bool:
            return all(margin.at({**self.sizes, **arguments}) >= 0 for margin in margins)

        rows = arguments_of(program, policies, self.sizes, examples, fits)
        for reach in program.reaches:
            self.sizes[reach.name] = int(
                (np.max if reach.is_greatest else np.min)(rows[0][reach.array])
            )
        self.values = values_of(self.blocks, self.formulas, rows, fits)
        self.shared = max(self.values, key=len)  # a policy that does not fit has only its inputs
        self.amounts = {name for name, value in rows[0].items() if np.max(value, initial=0) >= 1000}
        self.widths: dict[int, int] = {}
        self.row_fits = [block.name for block in self.blocks if block.role == "check"]
        self.fits = self.formulas.namer.new("inputs_fit")
        self.defined: dict[str, str] = {}
        #: For each table, its index cells and the spans that they count.
        self.indices: dict[str, list[tuple[str, Sequence[Span]]]] = {}
        self.row = 0

    def write(self) -> dict[str, str]:
        """Fill the sheet, and return the cells of each name that its formulas use."""
        self.header()
        self.scalars("Inputs", "input")
        self.scalars("Results", "result")
        for blocks, remarks in self.placed():
            if blocks[0].spans[1:]:
                self.grid(blocks[0], remarks)
            else:
                self.table(blocks, remarks)
        self.formulas.policy = None
        self.scalars("Working", "step")
        if not self.program.is_elementwise:
            self.size_cells()
            self.checks()
        self.scalars(_SAFEGUARDS, "step", safeguards=True)
        self.number_formats()
        self.sheet.set_column(0, 0, _LABEL_WIDTH)
        for column in range(1, max(self.sheet.dim_colmax, 5) + 1):
            self.sheet.set_column(column, column, self.widths.get(column, _WIDTH))
        self.sheet.hide_gridlines(2)
        self.pages()
        return self.defined

    def placed(self) -> list[tuple[list[Block], list[str]]]:
        """Tables and grids with their remarks. Each gets a place now, as formulas read ahead."""
        parts: dict[Span | Block, list[Block]] = {}
        for block in (block for block in self.blocks if block.spans):
            parts.setdefault(block if block.spans[1:] else block.spans[0], []).append(block)
        placed, row = [], self.row
        for blocks in sorted(parts.values(), key=_rank):
            spans, remarks = blocks[0].spans, self.remarks(blocks)
            row += len(remarks) + (3 if spans[1:] else 4)
            for column, block in enumerate(blocks, max(len(spans) - 1, 1)):
                self.formulas.places[block.name] = Place(row + 1, column, spans)
            row += math.prod(map(self.length, spans[:-1] or spans))
            placed.append((blocks, remarks))
        return placed

    def remarks(self, blocks: Sequence[Block]) -> list[str]:
        lines = [line for b in blocks for line in self.formulas.labels.equations(b.array or "")]
        if any(block.role == "check" for block in blocks):
            checks = "; ".join(row_checks(self.formulas, self.blocks))
            lines.append(f"A row fits if {checks}. Otherwise its results are #N/A.")
        return lines

    def pages(self) -> None:
        """A wide sheet keeps its first column in view, and is not shrunk to one page's width."""
        pages = math.ceil(self.sheet.dim_colmax / _COLUMNS_ON_A_PAGE)
        self.sheet.fit_to_pages(pages, 0)
        if self.sheet.dim_colmax > 6:
            self.sheet.set_landscape()
        if pages > 1:
            self.sheet.freeze_panes(0, 1)
            self.sheet.repeat_columns(0)

    def number_formats(self) -> None:
        for block in (block for block in self.blocks if block.role in ("step", "result")):
            cells = self.defined[block.name]
            first, _, last = cells.replace("$", "").partition(":")
            # Only along a recurrence: other numbers need not be of one kind.
            series = None
            if last and self.program.sequences and (block.array or block.role == "result"):
                if block.spans[1:]:
                    series = f"${first}:${last.rstrip(digits)}{first.lstrip(ascii_uppercase)}"
                elif not block.is_own:
                    series = cells
            has_spares = block.role == "step" and not block.array
            has_spares &= any(map(self.formulas.is_elastic, block.spans))
            for style, test in number_rules(first, series, has_spares=has_spares):
                rule = {"type": "formula", "criteria": f"={test}", "format": self.styles[style]}
                self.sheet.conditional_format(cells.replace("$", ""), rule | {"stop_if_true": True})

    def header(self) -> None:
        self.text(0, self.program.form.name, "title")
        *paragraphs, verdict = describe(
            self.program, {p.name: p.name for p in self.program.parameters}
        )
        advice = "Yellow cells are inputs. They hold examples: replace them with your own values."
        if self.policies.arguments:
            advice += (
                " To add a policy, insert a row inside every table of policies, and fill the"
                " formulas down."
            )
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

    def table(self, blocks: list[Block], remarks: Sequence[str]) -> None:
        """Vectors of one span stand side by side, so a new row lengthens them all."""
        (span,), is_own = blocks[0].spans, blocks[0].is_own
        self.section("Policies" if is_own else f"Values for {span_text(span)}")
        if spare := [column for column, block in enumerate(blocks, 1) if block.is_safeguard]:
            self.text(spare[0], _SAFEGUARDS, "section")
        self.lines(remarks)
        self.row += 1
        for column, block in enumerate(blocks, 1):
            self.text(
                column, block.name * (block.role == "step" and block.name != block.label), "name"
            )
        self.row += 1
        top = self.row
        lines = [math.ceil(len(block.label) / (_WIDTH - 3)) for block in blocks]
        self.sheet.set_row(top, 15 * min(max(lines), _HEADER_LINES))
        for column, needed in enumerate(lines, 1):  # a long label widens its column
            width = min(math.ceil(_WIDTH * needed / _HEADER_LINES), 255)
            self.widths[column] = max(self.widths.get(column, _WIDTH), width)
        self.text(0, "policy" if is_own else self.formulas.labels.letter(span), "header")
        for column, block in enumerate(blocks, 1):
            self.text(column, block.label, "header")
            self.defined[block.name] = xl_range_abs(
                top + 1, column, top + self.length(span), column
            )
        for place in range(self.length(span)):
            self.row += 1
            self.index(0, f"ROW()-ROW($A${top + 1})", span, place)
            at = [Row(f"$A{self.row + 1}", span, table=span)]
            for column, block in enumerate(blocks, 1):
                self.cell(column, block, at, (place,))
        title = "of policies" if is_own else span_text(span)
        self.indices[f"table {title}"] = [(xl_range_abs(top + 1, 0, self.row, 0), [span])]

    def grid(self, block: Block, remarks: Sequence[str]) -> None:
        """The last axis runs across. The others run down, each with a column for its index."""
        *down, across = block.spans
        spans = block.spans[block.is_own :]
        letters = block.letters
        ranges = [f"{k} in {span_text(s)}" for k, s in zip(letters, spans, strict=True)]
        heading = f"{block.label}, for {' and '.join(['each policy'] * block.is_own + ranges)}"
        heading += f" ({block.name} in the formulas)" * (
            block.role == "step" and block.name != block.label
        )
        self.section("Safeguard: " * block.is_safeguard + heading)
        self.lines(remarks)
        self.row += 1
        top, left, width = self.row, len(down), self.length(across)
        *titles, last = ["policy"] * block.is_own + [
            Affine.of(0, {k: 1}).plus(self.formulas.shift(s), -1).text()
            for k, s in zip(letters, spans, strict=True)
        ]
        for axis, title in enumerate(titles):
            self.text(axis, f"{title} ↓" + f"   {last} →" * (axis == left - 1), "across")
        corner = xl_rowcol_to_cell(top, left - 1, row_abs=True, col_abs=True)
        for place in range(width):
            self.index(left + place, f"COLUMN()-COLUMN({corner})", across, place, "across")
        for places in product(*(range(self.length(span)) for span in down)):
            self.row += 1
            for axis, span in enumerate(down):
                ordinal = f"ROW()-ROW({corner})"
                if down[axis + 1 :]:
                    ordinal = f"INT(({ordinal}-1)/({self.formulas.cell_count(down[axis + 1 :])}))+1"
                if axis:
                    ordinal = f"MOD({ordinal}-1,{self.formulas.cell_count([span])})+1"
                self.index(axis, ordinal, span, places[axis])
            at = [
                Position(f"${xl_col_to_name(k)}{self.row + 1}", s, self.formulas.shift(s))
                for k, s in enumerate(down)
            ]
            for place in range(width):
                column = Position(
                    f"{xl_col_to_name(left + place)}${top + 1}", across, self.formulas.shift(across)
                )
                self.cell(left + place, block, [*at, column], (*places, place))
        self.defined[block.name] = xl_range_abs(top + 1, left, self.row, left + width - 1)
        self.indices[f"table {block.name}"] = [
            (xl_range_abs(top + 1, 0, self.row, 0), down),
            (xl_range_abs(top, left, top, left + width - 1), [across]),
        ]

    def size_cells(self) -> None:
        if self.program.sizes or self.policies.arguments:
            self.section("Sizes")
        if self.policies.arguments:
            self.row += 1
            self.text(0, self.policies.size, "label")
            self.defined[self.formulas.names[self.policies.size]] = xl_range_abs(
                self.row, 1, self.row, 1
            )
            rows = f"ROWS({self.formulas.names[self.policies.arguments[0]]})"
            self.formula(1, rows, "check", self.policies.count)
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
            is_across = size.axis or size.array in self.policies.arguments
            length = f"={'COLUMNS' if is_across else 'ROWS'}({self.formulas.names[size.array]})"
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
        formulas, known = self.formulas, self.values[place[0]] if block.is_own else self.shared
        formulas.policy = at[0] if block.is_own else None
        at, place, values = at[block.is_own :], place[block.is_own :], np.asarray(known.get(block))
        if block.role == "input":
            style = self.styles["amount" if block.label in self.amounts else "input"]
            self.sheet.write_number(self.row, column, values[place], style)
            return
        formulas.here, filler = (self.row, column), '""'
        if block.role == "check":
            tests = ",".join(row_checks(formulas, self.blocks).values())
            self.formula(column, f"IFERROR(AND({tests}),FALSE)", "fits", bool(values))
            return
        if block.content is None:
            formula = formulas.recurrence(str(block.array), at[0])
        elif block.role == "step":
            node = block.content.node
            formula, filler = formulas.definition(node, at), str(formulas.fillers.get(node, 0))
        else:
            formula = formulas.operand(block.content, at).text
        for own in (own for own in at if formulas.is_elastic(own.span)):
            formula = f"IF({formulas.compared(own, '<=', own.span.last)},{formula},{filler})"
        value: Any
        if block not in known:
            value = "#N/A"
        elif any(k >= length for k, length in zip(place, values.shape, strict=True)):
            value = int(filler) if filler.isdigit() else ""
        elif (value := values[place].item()) != value and block.array and formula.endswith(',"")'):
            value = ""
        fits = [formulas.single(name).text for name in self.row_fits if block.is_own]
        if block.role == "result" and (tests := is_filled(formulas, [self.fits, *fits], at)):
            formula = f"IF({tests},{formula},NA())"
        elif fits and any(own.name == block.array for own in self.program.sequences):
            formula = f"IF({fits[0]},{formula},NA())"  # it looks too much like a result to be wrong
        self.formula(column, formula, block.role, value)

    def index(
        self, column: int, ordinal: str, span: Span, place: int, style: str = "index"
    ) -> None:
        first = span.first.plus(self.formulas.shift(span), -1)
        formula = self.formulas.whole(Affine.of(-1, {f"={ordinal}": 1}).plus(first))
        self.formula(column, formula, style, first.at(self.sizes) + place)

    def formula(self, column: int, formula: str, style: str, value: Any) -> None:
        if len(formula) >= _LONGEST_FORMULA:
            raise InputError(f"{self.program.form.name} needs a formula too long for Excel.")
        if isinstance(value, float) and not math.isfinite(value):
            value = "#NUM!"
        self.sheet.write_formula(self.row, column, f"={formula}", self.styles[style], value)

    def section(self, heading: str) -> None:
        self.row += 2
        self.text(0, heading, "section")

    def lines(self, remarks: Sequence[str]) -> None:
        for remark in remarks:
            self.row += 1
            self.text(0, remark, "remark")

    def text(self, column: int, text: str, style: str) -> None:
        self.sheet.write_string(self.row, column, text, self.styles[style])

    def length(self, span: Span) -> int:
        return self.formulas.cells_along(span).at(self.sizes)


def _rank(blocks: Sequence[Block]) -> tuple[bool, ...]:
    """The policies' inputs come first, then results, other inputs, working and safeguards."""
    roles = {block.role for block in blocks}
    return (
        not (blocks[0].is_own and ("input" in roles or not blocks[0].spans[1:])),
        "result" not in roles,
        "input" not in roles,
        blocks[0].is_safeguard,
    )
