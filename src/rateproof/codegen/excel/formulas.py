"""Excel's formulas for a program.

Every array is a named block of cells, and every sum runs over such blocks. A cell reads its own
row directly and anything else through INDEX, so inserted rows cannot leave a reference behind. Only
a running sum or a recurrence reads its neighbours, as one written by hand would.

With a row for each policy, a block that is a policy's own has the policies as its first axis.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import ClassVar, NamedTuple

from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

from rateproof.codegen.excel.labels import Labels
from rateproof.codegen.excel.policies import Policies, pinned_sizes
from rateproof.codegen.printing import ATOM, SIGN, SUM, Code, Names, Printer, ascii_name
from rateproof.codegen.program import Affine, Node, Operand, Program, Span, Stage
from rateproof.common.errors import InputError

_SAME = "exp sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh abs sign erf erfc not"
_REPEATS_OPERANDS = ("expm1", "log1p", "lookup")
_ZERO, _ONE_POLICY = Affine(), Policies()
_LIKE_A_CELL = re.compile(r"[a-z]{1,3}\d+$|(r\d*)?(c\d*)?$|[rc]\d", re.IGNORECASE)


@dataclass(frozen=True)
class Position:
    """Where a cell stands on one axis. The index is the header `cell` plus `shift`.

    Policies share a header, so an index that starts at each one's age is counted from there.
    """

    cell: str
    span: Span
    shift: Affine = _ZERO

    @property
    def index(self) -> Affine:
        return self.shift.plus(Affine.of(0, {f"={self.cell}": 1}))


@dataclass(frozen=True, kw_only=True)
class Row(Position):
    """The position of a cell in a table of one-dimensional blocks."""

    table: Span


class Place(NamedTuple):
    """A block's first cell, counted from 0, and its spans."""

    row: int
    column: int
    spans: tuple[Span, ...]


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

    def __init__(self, program: Program, room: int, policies: Policies = _ONE_POLICY) -> None:
        names = Names(lambda name: name.lower() in ("true", "false"), _spell, str.lower)
        super().__init__(program, names)
        self.policies = policies
        if policies.arguments:
            self.names[policies.size] = names.new(policies.size)
        #: Each policy's own arguments and recurrences, and the nodes that read them.
        self._own = {
            *policies.arguments,
            *(s.name for s in program.sequences if policies.arguments),
        }
        self._own_nodes: set[Node] = set()
        for node in program.nodes if self._own else ():
            self._note_if_own(node)
        #: The whole-number arguments that no array's length fixes, so that users may change them.
        self.elastic = {*program.wholes, *(reach.name for reach in program.reaches)}
        self.elastic -= pinned_sizes(program)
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
        # A step that only a recurrence's own cell reads is written there.
        read = {own.node for node in program.nodes for own in node.operands}
        inline = {
            own.value for stage in program.stages if stage.counter for own in stage.assignments
        }
        inline = {
            node
            for node in inline - read - {own.node for own in program.entries}
            if not node.reduces
        }
        kept = [
            n for n in dict.fromkeys(steps) if n not in inline and not program.is_whole_array(n)
        ]
        labels = Labels(program, kept, names)
        self.steps, self.labels = labels.given, labels
        #: The defined names of the blocks that have a row for each policy.
        self.own = {self.names[name] for name in self._own}
        self.own |= {name for node, name in self.steps.items() if node in self._own_nodes}
        #: The steps that a recurrence takes anew in each of its rows.
        self.in_stage = {n: s for s, _, inside in program.sections(kept) for n in inside if s}
        if any(node.spans or node.reduces for node in self.in_stage):
            raise InputError(
                f"{program.form.name} has a sum that changes along its recurrence, which a "
                "workbook cannot show. Choose another target."
            )
        #: Where each block stands, by its defined name.
        self.places: dict[str, Place] = {}
        #: The row and column of the cell that is being written, from 0, and its policy if any.
        self.here = 0, 0
        self.policy: Position | None = None
        self._stage: tuple[Stage, Position] | None = None

    def _note_if_own(self, node: Node) -> None:
        counters = (stage.counter for stage in self.program.stages if stage.counter)
        if (
            (node.value if node.operation == "scalar" else node.array) in self._own
            or any(map(node.uses_size, (*self._own, *counters)))
            or any(operand.node in self._own_nodes for operand in node.operands)
        ):
            self._own_nodes.add(node)

    def reads_policy(self, whole: Affine) -> bool:
        return any(key in self._own for key, _ in whole.terms)

    def shift(self, span: Span) -> Affine:
        """The part of a span's start that differs between policies."""
        return Affine.of(0, {key: factor for key, factor in span.first.terms if key in self._own})

    def is_elastic(self, span: Span) -> bool:
        return any(key in self.elastic for key, _ in span.length.terms)

    def _ranges(self, node: Node) -> list[Operand]:
        summed, spans = len(node.spans), (*node.spans, node.value)
        operands = list(node.operands)
        padded = node.operation == "product" and self.is_elastic(node.value)
        lines = [self._line(operand, summed) for operand in operands]
        if not padded and None not in lines:
            return operands
        # Otherwise the terms get a block of their own, in which they stand side by side.
        one = Operand(Node("number", (), (), Fraction(1), next(self._serials)), ())
        terms = Node("*", (*operands, one)[:2], spans, None, next(self._serials))
        self.fillers[terms] = int(padded)
        if self._own:
            self._note_if_own(terms)
        return [Operand(terms, tuple(range(summed + 1)))]

    def _line(self, operand: Operand, summed: int) -> str | None:
        """Whether a block's cells along an axis form a row or a column; None if they lie apart."""
        is_own = operand.node in self._own_nodes
        if (is_own or len(operand.axes) > 1) and operand.axes[-1] == summed:
            return "row"
        return "column" if len(operand.axes) <= 2 and not is_own else None

    def definition(self, node: Node, at: Sequence[Position]) -> str:
        if node.operation == "scan":
            return self._scan(node, at)
        if not node.reduces:
            return self.expression(node, at).text
        summed = len(node.spans)
        lines = {self._line(operand, summed) for operand in self.ranges[node]}
        operands = sorted(
            self.ranges[node], key=lambda operand: self._line(operand, summed) != "row"
        )
        ranges = ",".join(self._range(operand, at, summed) for operand in operands)
        if len(lines) == 2:
            return f"SUMPRODUCT(MMULT({ranges}))"
        function = "MAX" if node.operation == "largest" else node.operation.upper()
        return f"{'SUMPRODUCT' if operands[1:] else function}({ranges})"

    def _scan(self, node: Node, at: Sequence[Position]) -> str:
        scan, (row, column), step = node.value, self.here, 1 if node.value.backward else -1
        runs_across = at[1:] or self.policy
        before = xl_rowcol_to_cell(*((row, column + step) if runs_across else (row + step, column)))
        inner = [*at[:-1], replace(at[-1], span=scan.span)]
        parts = {
            n: self.operand(own, inner) for n, own in zip(scan.parts, node.operands, strict=True)
        }
        later = f"{parts['factor'].within(SIGN)}*{before}" if "factor" in parts else before
        later += f"+{parts['term'].within(SIGN - 1)}" if "term" in parts else ""
        first = parts.get("start") or parts.get("term") or parts["factor"]
        edge = self.compared(at[-1], "=", at[-1].span.last if scan.backward else at[-1].span.first)
        return f"IF({edge},{first.text},{later})"

    def compared(self, position: Position, sign: str, bound: Affine) -> str:
        return f"{position.cell}{sign}{self.whole(bound.plus(position.shift, -1))}"

    def recurrence(self, array: str, at: Position) -> str:
        """One formula for a whole column or row: each equation where its range has the index."""
        formula = '""'
        for stage in reversed(self.program.stages):
            own = [Operand(a.value, ()) for a in stage.assignments if a.array == array]
            steps = [n for n, s in self.in_stage.items() if s is stage and self.steps[n] == array]
            if not (own or steps):
                continue
            self._stage = stage, at
            value = (self.operand(own[0], ()) if own else self.expression(steps[0], ())).text
            first, last = stage.span.first, stage.span.last
            test = (
                f"AND({self.compared(at, '>=', first)},{self.compared(at, '<=', last)})"
                if stage.counter
                else self.compared(at, "=", first)
            )
            formula = value if own and formula == '""' else f"IF({test},{value},{formula})"
        self._stage = None
        return formula

    def _neighbour(self, name: str, subscript: Affine) -> Code | None:
        """A cell at a fixed distance from the one that a recurrence is in."""
        if not self._stage:
            return None
        (stage, at), place, (row, column) = self._stage, self.places[name], self.here
        gap = subscript.plus(Affine.of(0, {stage.counter: 1}), -1)
        gap = gap.plus(place.spans[-1].first, -1).plus(at.span.first)
        if gap.terms:
            return None
        top = max(own.row for own in self.places.values() if own.row <= row)
        if not self.policy:
            row += place.row - top + gap.constant
            return Code(xl_rowcol_to_cell(row, place.column)) if row >= 0 else None
        if column + gap.constant < 0:  # left of the sheet, in a branch that starting values replace
            return Code("NA()")
        letter = xl_col_to_name(column + gap.constant)
        if place.row == top:
            return Code(f"{letter}{row + 1}")
        # Just one column of the other grid, as the whole of it may read this cell in turn.
        rows = f"{letter}${place.row + 1}:{letter}${place.row + self.policies.count}"
        return Code(f"INDEX({rows},{self.policy.cell})")

    def _range(self, operand: Operand, at: Sequence[Position], summed: int) -> str:
        node, axes = operand
        name = self.steps.get(node) or self.names[node.value[0]]
        others = [self.ordinal(at[axis]) for axis in axes if axis != summed]
        others, spans = self._with_policy(name, others, node.spans)
        if not others:
            return name
        if axes[-1] == summed:
            return f"INDEX({name},{self._row(others, spans)},0)"
        return f"INDEX({name},0,{self.whole(others[0])})"

    def _with_policy(
        self, name: str, ordinals: Sequence[Affine], spans: Sequence[Span]
    ) -> tuple[list[Affine], list[Span]]:
        if self.policy and name in self.own:
            return [self.ordinal(self.policy), *ordinals], [self.policy.span, *spans]
        return list(ordinals), list(spans)

    def expression(self, node: Node, at: Sequence[Position]) -> Code:
        if node.operation == "scalar":
            return self.single(self.names[node.value])
        return super().expression(node, at)

    def single(self, name: str) -> Code:
        """A block without axes, which may be a column with a cell for each policy."""
        if not self.policy or name not in self.own:
            return Code(name)
        if isinstance(self.policy, Row):
            return Code(xl_rowcol_to_cell(self.here[0], self.places[name].column))
        return Code(f"INDEX({name},{self.policy.cell})")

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
        if self._stage and (
            factor := dict(number.terms).get(counter := str(self._stage[0].counter))
        ):
            number = number.plus(self._stage[1].index.plus(Affine.of(0, {counter: 1}), -1), factor)
        return number.text(
            lambda key: self.single(self.names[key]).text if key in self.names else key[1:]
        ).replace(" ", "")

    def leaf(self, node: Node, at: Sequence[Position]) -> Code:
        if node.operation != "entry":
            whole = at[0].index if node.operation == "index" else Affine.of(0, {node.value: 1})
            text = self.whole(whole)
            return Code(text, SUM if "+" in text or "-" in text else ATOM)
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
            name = self.steps[node]
            span = self.places[name].spans[-1]
            ordinal = counter.plus(span.first, -1).plus(1)
            return self._neighbour(name, counter) or self.cell(name, [ordinal], [span], ())
        if not at:
            return self.single(self.steps[node])
        return self.cell(self.steps[node], list(map(self.ordinal, at)), node.spans, at)

    @staticmethod
    @lru_cache(maxsize=1024)
    def ordinal(position: Position) -> Affine:
        return position.index.plus(position.span.first, -1).plus(1)

    def cell(
        self, name: str, ordinals: Sequence[Affine], spans: Sequence[Span], at: Sequence[Position]
    ) -> Code:
        ordinals, spans = self._with_policy(name, ordinals, spans)
        last = self.whole(ordinals[-1])
        if len(ordinals) > 1:
            return Code(f"INDEX({name},{self._row(ordinals[:-1], spans)},{last})")
        row = self._stage[1] if self._stage else next(iter(at), None)
        if (
            isinstance(row, Row)
            and (row.table,) == self.places[name].spans
            and last == self.whole(self.ordinal(Position(row.cell, row.table)))
        ):
            return Code(xl_rowcol_to_cell(self.here[0], self.places[name].column))
        return Code(f"INDEX({name},{last})")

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
