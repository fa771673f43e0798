"""Turn a SymPy closed form into the `Program` that every target prints."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from rateproof.codegen import recurrences
from rateproof.codegen.conversion import Dialect, Scope
from rateproof.codegen.derivatives import Differentiator
from rateproof.codegen.program import (
    Assignment,
    Operand,
    Output,
    Parameter,
    Program,
    Reach,
    Size,
    Span,
    Stage,
)
from rateproof.codegen.reductions import Reducer
from rateproof.codegen.stability.ranges import may_stray
from rateproof.codegen.trees import substituted
from rateproof.common.errors import InputError
from rateproof.proof.derivations.closed_forms import ClosedForm

_PLAIN = Dialect()


def lower(form: ClosedForm, dialect: Dialect = _PLAIN) -> Program:
    try:
        return _Lowering(form, dialect).program()
    except InputError as error:
        raise InputError(f"{form.name} cannot be written as code: {error}") from None


@lru_cache(maxsize=256)
def _careful(
    formula: sp.Expr, inputs: tuple[tuple[str, sp.Basic], ...], dialect: Dialect
) -> Program:
    form = ClosedForm("careful", formula, dict(inputs))
    return _Lowering(form, replace(dialect, calls=False, rewrites=False)).program()


class _Lowering(Reducer):
    def careful_program(self, formula: sp.Expr, inputs: Mapping[str, sp.Basic]) -> Program:
        return _careful(formula, tuple(inputs.items()), self.dialect)

    def program(self) -> Program:
        layout, differentiator = self.layout, Differentiator(self.form.equations)
        expression = differentiator.expanded(self.form.expression)
        equations = differentiator.equations()
        for slope, array in differentiator.sequences.items():
            layout.subscripts[slope, 0] = layout.subscripts[array, 0]
        sequences = tuple(
            Parameter(self.name(array), (self.span(*layout.subscripts[array, 0]),))
            for array in dict.fromkeys(equation.array for equation in equations)
        )
        parameters = tuple(
            Parameter(name, self.spans_of(symbol), symbol in layout.wholes)
            for name, symbol in self.form.arguments.items()
        )
        for parameter in parameters:  # so that operands come in the order of the arguments
            self.graph.leaf("scalar", parameter.name)
        loops = recurrences.ordered(equations)
        stages = tuple(map(self.stage, loops))
        scope = {index: (self.axis(index, *ends), ends) for index, ends in layout.free.items()}
        results = expression.args if isinstance(expression, sp.Tuple) else (expression,)
        # The first pass finds the partial sums that cannot be avoided, and the second reuses them.
        for _ in range(2 if expression.has(sp.Sum) else 1):
            self.known.clear()
            outputs = tuple(self.output(result, scope) for result in results)
        lengths = [loop.last - loop.first + 1 for loop in loops]
        margins = [*layout.conditions, *(n for n in lengths if not layout.is_certain(n))]
        conditions = tuple(dict.fromkeys(map(self.affine, margins)))
        program = Program(self.form, parameters, self.sizes(parameters), conditions, outputs)
        program = replace(program, sequences=sequences, stages=stages, split=self.split(outputs))
        reaches = tuple(
            Reach(self.names[size], self.names[array], is_greatest)
            for size, (array, is_greatest) in layout.reaches.items()
            if any(node.uses_size(self.names[size]) for node in program.nodes)
        )
        tables = sorted({self.names[a] for a, axis in layout.tables if not axis and not a.shape})
        program = replace(program, letters=tuple(self.letters), meanings=self.meanings)
        strays = bool(stages) or may_stray(expression, has_scans="scan" in program.operations)
        program = replace(program, strays=strays and not program.is_elementwise)
        return replace(program, reaches=reaches, tables=tuple(tables), usual=self.usual)

    def stage(self, loop: recurrences.Loop) -> Stage:
        at, counter = loop.first, None
        if indices := [
            equation.counter for equation in loop.equations if equation.counter is not None
        ]:
            at = sp.Dummy(indices[0].name, integer=True)
            counter, self.counters = self.name(at), {at: (loop.first, loop.last)}
            self.layout.wholes.add(at)
        assignments = []
        for equation in loop.equations:
            value = substituted(equation.value, {equation.counter: at - equation.shift})
            position = self.affine(at - self.layout.subscripts[equation.array, 0][0])
            node = self.number(value, {}).node
            assignments.append(Assignment(self.names[equation.array], position, node))
        self.counters = {}
        return Stage(tuple(assignments), counter, self.span(loop.first, loop.last), loop.backward)

    def split(self, outputs: Sequence[Output]) -> tuple[str, ...]:
        """The arrays along the results' first index, if it does nothing but count policies."""
        firsts = {output.indices[:1] for output in outputs}
        index = next((index for index in self.layout.free if {(str(index),)} == firsts), None)
        if index is None or self.form.equations or self.form.ranges:
            return ()
        expression = self.form.expression
        entries = expression.atoms(sp.Indexed)
        arrays = {entry.base for entry in entries if entry.indices[0] == index}
        own = [entry for entry in entries if entry.base in arrays]
        if expression.has(sp.Derivative) or any(entry.indices[0] != index for entry in own):
            return ()
        sizes = {index, *self.layout.free[index][1].free_symbols}
        others = [
            ends for (a, axis), ends in self.layout.subscripts.items() if axis or a not in arrays
        ]
        parts = list(sp.preorder_traversal(sp.Tuple(expression, *others)))
        if sum(part in sizes for part in parts) != sum(part in own for part in parts):
            return ()
        return tuple(name for name, symbol in self.form.arguments.items() if symbol in arrays)

    def spans_of(self, array: sp.Basic) -> tuple[Span, ...]:
        axes = range(self.layout.ranks.get(array, 0))
        return tuple(self.span(*self.layout.subscripts[array, axis]) for axis in axes)

    def sizes(self, parameters: Sequence[Parameter]) -> tuple[Size, ...]:
        wholes = self.layout.wholes - self.layout.reaches.keys()
        wanted = {self.names[size] for size in wholes if not isinstance(size, sp.Dummy)}
        wanted -= self.form.arguments.keys()
        sizes = []
        for parameter in parameters:
            for axis, span in enumerate(parameter.spans):
                match span.length.terms:
                    case [(str(name), 1)] if name in wanted:
                        wanted.remove(name)
                        sizes.append(Size(name, parameter.name, axis, -span.length.constant))
        if unnamed := wanted & self.layout.owners.keys():
            index = self.layout.owners[min(unnamed)]
            raise InputError(
                f"no array's shape says how far {index} runs. Make {index} an argument, or state "
                f"its values after the formula, as in: for {index} in 1..n."
            )
        if wanted:
            raise InputError(f"no array's shape gives {min(wanted)}. Make it an argument.")
        return tuple(sizes)

    def output(self, result: sp.Basic, scope: Scope) -> Output:
        shape: tuple[int, ...] = ()
        if isinstance(result, sp.Tuple | sp.MatrixBase):
            shape = tuple(map(int, getattr(result, "shape", [len(result)])))
        values = [self.number(entry, scope) for entry in (result if shape else [result])]
        if not values:
            raise InputError("one of its results is empty.")
        present = {axis for value in values for axis in value.axes}
        indices = self.ordered([index for index in scope if scope[index][0] in present], result)
        axes = [scope[index][0] for index in indices]
        entries = tuple(Operand(node, tuple(map(axes.index, own))) for node, own in values)
        return Output(tuple(map(str, indices)), tuple(axis.span for axis in axes), shape, entries)

    def ordered(self, indices: list[sp.Basic], result: sp.Basic) -> Sequence[sp.Basic]:
        """The order of a result's axes: as stated, or as in the arrays that have them all."""
        if len(indices) < 2:
            return indices
        if all(str(index) in self.form.indices for index in indices):
            return sorted(indices, key=lambda index: self.form.indices.index(str(index)))
        orders = {
            tuple(index for index in entry.indices if index in indices)
            for entry in result.atoms(sp.Indexed)
        }
        orders = {order for order in orders if len(set(order)) == len(order) == len(indices)}
        if len(orders) != 1:
            listed = ", ".join(sorted(map(str, indices)))
            raise InputError(
                f"the order of its axes is unclear. Name it {self.form.name}[{listed}], "
                "or with the indices in the order that you want."
            )
        return orders.pop()
