"""The immutable tree of a formula or statement, exactly as it was written.

Nothing here simplifies, so the evaluator sees what the user typed and not what SymPy or an algebra
made of it.

| `op` | `args` | `value` |
|---|---|---|
| number, rounded | | A `Fraction`; a rounded one came from a float with no short decimal |
| name, array | | A `Name`; array stands for all its entries |
| entry, apply | Subscripts; arguments | The `Name` of the array or the unknown function |
| matrix | Rows, columns | Its `Name` |
| add, mul, neg, inv, pow, the functions by name, pi, oo | Operands | |
| Sum, Product, Integral, for | Body, variable, low, high | |
| Limit, at | Body, variable, point | A limit's side: "+", "-" or "" |
| cell | A formula that is a matrix | The row and column, from 0. Only the evaluator makes these |
| diff | Body, a name or an entry | |
| Piecewise | Value, condition, value, condition, ... | |
| The relations by sign, and, or, not, implies, equivalent, true, false | Operands | |
| E, Var, Cov, P, independent, iid | Operands, then a `given` node | |
| follows | Variable, parameters, then a `given` node | The distribution's name |
| list | Parts that are judged one by one, or that only travel together | |
| unknown | | What a SymPy object was that the language lacks |
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar
from weakref import WeakValueDictionary

RELATIONS = ("==", "!=", "<", "<=", ">", ">=")
MOMENTS = ("E", "Var", "Cov", "P")
LAWS = ("independent", "iid", "follows")
RANGES = ("Sum", "Product", "Integral", "for")
BINDERS = (*RANGES, "Limit", "at")
NAMED = ("name", "array", "entry", "apply", "matrix")
MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


class _Interned(type):
    """Equal names are one object, so the evaluator's many look-ups compare them by address."""

    _made: ClassVar[WeakValueDictionary[Any, Any]] = WeakValueDictionary()

    def __call__(cls, *parts: Any, **named: Any) -> Any:
        new = super().__call__(*parts, **named)
        return cls._made.setdefault((new.text, new.facts, new.is_random, new.tag), new)


@dataclass(frozen=True, eq=False)
class Name(metaclass=_Interned):
    """A real variable, array, function or matrix.

    `facts` are what was declared, in SymPy's words, such as ``("positive", True)``. `tag` keeps
    apart two SymPy symbols of one spelling, and `origin` is the symbol itself.
    """

    text: str
    facts: frozenset[tuple[str, bool]] = frozenset()
    is_random: bool = False
    tag: str = ""
    origin: Any = field(default=None, repr=False)

    def has(self, fact: str) -> bool:
        return (fact, True) in self.facts

    def declared(self, *facts: str) -> "Name":
        return replace(self, facts=self.facts | {(fact, True) for fact in facts})

    def __reduce__(self) -> tuple[Any, ...]:
        return Name, (self.text, self.facts, self.is_random, self.tag, self.origin)

    def __lt__(self, other: "Name") -> bool:
        return (self.text, self.tag, sorted(self.facts)) < (
            other.text,
            other.tag,
            sorted(other.facts),
        )

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Node:
    op: str
    args: tuple["Node", ...] = ()
    value: Any = None

    @cached_property
    def _hash(self) -> int:
        return hash((self.op, self.args, self.value))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def names(self) -> frozenset[Name]:
        """The names that occur free."""
        if self.op in BINDERS:
            body, variable, *ends = self.args
            return (body.names - variable.names).union(*(end.names for end in ends))
        own = frozenset([self.value] if self.op in NAMED else [])
        return own.union(*(part.names for part in self.args))

    @cached_property
    def ops(self) -> frozenset[str]:
        return frozenset([self.op]).union(*(part.ops for part in self.args))

    @cached_property
    def is_random(self) -> bool:
        """Whether it can differ between outcomes. A moment does so only by the variables given."""
        if self.op in LAWS:
            return False
        if self.op in MOMENTS:
            return any(part.is_random and not is_statement(part) for part in self.args[-1].args)
        return (self.op in NAMED and self.value.is_random) or any(p.is_random for p in self.args)

    def has(self, *ops: str) -> bool:
        return not self.ops.isdisjoint(ops)

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.args:
            yield from part.walk()

    def with_args(self, args: Any) -> "Node":
        return Node(self.op, tuple(args), self.value)

    def __add__(self, other: "Node") -> "Node":
        return Node("add", (self, other))

    def __sub__(self, other: "Node") -> "Node":
        return Node("add", (self, -other))

    def __mul__(self, other: "Node") -> "Node":
        return Node("mul", (self, other))

    def __neg__(self) -> "Node":
        return Node("neg", (self,))


def number(value: int | Fraction) -> Node:
    return Node("number", value=Fraction(value))


