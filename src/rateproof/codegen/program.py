"""A closed form as every target sees it: a graph of array operations with known shapes."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from rateproof.proof.derivations.closed_forms import ClosedForm

# A longer expression is cut into steps, which keeps lines readable and nesting shallow.
_OPERATIONS_PER_STEP = 8
_CONDITIONS = {"<", "<=", "==", "!=", ">", ">=", "and", "or", "not"}
_CONDITIONS |= {"known", "finite", "ordinary", "holds"}


@dataclass(frozen=True)
class Affine:
    """A whole number such as ``n + 1 - i``. A term's key is a size's name or an axis's position."""

    constant: int = 0
    terms: tuple[tuple[str | int, int], ...] = ()

    @classmethod
    def of(cls, constant: int, terms: Mapping[Any, int]) -> "Affine":
        kept = ((key, factor) for key, factor in terms.items() if factor)
        return cls(constant, tuple(sorted(kept, key=lambda term: (term[1] < 0, str(term[0])))))

    def plus(self, other: "Affine | int", times: int = 1) -> "Affine":
        other = Affine(other) if isinstance(other, int) else other
        terms = dict(self.terms)
        for key, factor in other.terms:
            terms[key] = terms.get(key, 0) + times * factor
        return Affine.of(self.constant + times * other.constant, terms)

    @property
    def axes(self) -> list[int]:
        return [key for key, _ in self.terms if isinstance(key, int)]

    def at(self, values: Mapping[Any, int]) -> int:
        return self.constant + sum(factor * values[key] for key, factor in self.terms)

    def text(self, name: Callable[[Any], str] = str) -> str:
        parts = [
            (factor, name(key) if abs(factor) == 1 else f"{abs(factor)} * {name(key)}")
            for key, factor in self.terms
        ]
        if self.constant or not parts:
            parts.append((self.constant, str(abs(self.constant))))
        parts.sort(key=lambda part: part[0] < 0)
        text = "".join(f" {'-' if sign < 0 else '+'} {part}" for sign, part in parts)
        return text[3:] if text[1] == "+" else f"-{text[3:]}"


@dataclass(frozen=True)
class Span:
    """The values of an index or of an array's subscript, both ends included."""

    first: Affine
    last: Affine

    @property
    def length(self) -> Affine:
        return self.last.plus(self.first, -1).plus(1)


class Operand(NamedTuple):
    """A node as another one reads it: `axes` are the reader's positions for the node's axes."""

    node: "Node"
    axes: tuple[int, ...]


class Scan(NamedTuple):
    """y = factor*y + term along a node's last axis. `parts` names its operands, in order.

    With a "start", which is the first y, the others run over a `span` that is one shorter.
    """

    parts: tuple[str, ...]
    backward: bool
    span: Span


@dataclass(frozen=True, eq=False)
class Node:
    """An array with one axis for each of `spans`; equal arrays are one node.

    =============================  ===============================================================
    `operation`                    Meaning
    =============================  ===============================================================
    number, constant               `value` is a `Fraction`, or one of "pi" and "nan"
    scalar, size                   `value` names a parameter or a size
    index                          The values of its one span
    entry                          `value` is an array's name and its subscripts, counted from 0
    lookup                         `value` names an array, and the operands are subscripts. NaN
                                   where they are outside it
    sum, product, largest          Of the product of one or two operands, over the span `value`,
                                   which is the axis after the node's own
    scan                           `value` is a `Scan`
    mend                           The second operand where the first holds, and elsewhere the
                                   program `value`, applied to the other operands
    anything else                  An operator or a function, entry by entry
    =============================  ===============================================================
    """

    operation: str
    operands: tuple[Operand, ...]
    spans: tuple[Span, ...]
    value: Any
    serial: int

    @property
    def reduces(self) -> bool:
        return self.operation in ("sum", "product", "largest")

    @property
    def is_condition(self) -> bool:
        return self.operation in _CONDITIONS

    @property
    def array(self) -> str | None:
        """The array that this node reads, if any."""
        if self.operation not in ("entry", "lookup"):
            return None
        return self.value[0] if self.operation == "entry" else self.value

    def uses_size(self, name: str) -> bool:
        spans = [*self.spans, *([self.value] if self.reduces else [])]
        wholes = [end for span in spans for end in (span.first, span.last)]
        wholes += self.value[1] if self.operation == "entry" else ()
        is_named = self.operation == "size" and self.value == name
        return is_named or any(name in dict(whole.terms) for whole in wholes)


