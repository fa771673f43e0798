"""From SymPy objects to the tree, node for node."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from rateproof.proof.language import to_sympy
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.families import claim_of
from rateproof.proof.language.floats import read_float
from rateproof.proof.language.functions import ForAll
from rateproof.proof.language.laws import Follows
from rateproof.proof.language.moments import Random
from rateproof.proof.language.tree import INFINITY, ONE, ZERO, Name, Node, named, number, renamed

_TABLES = (to_sympy.FUNCTIONS, to_sympy.CONNECTIVES, to_sympy.OF_CHANCE, to_sympy.OF_MATRICES)
_OPS: dict[Any, str] = {
    **{kind: op for table in _TABLES for op, kind in table.items()},
    **{sp.Add: "add", sp.MatAdd: "add", sp.Mul: "mul", sp.MatMul: "mul"},
    **{sp.Pow: "pow", sp.MatPow: "pow", sp.Tuple: "list"},
}
_CONSTANTS = {
    **{constant: Node(op) for op, constant in to_sympy.CONSTANTS.items()},
    **{-sp.oo: -INFINITY, sp.E: Node("exp", (ONE,))},
}


def claim_from(statement: sp.Basic, assumptions: Iterable[sp.Basic] = ()) -> Claim:
    return claim_of(tree_of(statement), [tree_of(x) for x in assumptions if x != sp.true])


@lru_cache(maxsize=16384)
def tree_of(node: sp.Basic) -> Node:
    """What the language lacks becomes an `unknown` node, about which nothing is decided."""
    if node.is_Rational:
        return number(Fraction(int(node.p), int(node.q)))
    if node.is_Float:
        value, is_rounded = read_float(node)
        return Node("rounded" if is_rounded else "number", value=value)
    if node in _CONSTANTS:
        return _CONSTANTS[node]
    if type(node) in _OPS and not (isinstance(node, sp.log) and len(node.args) > 1):
        op, parts = _OPS[type(node)], list(map(tree_of, node.args))
        if op == "inverse":
            del parts[1:]
        if op in to_sympy.OF_CHANCE:
            parts[-1] = Node("given", parts[-1].args)
        return Node(op, tuple(parts))
    return _other(node)


def name_of(symbol: Any) -> Name:
    """The name of a symbol, an array or an unknown function."""
    if isinstance(symbol, sp.FunctionClass):
        facts = frozenset(symbol._kwargs.items())
        return Name(symbol.__name__, facts, tag=f"function{sorted(facts)}", origin=symbol)
    label = symbol.label if isinstance(symbol, sp.IndexedBase) else symbol
    facts = frozenset(symbol.assumptions0.items())
    kind = f"{type(symbol).__name__}{getattr(label, 'dummy_index', '')}{sorted(facts)}"
    kind += str(getattr(symbol, "shape", None) or "")
    return Name(label.name, facts, isinstance(label, Random), kind, symbol)


def _other(node: sp.Basic) -> Node:
    match node:
        case sp.Indexed():
            return Node("entry", tuple(map(tree_of, node.indices)), name_of(node.base))
        case sp.IndexedBase():
            return Node("array", value=name_of(node))
        case sp.Symbol() if node.is_commutative:
            return named(name_of(node))
        case AppliedUndef():
            return Node("apply", tuple(map(tree_of, node.args)), name_of(node.func))
        case Relational():
            return Node(node.rel_op, tuple(map(tree_of, node.args)))
        case sp.MatrixSymbol():
            name = Name(node.name, tag=f"matrix{node.shape}")
            return Node("matrix", tuple(map(tree_of, node.shape)), name)
        case sp.ZeroMatrix():
            return ZERO * _other(sp.MatrixSymbol("O", *node.shape))
        case sp.Piecewise():
            return Node("Piecewise", tuple(tree_of(x) for pair in node.args for x in pair.args))
        case sp.ITE():
            test, then, otherwise = map(tree_of, node.args)
            cases = Node("and", (test, then)), Node("and", (Node("not", (test,)), otherwise))
            return Node("or", cases)
        case sp.Sum() | sp.Product() | sp.Integral() if all(len(x) == 3 for x in node.limits):
            kinds = ("Sum", "Product", "Integral")
            op = next(op for op in kinds if isinstance(node, getattr(sp, op)))
            result = tree_of(node.function)
            for limits in node.limits:
                result = _binding(op, result, *limits)
            return result
        case ForAll():
            return _binding("for", tree_of(node.args[0]), *node.args[1:])
        case sp.Limit():
            body, variable, point, side = node.args
            sides = "" if str(side) == "+-" or point.is_infinite else str(side)
            return Node("Limit", tuple(map(tree_of, (body, variable, point))), sides)
        case sp.Subs() if len(node.variables) == 1:
            return _binding("at", tree_of(node.expr), *node.variables, *node.point)
        case sp.Derivative() if all(count.is_Integer for _, count in node.variable_count):
            result = tree_of(node.expr)
            for variable in map(tree_of, node.variables):
                if variable.op not in ("name", "entry"):
                    return Node("unknown", value=node)
                result = Node("diff", (result, variable))
            return result
        case Follows():
            *parts, given = map(tree_of, node.args[1:])
            return Node("follows", (*parts, Node("given", given.args)), str(node.args[0]))
    return Node("unknown", value=node)


def _binding(op: str, body: Node, variable: sp.Basic, *ends: sp.Basic) -> Node:
    """A bound name takes the values of its range, whatever was declared about it."""
    if not isinstance(variable, sp.Symbol) or isinstance(variable, Random):
        return Node("unknown", value=variable)
    declared = name_of(variable)
    facts = frozenset([("integer", True)] if op in ("Sum", "Product", "for") else [])
    bound = replace(declared, facts=facts)
    return Node(op, (renamed(body, {declared: bound}), named(bound), *map(tree_of, ends)))