def last_bit(double: float) -> Fraction:
    """The lowest bit that is set. After 1 - 0.9995 it shows how many digits were cancelled."""
    top, bottom = double.as_integer_ratio()
    return Fraction(top & -top, bottom)


def named(name: Name) -> Node:
    return Node("name", value=name)


ZERO, ONE, INFINITY, TRUE = number(0), number(1), Node("oo"), Node("true")

#: For each bound name, the node that binds it.
Bound = Mapping[Name, Node]


def is_statement(node: Node) -> bool:
    connectives = ("and", "or", "not", "implies", "equivalent", "true", "false", "for")
    return node.op in (*RELATIONS, *LAWS, *connectives)


def infinite_sign(node: Node) -> int:
    """1 for oo, −1 for -oo, and 0 for any other limit."""
    return 1 if node.op == "oo" else -1 if node.op == "neg" and node.args[0].op == "oo" else 0


def conjuncts(statement: Node) -> list[Node]:
    if statement.op not in ("and", "list"):
        return [statement]
    return [part for each in statement.args for part in conjuncts(each)]


def occurrences(node: Node, bound: Bound | None = None) -> Iterator[tuple[Node, Bound]]:
    """Yield every part, with the names that are bound at its place."""
    bound = bound or {}
    yield node, bound
    if node.op in BINDERS:
        body, variable, *ends = node.args
        for end in ends:
            yield from occurrences(end, bound)
        yield from occurrences(body, {**bound, variable.value: node})
    else:
        for part in node.args:
            yield from occurrences(part, bound)


def rewritten(node: Node, change: Callable[[Node], Node]) -> Node:
    """Apply `change` to every part, from the leaves up."""
    return change(node.with_args(rewritten(part, change) for part in node.args))


def renamed(node: Node, names: Mapping[Name, Name]) -> Node:
    """Give other names to the free ones in `names`."""
    if node.names.isdisjoint(names):
        return node
    if node.op in BINDERS:
        body, variable, *ends = node.args
        inner = {old: new for old, new in names.items() if old != variable.value}
        if variable.value in (inner[old] for old in body.names & inner.keys()):
            fresh = replace(variable.value, tag=variable.value.tag + "'")
            inner[variable.value], variable = fresh, named(fresh)
        return node.with_args([renamed(body, inner), variable, *(renamed(e, names) for e in ends)])
    value = names.get(node.value, node.value) if node.op in NAMED else node.value
    return Node(node.op, tuple(renamed(part, names) for part in node.args), value)


def substituted(node: Node, formulas: Mapping[Name, Node]) -> Node:
    """Put formulas in for free names, all at once and without capture."""
    if node.names.isdisjoint(formulas):
        return node
    if node.op == "name":
        return formulas[node.value]
    involved = set(formulas).union(*(formula.names for formula in formulas.values()))
    if node.op == "diff" and node.args[1].op == "name" and node.args[1].value in involved:
        node = Node("at", (node, node.args[1], node.args[1]))  # differentiate first, then put in
    if node.op not in BINDERS:
        return node.with_args(substituted(part, formulas) for part in node.args)
    body, variable, *ends = node.args
    fresh = variable.value
    while fresh in involved or (fresh != variable.value and fresh in body.names):
        fresh = replace(fresh, tag=fresh.tag + "'")
    body = substituted(renamed(body, {variable.value: fresh}), formulas)
    return node.with_args([body, named(fresh), *(substituted(end, formulas) for end in ends)])


#: A coefficient for each name, and the constant under None.
Linear = dict[Name | None, Fraction]


def linear(node: Node) -> Linear | None:
    """`node` as a linear form with numbers for coefficients, if it plainly is one."""
    if node.op in ("number", "name"):
        return {None: node.value} if node.op == "number" else {node.value: Fraction(1)}
    parts = [linear(part) for part in node.args] if node.op in ("add", "neg", "mul") else [None]
    forms = [part for part in parts if part is not None]
    if len(forms) < len(parts):
        return None
    scale = Fraction(-1 if node.op == "neg" else 1)
    if node.op == "mul":
        for constant in (form for form in forms if set(form) <= {None}):
            scale *= constant.get(None, 0)
        forms = [form for form in forms if set(form) - {None}] or [{None: Fraction(1)}]
        if len(forms) > 1:
            return None
    total: Linear = {}
    for name, coefficient in (item for form in forms for item in form.items()):
        total[name] = total.get(name, 0) + scale * coefficient
    return {name: coefficient for name, coefficient in total.items() if coefficient}


def from_linear(form: Linear) -> Node:
    terms = [
        named(name) if c == 1 else number(c) * named(name)
        for name, c in sorted(item for item in form.items() if item[0] is not None)
        if name is not None
    ]
    terms += [number(form.get(None, 0))] * bool(form.get(None) or not terms)
    return terms[0] if len(terms) == 1 else Node("add", tuple(terms))
