"""Excel's formulas for a program.

Every array is a named block of cells, and every sum runs over such blocks. A cell reads its own
row directly and anything else through INDEX, so inserted rows cannot leave a reference behind.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from typing import ClassVar

from rateproof.codegen.printing import ATOM, SIGN, Code, Names, Printer, ascii_name
from rateproof.codegen.program import Affine, Node, Operand, Program, Span

_SAME = "exp sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh abs sign erf erfc not"
_REPEATS_OPERANDS = ("expm1", "log1p")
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
    }

    def __init__(self, program: Program, room: int) -> None:
        names = Names(lambda name: name.lower() in ("true", "false"), _spell, str.lower)
        super().__init__(program, names)
        pinned = {key for p in program.parameters for s in p.spans for key, _ in s.length.terms}
        #: The whole-number arguments that no array's length fixes, so that users may change them.
        self.elastic = set(program.wholes) - pinned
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
        self.name_steps(kept, "step_")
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
        if not node.reduces:
            return self.expression(node, at).text
        summed = len(node.spans)
        lines = {_line(operand, summed) for operand in self.ranges[node]}
        operands = sorted(self.ranges[node], key=lambda operand: _line(operand, summed) != "row")
        ranges = ",".join(self._range(operand, at, summed) for operand in operands)
        if len(lines) == 2:
            return f"SUMPRODUCT(MMULT({ranges}))"
        return f"{'SUMPRODUCT' if operands[1:] else node.operation.upper()}({ranges})"

    def _range(self, operand: Operand, at: Sequence[Position], summed: int) -> str:
        node, axes = operand
        name = self.steps.get(node) or self.names[node.value[0]]
        if len(axes) == 1:
            return name
        others = [self._ordinal(at[axis]) for axis in axes if axis != summed]
        if axes[-1] == summed:
            return f"INDEX({name},{self._row(others, node.spans)},0)"
        return f"INDEX({name},0,{self.whole(others[0])})"

    def operation(self, node: Node, operands: Sequence[Code]) -> Code:
        if node.operation == "negative":  # Excel reads -x^2 as (-x)^2
            return Code(f"-{operands[0].within(ATOM)}", SIGN)
        code = super().operation(node, operands)
        if _may_be_zero_to_the_zero(node):
            return Code(f"IF({operands[1].text}=0,1,{code.text})")
        return code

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
        ordinals = []
        for position in positions:
            sizes = replace(
                position, terms=tuple(t for t in position.terms if isinstance(t[0], str))
            )
            for axis in position.axes:
                sizes = sizes.plus(self._ordinal(at[axis]).plus(-1), dict(position.terms)[axis])
            ordinals.append(sizes.plus(1))
        return self._cell(self.names[name], ordinals, self.program.spans_of(name), at)

    def step(self, node: Node, at: Sequence[Position]) -> Code:
        if not at:
            return Code(self.steps[node])
        return self._cell(self.steps[node], list(map(self._ordinal, at)), node.spans, at)

    def _ordinal(self, position: Position) -> Affine:
        return Affine.of(1, {f"={position.cell}": 1}).plus(position.span.first, -1)

    def _cell(
        self, name: str, ordinals: Sequence[Affine], spans: Sequence[Span], at: Sequence[Position]
    ) -> Code:
        if len(ordinals) > 1:
            return Code(
                f"INDEX({name},{self._row(ordinals[:-1], spans)},{self.whole(ordinals[-1])})"
            )
        column, span = self.columns[name]
        row = at[0] if at else None
        if isinstance(row, Row) and row.span == span and ordinals[0] == self._ordinal(row):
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
    return node.operation == "power" and all(o.node.operation != "number" for o in node.operands)


def _needs_a_name(node: Node, reader: Node) -> bool:
    if _may_be_zero_to_the_zero(reader):
        return node is reader.operands[1].node
    return reader.operation in _REPEATS_OPERANDS or len(node.spans) < len(reader.spans)


def _spell(name: str) -> str:
    plain = ascii_name(name)[:200]
    return f"_{plain}" if _LIKE_A_CELL.match(plain) else plain