@dataclass(frozen=True)
class Parameter:
    """A scalar, an array with `spans`, or a whole number that limits or subscripts use."""

    name: str
    spans: tuple[Span, ...] = ()
    is_whole: bool = False


@dataclass(frozen=True)
class Size:
    """A size that is no parameter: the length of an array's axis, plus `offset`."""

    name: str
    array: str
    axis: int
    offset: int


@dataclass(frozen=True)
class Reach:
    """A size that is the least or the greatest entry of an array of limits."""

    name: str
    array: str
    is_greatest: bool


class Assignment(NamedTuple):
    array: str
    position: Affine
    value: Node


@dataclass(frozen=True, eq=False)
class Stage:
    """Entries of a recurrence: once, or for each value that the size `counter` takes in `span`."""

    assignments: tuple[Assignment, ...]
    counter: str | None = None
    span: Span = Span(Affine(), Affine())
    backward: bool = False


class Section(NamedTuple):
    """The steps to take `before` a stage, and `inside` its loop. The results have no stage."""

    stage: Stage | None
    before: list[Node]
    inside: list[Node]


@dataclass(frozen=True)
class Output:
    """One result: an axis for each free index, then the `shape` of a matrix of `entries`."""

    indices: tuple[str, ...]
    spans: tuple[Span, ...]
    shape: tuple[int, ...]
    entries: tuple[Operand, ...]


