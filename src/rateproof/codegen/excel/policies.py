"""What each policy has of its own, in a workbook with a row for each.

The program stays that of one policy. Whatever reads a policy's own arguments gains a first axis.
"""

from dataclasses import dataclass, replace

from rateproof.codegen.conversion import Dialect
from rateproof.codegen.lowering import lower
from rateproof.codegen.program import Affine, Program, Span
from rateproof.common.errors import InputError
from rateproof.proof.derivations.closed_forms import ClosedForm


@dataclass(frozen=True)
class Policies:
    """`count` rows, each with its own `arguments`. The sheet calls their number `size`."""

    count: int = 1
    arguments: tuple[str, ...] = ()
    size: str = "n_policy"

    @property
    def span(self) -> Span:
        return Span(Affine(1), Affine.of(0, {self.size: 1}))


def by_policy(
    form: ClosedForm, dialect: Dialect, count: int | None
) -> tuple[Program, Policies, dict[str, int]]:
    """The program, its policies, and the sizes that `count` sets if the form has its own rows."""
    program = lower(form, dialect)
    if not count:
        return program, Policies(), {}
    # An array that ends at a limit must become a table, for each policy to have its own limit.
    limits = {own.name for own in program.parameters if own.is_whole}
    if first := {
        own.name: own.spans[0].first.constant
        for own in program.parameters
        if own.spans and limits & dict(own.spans[0].length.terms).keys()
    }:
        program = lower(replace(form, first={**first, **form.first}), dialect)
    shared = pinned_sizes(program)
    arguments = [p.name for p in program.parameters if not p.spans and p.name not in shared]
    rows = [size for size in program.sizes if size.array in program.split and not size.axis]
    if rows and not arguments:
        return program, Policies(), {size.name: count + size.offset for size in rows}
    shared |= {*program.tables, *program.form.first, *(reach.array for reach in program.reaches)}
    arguments = arguments or [
        own.name for own in program.parameters if len(own.spans) == 1 and own.name not in shared
    ]
    if not arguments:
        raise InputError(
            f"{form.name} has no argument that fits in a policy's row: a number, or an array with "
            "one subscript that is no table. Export it without rows of policies."
        )
    size = Policies.size
    while size in (*program.wholes, *form.arguments):
        size += "_"
    return program, Policies(count, tuple(arguments), size), {}


def pinned_sizes(program: Program) -> set[str]:
    """The sizes and whole-number arguments that an input's length fixes."""
    spans = (span for parameter in program.parameters for span in parameter.spans)
    return {str(key) for span in spans for key, _ in span.length.terms}
