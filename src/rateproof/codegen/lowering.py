"""Turn a SymPy closed form into the `Program` that every target prints."""

from collections.abc import Sequence

import sympy as sp

from rateproof.codegen.conversion import Converter, Scope
from rateproof.codegen.graph import Axis
from rateproof.codegen.program import Operand, Output, Parameter, Program, Size, Span
from rateproof.common.errors import InputError
from rateproof.proof.derivations.closed_forms import ClosedForm


def lower(form: ClosedForm, *, multiply_powers: bool = False) -> Program:
    """`multiply_powers` is for targets where x*x*x is much faster than a power."""
    try:
        return _Lowering(form, multiply_powers).program()
    except InputError as error:
        raise InputError(f"{form.name} cannot be written as code: {error}") from None


class _Lowering(Converter):
    def program(self) -> Program:
        layout, expression = self.layout, self.form.expression
        parameters = tuple(
            Parameter(name, self.spans_of(symbol), symbol in layout.wholes)
            for name, symbol in self.form.arguments.items()
        )
        for parameter in parameters:  # so that operands come in the order of the arguments
            self.graph.leaf("scalar", parameter.name)
        scope = {index: (Axis(self.span(*ends)), ends) for index, ends in layout.free.items()}
        results = expression.args if isinstance(expression, sp.Tuple) else (expression,)
        # The first pass finds the partial sums that cannot be avoided, and the second reuses them.
        for _ in range(2 if expression.has(sp.Sum) else 1):
            self.known.clear()
            outputs = tuple(self.output(result, scope) for result in results)
        conditions = tuple(self.affine(condition) for condition in layout.conditions)
        return Program(self.form, parameters, self.sizes(parameters), conditions, outputs)

    def spans_of(self, array: sp.Basic) -> tuple[Span, ...]:
        axes = range(self.layout.ranks.get(array, 0))
        return tuple(self.span(*self.layout.subscripts[array, axis]) for axis in axes)

    def sizes(self, parameters: Sequence[Parameter]) -> tuple[Size, ...]:
        wanted = {self.names[size] for size in self.layout.wholes} - self.form.arguments.keys()
        sizes = []
        for parameter in parameters:
            for axis, span in enumerate(parameter.spans):
                match span.length.terms:
                    case [(str(name), 1)] if name in wanted:
                        wanted.remove(name)
                        sizes.append(Size(name, parameter.name, axis, -span.length.constant))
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
