"""Read difference equations: who is a variable, noise or a parameter, and in what order to work."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import sympy as sp

from rateproof.common.errors import InputError, warn
from rateproof.proof.language.syntax import Syntax
from rateproof.schemes import parameters
from rateproof.schemes.lags import Equation, read_equation
from rateproof.schemes.parameters import Given, Values
from rateproof.schemes.statements import Source, Statement, statements_of, text_of

_SHAPE = "write an equation as F[t] = ..., a constant as k = 0.1, or noise as e ~ Normal(0, 0.1)."


@dataclass(frozen=True, eq=False)
class Equations:
    """A scheme as it was typed.

    Attributes
    ----------
    by_variable
        In the order typed. In `order`, each needs only earlier ones of the same period.
    noise, values
        The standard deviations and the parameters' values, which may hold `unset` parameters.
    unset
        Each parameter without a value, with its first use.
    """

    by_variable: Mapping[str, Equation]
    order: tuple[str, ...]
    noise: Mapping[str, sp.Expr]
    values: Mapping[sp.Symbol, sp.Expr]
    unset: Mapping[str, tuple[Statement, Syntax]]
    unused: tuple[str, ...]

    @cached_property
    def memory(self) -> dict[str, int]:
        """The longest lag of each variable and noise."""
        entries = [entry for equation in self.by_variable.values() for entry in equation.entries]
        return {
            name: max((entry.lag for entry in entries if entry.name == name), default=0)
            for name in (*self.by_variable, *self.noise)
        }

    def require_variables(self, option: str, names: Collection[str]) -> None:
        for name in names:
            if name not in self.by_variable:
                listed = ", ".join(self.by_variable)
                raise InputError(f"{option} names {name}, but the variables are {listed}.")

    def require_values(self, purpose: str, names: Collection[str] | None = None) -> None:
        """Refuse unset parameters: any at all, or those among `names`."""
        if missing := [name for name in self.unset if names is None or name in names]:
            statement, node = self.unset[missing[0]]
            options = " ".join(f"--set {name}=..." for name in missing)
            raise statement.error(node, f"{missing[0]} has no value. For {purpose}, add {options}")


@dataclass(frozen=True)
class Typed:
    """Equations and options as text, which can be read with some parameters left free."""

    text: str
    file: str
    values: Given
    noise: Given
    unset: tuple[str, ...]
    varied: tuple[str, ...]

    @staticmethod
    def of(source: Source, values: Values | None, noise: Values | None, *varied: str) -> "Typed":
        texts = parameters.as_texts("--set", values), parameters.as_texts("--noise", noise)
        unset = tuple(name for name, value in (values or {}).items() if value is None)
        typed = Typed(*text_of(source), *texts, unset, varied)
        for option in typed.read().unused:
            warn(f"{option} is not used by the equations.")
        return typed

    def __str__(self) -> str:
        lines = (each.tree.place.text for each in statements_of(self.text, self.file))
        typed = "; ".join(" ".join(line.split()).rstrip(";") for line in dict.fromkeys(lines))
        given = [f"{name} = {value}" for name, value in self.values]
        given += [f"a standard deviation of {value} for {name}" for name, value in self.noise]
        return typed + f"; then set to {', '.join(given)}" * bool(given)

    def read(self, *free: str) -> Equations:
        return _read(self, (*self.unset, *free))


@lru_cache(maxsize=32)
def _read(typed: Typed, free: tuple[str, ...]) -> Equations:
    sequences, constants, spreads = _sorted(statements_of(typed.text, typed.file))
    constants |= parameters.read_options("--set", typed.values)
    spreads |= parameters.read_options("--noise", typed.noise)
    if not sequences:
        raise InputError(f"{typed.file or 'The text'} has no equation such as F[t] = 0.9*F[t-1].")
    _require_one_meaning(sequences, constants, spreads)
    constants = {name: statement for name, statement in constants.items() if name not in free}
    values = parameters.resolve(constants)
    known = [*sequences, *spreads]
    freed = dict.fromkeys(typed.unset, "left unset") | dict.fromkeys(typed.varied, "varied")
    by_variable = {
        name: read_equation(statement, values, known, freed)
        for name, statement in sequences.items()
    }
    seen = {entry.name for equation in by_variable.values() for entry in equation.entries}
    noise = {name: _spread(name, spreads[name], values) for name in spreads if name in seen}

    uses: dict[str, tuple[Statement, Syntax]] = {}
    pending = [*sequences.values(), *(spreads[name] for name in noise)]
    for statement in pending:
        for node in _plain_names(statement.tree):
            if node.word in known:
                raise statement.error(node, f"{node.word} needs its period, as {node.word}[t-1].")
            if node.word not in uses and node.word in constants:
                pending.append(constants[node.word])
            uses.setdefault(node.word, (statement, node))
    for name in free:
        if name not in uses:
            listed = ", ".join(uses) or "none"
            raise InputError(f"{name} is no parameter of the equations. They have: {listed}.")
    unset = {name: use for name, use in uses.items() if name not in constants}
    unused = [f"--set {name}" for name, _ in typed.values if name not in uses]
    unused += [f"--noise {name}" for name, _ in typed.noise if name not in noise]
    return Equations(by_variable, _order(by_variable), noise, values, unset, tuple(unused))


def _sorted(statements: list[Statement]) -> list[dict[str, Statement]]:
    """The equations; the right sides of constants; and the standard deviations of noise."""
    kinds = sequences, constants, spreads = [dict[str, Statement]() for _ in range(3)]
    for statement in statements:
        tree = statement.tree
        if tree.kind not in ("equation", "follows"):
            raise statement.error(tree, _SHAPE)
        left, right, *more = tree.parts
        if more:
            raise statement.error(more[0], "an equation has one =. Part equations with ;")
        if left.kind not in ("name", "subscript") or left.word == "t":
            raise statement.error(left, f"one name stands on the left: {_SHAPE}")
        if any(left.word in kind for kind in kinds):
            raise statement.error(left, f"{left.word} is defined twice. For a start, use --start.")
        if tree.kind == "follows":
            if right.word != "Normal" or len(right.parts) != 2 or right.parts[0].word != "0":
                raise statement.error(
                    right, "write noise as Normal(0, SD), and add its mean to it."
                )
            spreads[left.word] = replace(statement, tree=right.parts[1])
        elif left.kind == "name":
            constants[left.word] = replace(statement, tree=right)
        else:
            sequences[left.word] = statement
    return kinds


def _require_one_meaning(*kinds: Mapping[str, Statement]) -> None:
    words = ("has an equation", "is a constant", "is noise")
    for name in (name for kind in kinds for name in kind):
        meanings = [word for word, kind in zip(words, kinds, strict=True) if name in kind]
        if name == "t":
            raise InputError("t is the period. It takes no value.")
        if len(meanings) > 1:
            hint = " --start gives a variable's past." if meanings == list(words[:2]) else ""
            raise InputError(f"{name} {meanings[0]}, and also {meanings[1]}. Keep one.{hint}")


def _spread(name: str, statement: Statement, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    value = parameters.constant(f"the standard deviation of {name}", statement, values)
    if value.is_negative:
        raise statement.error(statement.tree, "a standard deviation cannot be negative.")
    return value


def _plain_names(node: Syntax, bound: frozenset[str] = frozenset()) -> list[Syntax]:
    if node.kind == "name":
        return [] if node.word in bound | {"t", "True", "oo"} else [node]
    if node.kind == "call" and node.word in ("Sum", "Product", "Integral"):
        bound |= {limits.parts[0].word for limits in node.parts[1:] if limits.parts}
    parts = node.parts[node.kind == "subscript" :]
    return [name for part in parts for name in _plain_names(part, bound)]


def _order(by_variable: Mapping[str, Equation]) -> tuple[str, ...]:
    done: dict[str, None] = {}

    def visit(name: str, trail: tuple[str, ...]) -> None:
        equation = by_variable[name]
        for entry, node in equation.entries.items():
            if entry.lag or entry.name not in by_variable or entry.name in done:
                continue
            if entry.name in trail:
                circle = (*trail[trail.index(entry.name) :], entry.name)
                raise equation.statement.error(
                    node,
                    f"the equations are circular: {' needs '.join(f'{x}[t]' for x in circle)}. "
                    f"Use an earlier period, as {entry.name}[t-1], or solve for {entry.name}[t].",
                )
            visit(entry.name, (*trail, entry.name))
        done[name] = None

    for name in by_variable:
        visit(name, (name,))
    return tuple(done)