@dataclass(frozen=True, eq=False)
class Program:
    """What a target prints. Each of `conditions` must be zero or more for the sizes to fit.

    `stages` fill the arrays `sequences`. The arrays named in `split` have a row for each policy
    on their first axis, as all results have, and no policy's results need another's row.
    """

    form: ClosedForm
    parameters: tuple[Parameter, ...]
    sizes: tuple[Size, ...]
    conditions: tuple[Affine, ...]
    outputs: tuple[Output, ...]
    reaches: tuple[Reach, ...] = ()
    sequences: tuple[Parameter, ...] = ()
    stages: tuple[Stage, ...] = ()
    split: tuple[str, ...] = ()
    #: The arrays that are read at subscripts which the arguments give.
    tables: tuple[str, ...] = ()
    #: What the formula calls the indices of each span.
    letters: tuple[tuple[Span, str], ...] = ()
    #: The formula that each choice among its rewritten forms stands for.
    meanings: Mapping[Node, Any] = field(default_factory=dict)
    #: For each such choice, the form that it takes at ordinary arguments.
    usual: Mapping[Node, Node] = field(default_factory=dict)
    #: Whether a sum, product or recurrence may leave the range of floats though no result does.
    strays: bool = False

    @property
    def roots(self) -> list[Node]:
        assigned = [own.value for stage in self.stages for own in stage.assignments]
        return assigned + [entry.node for entry in self.entries]

    @property
    def careful(self) -> list["Program"]:
        """The programs that mend values."""
        return list(dict.fromkeys(n.value for n in self.nodes if n.operation == "mend"))

    @property
    def entries(self) -> list[Operand]:
        return [entry for output in self.outputs for entry in output.entries]

    @cached_property
    def nodes(self) -> list[Node]:
        """Every node that a result needs, each after its operands."""
        return below(self.roots)

    @cached_property
    def safeguards(self) -> set[Node]:
        """The nodes that matter only where a usual form would lose digits."""
        needed = set(self.roots)
        for node in (node for node in reversed(self.nodes) if node in needed):
            operands = [operand.node for operand in node.operands]
            needed.update([self.usual[node]] if node in self.usual else operands)
        return set(self.nodes) - needed

    @cached_property
    def seldom(self) -> set[Node]:
        """The nodes of arrays that only a careful program reads."""
        if self.is_elementwise:
            return set()
        needed = set(self.roots)
        for node in (node for node in reversed(self.nodes) if node in needed):
            operands = node.operands[:2] if node.operation == "mend" else node.operands
            needed.update(operand.node for operand in operands)
        return set(self.nodes) - needed

    @property
    def seldom_loops(self) -> bool:
        return any(node.reduces or node.operation == "scan" for node in self.seldom)

    @cached_property
    def quick(self) -> "Program":
        """The same without what is `seldom` needed. It gives NaN where that would be."""
        nan = Operand(Node("constant", (), (), "nan", -1), ())
        copies: dict[Node, Node] = {}

        def copied(operands: Sequence[Operand]) -> tuple[Operand, ...]:
            return tuple(Operand(copies[node], axes) for node, axes in operands)

        for node in (node for node in self.nodes if node not in self.seldom):
            if any(own.node in self.seldom for own in node.operands):
                operands = (*copied(node.operands[:2]), nan)
                copies[node] = Node("where", operands, node.spans, None, node.serial)
            else:
                copies[node] = replace(node, operands=copied(node.operands))
        outputs = tuple(replace(own, entries=copied(own.entries)) for own in self.outputs)
        stages = tuple(
            replace(
                own, assignments=tuple(a._replace(value=copies[a.value]) for a in own.assignments)
            )
            for own in self.stages
        )
        return replace(self, outputs=outputs, stages=stages)

    @property
    def operations(self) -> set[str]:
        return {node.operation for node in self.nodes}

    @property
    def is_elementwise(self) -> bool:
        has_arrays = self.sequences or any(p.spans or p.is_whole for p in self.parameters)
        return not has_arrays and not any(node.spans or node.reduces for node in self.nodes)

    @property
    def wholes(self) -> list[str]:
        """The names of the sizes and of the whole-number arguments."""
        return [size.name for size in self.sizes] + [p.name for p in self.parameters if p.is_whole]

    @property
    def parameters_to_check(self) -> list[Parameter]:
        """The arrays with an axis whose length is settled by something else."""
        sources = Counter(size.array for size in self.sizes)
        return [p for p in self.parameters if sources[p.name] < len(p.spans)]

    def spans_of(self, array: str) -> tuple[Span, ...]:
        arrays = (*self.parameters, *self.sequences)
        return next(parameter.spans for parameter in arrays if parameter.name == array)

    def is_whole_array(self, node: Node) -> bool:
        """Whether `node` is an argument just as it was passed."""
        if node.operation != "entry":
            return False
        name, positions = node.value
        lengths = [span.length for span in self.spans_of(name)]
        plain = tuple(Affine.of(0, {axis: 1}) for axis in range(len(lengths)))
        return positions == plain and lengths == [span.length for span in node.spans]

    def steps(self, also: Callable[[Node, Node], bool] = lambda node, reader: False) -> list[Node]:
        """The nodes that get a name: sums, what is shared or long, and what `also` asks for."""
        reads = Counter(self.roots)
        for reader in self.nodes:
            for node, _ in reader.operands:
                reads[node] += 1 + also(node, reader)
        steps = []
        inline: Counter[Node] = Counter()
        for node in self.nodes:
            if not node.operands:
                continue
            length = 1 + sum(inline[operand.node] for operand in node.operands)
            if (
                node.reduces
                or node.operation in ("scan", "mend")
                or reads[node] > 1
                or length >= _OPERATIONS_PER_STEP
            ):
                steps.append(node)
            else:
                inline[node] = length
        return steps

    def sections(self, steps: Sequence[Node]) -> list[Section]:
        """Share the steps out, so that each is taken once its recurrences have got far enough."""
        sections, left = [], list(steps)
        for stage in self.stages:
            needed = below(own.value for own in stage.assignments)
            varying: set[Node] = set()
            for node in needed if stage.counter else ():
                if node.uses_size(str(stage.counter)) or varying & {o.node for o in node.operands}:
                    varying.add(node)
            own = [node for node in left if node in needed]
            left = [node for node in left if node not in own]
            inside = [node for node in own if node in varying]
            sections.append(Section(stage, [node for node in own if node not in varying], inside))
        return [*sections, Section(None, left, [])]


def below(roots: Iterable[Node]) -> list[Node]:
    """`roots` and all that they read, each after its operands."""
    found: set[Node] = set()
    waiting = list(roots)
    while waiting:
        if (node := waiting.pop()) not in found:
            found.add(node)
            waiting += [operand.node for operand in node.operands]
    return sorted(found, key=lambda node: node.serial)


def condition_text(condition: Affine, name: Callable[[Any], str] = str) -> str:
    """``n - m - 1``, which must not be negative, as ``n >= m + 1``."""
    left = Affine.of(0, {key: factor for key, factor in condition.terms if factor > 0})
    return f"{left.text(name)} >= {left.plus(condition, -1).text(name)}"
