"""List the parts of a rewritten formula."""

import sympy as sp

from rateproof.codegen.stability.nodes import Expm1, Log1p, Prefer


def parts_of(node: sp.Basic) -> list[sp.Expr]:
    """Each part once, after its own parts. Branches are not entered."""
    found: dict[sp.Expr, None] = {}

    def visit(part: sp.Expr) -> None:
        if part not in found:
            for inner in () if isinstance(part, Prefer) else part.args:
                visit(inner)
            found[part] = None

    visit(node)
    return list(found)


def growing_parts(node: sp.Expr) -> list[sp.Expr]:
    """The exponentials, and the powers with no fixed exponent."""
    return [
        part
        for part in parts_of(node)
        if isinstance(part, sp.exp | Expm1) or (part.is_Pow and not part.exp.is_number)
    ]


def log_argument(logarithm: sp.Expr) -> sp.Expr:
    return logarithm.args[0] + (1 if isinstance(logarithm, Log1p) else 0)
