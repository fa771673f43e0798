"""Excel's formulas for a program.

Every array is a named block of cells, and every sum runs over such blocks. A cell reads its own
row directly and anything else through INDEX, so inserted rows cannot leave a reference behind. Only
a running sum or a recurrence reads its neighbours, as one written by hand would.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from typing import ClassVar

from xlsxwriter.utility import xl_rowcol_to_cell

from rateproof.codegen.excel.labels import Labels
from rateproof.codegen.printing import ATOM, SIGN, Code, Names, Printer, ascii_name
from rateproof.codegen.program import Affine, Node, Operand, Program, Span, Stage
from rateproof.common.errors import InputError

_SAME = "exp sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh abs sign erf erfc not"
_REPEATS_OPERANDS = ("expm1", "log1p", "lookup")
_LIKE_A_CELL = re.compile(r"[a-z]{1,3}\d+$|(r\d*)?(c\d*)?$|[rc]\d", re.IGNORECASE)


@dataclass(frozen=True)
class Position:
    """Where a cell stands on one axis: the header cell that holds the index's value."""

    cell: str
    span: Span


@dataclass(frozen=True)
class Row(Position):
    """The position of a cell in a table of one-dimensional blocks."""

    number: int
    table: Span


class Formulas(Printer):
    """`at` holds a `Position` for each axis."""

    target = "Excel"
    space = ""
    operators: ClassVar = {"power": "^", "==": "=", "!=": "<>"}
    constants: ClassVar = {"pi": "PI()", "nan": "NA()"}
    functions: ClassVar = {
        **{name: f"{name.upper()}({{0}})" for name in _SAME.split()},
        **{name: f"{name.upper()}({{0}},{{1}})" for name in ("min", "max", "and", "or")},
        "log": "LN({0})",
        # Excel has neither of these, and the plain forms lose every digit near 0.
        "expm1": "IF(ABS({0})<1,2*EXP({x}/2)*SINH({x}/2),EXP({0})-1)",
        "log1p": "IF(ABS({0})<0.5,2*ATANH({x}/(2+{x})),LN(1+{x}))",
        "floor": "INT({0})",
        "ceil": "(-INT(-{x}))",
        "gamma": "_xlfn.GAMMA({0})",
        "lgamma": "GAMMALN({0})",
        "where": "IF({0},{1},{2})",
        # AND and OR fail if any operand does, so each comparison in them catches its own errors.
        "holds": "IFERROR({0},FALSE)",
        "known": "ISNUMBER({0})",
        "finite": "ISNUMBER({0})",
        "ordinary": "IFERROR(ABS({0})>1E-290,FALSE)",
    }

    def __init__(self, program: Program, room: int) -> None:
        names = Names(lambda name: name.lower() in ("true", "false"), _spell, str.lower)
        super().__init__(program, names)
        pinned = {key for p in program.parameters for s in p.spans for key, _ in s.length.terms}
        #: The whole-number arguments that no array's length fixes, so that users may change them.
        self.elastic = {*program.wholes, *(reach.name for reach in program.reaches)} - pinned
        #: The largest value that the tables have room for, for each of those.
        self.room = room
        self._serials = count(max(node.serial for node in program.nodes) + 1)
        #: For each sum or product, the blocks whose rows or columns it runs over.
        self.ranges: dict[Node, list[Operand]] = {}
        #: What stands in a block's spare rows, where that is not 0.
        self.fillers: dict[Node, int] = {}
        steps: list[Node] = []
        for node in program.steps(_needs_a_name):
            if node.reduces:
                self.ranges[node] = self._ranges(node)
                steps += [own.node for own in self.ranges[node]]
            steps.append(node)
        kept = [node for node in dict.fromkeys(steps) if not program.is_whole_array(node)]
        labels = Labels(program, kept, names)
        self.steps, self.labels = labels.given, labels.labels
        #: The steps that a recurrence takes anew in each of its rows.
        self.in_stage = {n: s for s, _, inside in program.sections(kept) for n in inside if s}
        if any(node.spans or node.reduces for node in self.in_stage):
            raise InputError(
                f"{program.form.name} has a sum that changes along its recurrence, which a "
                "workbook cannot show. Choose another target."
            )
        #: The row above each table's first, and the cell that is being written. Both count from 0.
        self.tops: dict[Span, int] = {}
        self.here = 0, 0
        self._stage: tuple[Stage, Row] | None = None
        #: The column of each one-dimensional block, by name, with its table's span.
        self.columns: dict[str, tuple[str, Span]] = {}

    def is_elastic(self, span: Span) -> bool:
        return any(key in self.elastic for key, _ in span.length.terms)

    def _ranges(self, node: Node) -> list[Operand]:
        summed, spans = len(node.spans), (*node.spans, node.value)
        operands = list(node.operands)
        padded = node.operation == "product" and self.is_elastic(node.value)
        lines = [_line(operand, summed) for operand in operands]
        if not padded and None not in lines:
            return operands
        # Otherwise the terms get a block of their own, in which they stand side by side.
        one = Operand(Node("number", (), (), Fraction(1), next(self._serials)), ())
        terms = Node("*", (*operands, one)[:2], spans, None, next(self._serials))
        self.fillers[terms] = int(padded)
        return [Operand(terms, tuple(range(summed + 1)))]

    def definition(self, node: Node, at: Sequence[Position]) -> str:
        if node.operation == "scan":
            return self._scan(node, at)
        if not node.reduces:
            return self.expression(node, at).text
        summed = len(node.spans)
        lines = {_line(operand, summed) for operand in self.ranges[node]}
        operands = sorted(self.ranges[node], key=lambda operand: _line(operand, summed) != "row")
        ranges = ",".join(self._range(operand, at, summed) for operand in operands)
        if len(lines) == 2:
            return f"SUMPRODUCT(MMULT({ranges}))"
        function = "MAX" if node.operation == "largest" else node.operation.upper()
        return f"{'SUMPRODUCT' if operands[1:] else function}({ranges})"

    def _scan(self, node: Node, at: Sequence[Position]) -> str:
        scan, (row, column), step = node.value, self.here, 1 if node.value.backward else -1
        before = xl_rowcol_to_cell(*((row, column + step) if at[1:] else (row + step, column)))
        inner = [*at[:-1], replace(at[-1], span=scan.span)]
        parts = {
            n: self.operand(own, inner) for n, own in zip(scan.parts, node.operands, strict=True)
        }
        later = f"{parts['factor'].within(SIGN)}*{before}" if "factor" in parts else before
        later += f"+{parts['term'].within(SIGN - 1)}" if "term" in parts else ""
        first = parts.get("start") or parts.get("term") or parts["factor"]
        edge = self.whole(at[-1].span.last if scan.backward else at[-1].span.first)
        return f"IF({at[-1].cell}={edge},{first.text},{later})"

    def recurrence(self, array: str, row: Row) -> str:
        """One formula for a whole column: each equation where its range has the row's index."""
        formula = '""'
        for stage in reversed(self.program.stages):
            own = [Operand(a.value, ()) for a in stage.assignments if a.array == array]
            steps = [n for n, at in self.in_stage.items() if at is stage and self.steps[n] == array]
            if not (own or steps):
                continue
            self._stage = stage, row
            self.names[str(stage.counter)] = row.cell
            value = (self.operand(own[0], ()) if own else self.expression(steps[0], ())).text
            first, last = map(self.whole, (stage.span.first, stage.span.last))
            test = (
                f"AND({row.cell}>={first},{row.cell}<={last})"
                if stage.counter
                else f"{row.cell}={first}"
            )
            formula = value if own and formula == '""' else f"IF({test},{value},{formula})"
        self._stage = None
        return formula

    def _neighbour(self, name: str, subscript: Affine) -> Code | None:
        """A cell at a fixed distance from the row that a recurrence is in."""
        if not self._stage or name not in self.columns:
            return None
        (stage, row), (column, table) = self._stage, self.columns[name]
        gap = (
            subscript.plus(Affine.of(0, {stage.counter: 1}), -1)
            .plus(table.first, -1)
            .plus(row.table.first)
        )
        number = row.number - self.tops[row.table] + self.tops[table] + gap.constant
        return None if gap.terms or number < 1 else Code(f"{column}{number}")

    def _range(self, operand: Operand, at: Sequence[Position], summed: int) -> str:
        node, axes = operand
        name = self.steps.get(node) or self.names[node.value[0]]
        if len(axes) == 1:
            return name
        others = [self.ordinal(at[axis]) for axis in axes if axis != summed]
        if axes[-1] == summed:
            return f"INDEX({name},{self._row(others, node.spans)},0)"
        return f"INDEX({name},0,{self.whole(others[0])})"

    def operation(self, node: Node, operands: Sequence[Code]) -> Code:
        if node.operation == "negative":  # Excel reads -x^2 as (-x)^2
            return Code(f"-{operands[0].within(ATOM)}", SIGN)
        if node.operation == "lookup":
            return self._look_up(node.value, operands)
        code = (
            self.power(operands)
            if node.operation == "open_power"
            else super().operation(node, operands)
        )
        if _may_be_zero_to_the_zero(node):
            return Code(f"IF({operands[1].text}=0,1,{code.text})")
        return code

    def _look_up(self, array: str, subscripts: Sequence[Code]) -> Code:
        spans, tests, ordinals = self.program.spans_of(array), [], []
        for code, span in zip(subscripts, spans, strict=True):
            at, first, last = code.within(ATOM), self.whole(span.first), self.whole(span.last)
            tests.append(f"{at}>={first},{at}<={last},{at}=INT({at})")
            ordinals.append(self.ordinal(Position(at, span)))
        entry = self.cell(self.names[array], ordinals, spans, ()).text
        return Code(f"IF(AND({','.join(tests)}),{entry},NA())")

    def number(self, value: Fraction) -> Code:
        code = super().number(value)
        return code._replace(text=code.text.upper())

    def whole(self, number: Affine) -> str:
        """A whole number whose terms are sizes, or cells marked with a leading =."""
        return number.text(lambda key: self.names.get(key, key[1:])).replace(" ", "")

    def leaf(self, node: Node, at: Sequence[Position]) -> Code:
        if node.operation == "size":
            return Code(self.names[node.value])
        if node.operation == "index":
            return Code(at[0].cell)
        name, positions = node.value
        for own in (own for own in self.program.sequences if own.name == name):
            if near := self._neighbour(self.names[name], positions[0].plus(own.spans[0].first)):
                return near
        ordinals = []
        for position in positions:
            sizes = replace(
                position, terms=tuple(t for t in position.terms if isinstance(t[0], str))
            )
            for axis in position.axes:
                sizes = sizes.plus(self.ordinal(at[axis]).plus(-1), dict(position.terms)[axis])
            ordinals.append(sizes.plus(1))
        return self.cell(self.names[name], ordinals, self.program.spans_of(name), at)

    def step(self, node: Node, at: Sequence[Position]) -> Code:
        if node in self.in_stage:
            counter = Affine.of(0, {self.in_stage[node].counter: 1})
            ordinal = counter.plus(self.columns[self.steps[node]][1].first, -1).plus(1)
            near = self._neighbour(self.steps[node], counter)
            return near or Code(f"INDEX({self.steps[node]},{self.whole(ordinal)})")
        if not at:
            return Code(self.steps[node])
        return self.cell(self.steps[node], list(map(self.ordinal, at)), node.spans, at)

    def ordinal(self, position: Position) -> Affine:
        return Affine.of(1, {f"={position.cell}": 1}).plus(position.span.first, -1)

    def cell(
        self, name: str, ordinals: Sequence[Affine], spans: Sequence[Span], at: Sequence[Position]
    ) -> Code:
        if len(ordinals) > 1:
            return Code(
                f"INDEX({name},{self._row(ordinals[:-1], spans)},{self.whole(ordinals[-1])})"
            )
        column, span = self.columns[name]
        row = at[0] if at else None
        row = self._stage[1] if self._stage else row
        own = ordinals[0]
        if self._stage:
            counter = self._stage[0].counter
            own = Affine.of(
                own.constant,
                {f"={row and row.cell}" if k == counter else k: v for k, v in own.terms},
            )
        if (
            isinstance(row, Row)
            and row.table == span
            and own == self.ordinal(Position(row.cell, span))
        ):
            return Code(f"{column}{row.number}")
        return Code(f"INDEX({name},{self.whole(ordinals[0])})")

    def _row(self, ordinals: Sequence[Affine], spans: Sequence[Span]) -> str:
        """All axes but the last share a block's rows, the first changing slowest."""
        row = self.whole(ordinals[0])
        for ordinal, span in zip(ordinals[1:], spans[1:], strict=False):
            row = f"({row}-1)*{self.cell_count([span])}+{self.whole(ordinal)}"
        return row

    def cells_along(self, span: Span) -> Affine:
        """A block's length along `span`, which for an elastic one is all the room there is."""
        length = span.length
        for name, factor in length.terms:
            if name in self.elastic:
                length = length.plus(Affine.of(-self.room * (factor > 0), {name: 1}), -factor)
        return length

    def cell_count(self, spans: Sequence[Span]) -> str:
        lengths = (self.whole(self.cells_along(span)) for span in spans)
        return "*".join(text if re.fullmatch(r"\w+", text) else f"({text})" for text in lengths)


def _line(operand: Operand, summed: int) -> str | None:
    """Whether a block's cells along an axis form a row or a column; None if they lie apart."""
    if len(operand.axes) > 1 and operand.axes[-1] == summed:
        return "row"
    return "column" if len(operand.axes) <= 2 else None


def _may_be_zero_to_the_zero(node: Node) -> bool:
    """0^0 is 1 everywhere else, and an error in Excel."""
    return node.operation in ("power", "open_power") and all(
        o.node.operation != "number" for o in node.operands
    )


def _needs_a_name(node: Node, reader: Node) -> bool:
    if _may_be_zero_to_the_zero(reader):
        return node is reader.operands[1].node
    return reader.operation in _REPEATS_OPERANDS or len(node.spans) < len(reader.spans)


def _spell(name: str) -> str:
    plain = ascii_name(name)[:200]
    return f"_{plain}" if _LIKE_A_CELL.match(plain) else plain
