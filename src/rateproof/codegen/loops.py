"""Arrange a program's steps in as few loops as possible, for the targets that run loops.

Steps share a loop if it has their range and none reads another out of step. An axis that all of
a value's readers share with it needs no storage, so a running sum inside a sum is two variables.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from rateproof.codegen.printing import SIGN, Code, Names, Printer, indented
from rateproof.codegen.program import Affine, Node, Operand, Output, Program, Span, Stage


@dataclass(eq=False)
class _Task:
    """A step, or the filling of a result. `reads` has the task's axis for each axis of a step."""

    subject: Node | Output
    spans: tuple[Span, ...]
    reads: list[tuple[Node, tuple[int | None, ...]]]
    path: list["_Loop"] = field(default_factory=list)

    def ends_at(self, depth: int, *operations: str) -> bool:
        is_last = depth == len(self.spans) - 1
        return is_last and isinstance(self.subject, Node) and self.subject.operation in operations

    def direction(self, depth: int) -> set[bool]:
        return {self.subject.value.backward} if self.ends_at(depth, "scan") else set()  # type: ignore[union-attr]


@dataclass(eq=False)
class _Loop:
    tasks: list[_Task]
    body: list["_Task | _Loop"] = field(default_factory=list)


_TOTALS = ("sum", "product", "largest")


class LoopPrinter(Printer):
    """`at` holds the counter, from 0, for each axis. A target fills in its syntax."""

    #: Templates for a constant, a variable and an assignment, and the line that closes a block.
    constant: ClassVar[str]
    variable: ClassVar[str]
    assignment: ClassVar[str]
    end: ClassVar[list[str]]
    lowest: ClassVar[str]

    def __init__(self, program: Program, names: Names) -> None:
        super().__init__(program, names)
        self.name_steps(program.steps(_needs_a_name))
        ranks = [len(node.spans) for node in program.nodes] + [
            len(o.spans) for o in program.outputs
        ]
        self.counters = [names.new(f"i{k}") for k in range(1, max(ranks) + 2)]
        self._tasks: dict[Node, _Task] = {}
        self._sections = [
            (
                stage,
                self._planned(before, [] if stage else program.outputs),
                self._planned(inside, []),
            )
            for stage, before, inside in program.sections(list(self.steps))
        ]
        #: How many of a step's leading axes are not stored.
        self._shared = {node: len(node.spans) for node in self.steps}
        readers = [
            task for _, *plans in self._sections for plan in plans for task in _tasks_in(plan)
        ]
        readers += [
            self._task(own.value, (), [Operand(own.value, ())])
            for s in program.stages
            for own in s.assignments
        ]
        for reader in readers:
            for node, _ in reader.reads:
                common = sum(
                    a is b for a, b in zip(reader.path, self._tasks[node].path, strict=False)
                )
                self._shared[node] = min(self._shared[node], common)
        self._totals = {
            node: names.new(f"{name}_so_far") if self._stored(node) else name
            for node, name in self.steps.items()
            if node.operation in (*_TOTALS, "scan")
        }

    @property
    def workspace(self) -> dict[str, list[Affine]]:
        """The lengths of each array that the function needs for itself."""
        arrays = {self.names[own.name]: own.spans for own in self.program.sequences}
        arrays |= {name: self._stored(node) for node, name in self.steps.items()}
        return {
            name: [self._longest(s.length) for s in spans]
            for name, spans in arrays.items()
            if spans
        }

    def statements(self) -> list[str]:
        lines = []
        for stage, before, inside in self._sections:
            lines += self._lines(before, 0)
            if stage:
                lines += self._stage(stage, self._lines(inside, 0))
        return lines

    def _stage(self, stage: Stage, lines: list[str]) -> list[str]:
        for array, position, node in stage.assignments:
            entry = f"{self.names[array]}[{self.size_text(position)}]"
            lines.append(self.assignment.format(entry, self.operand(Operand(node, ()), ()).text))
        if stage.counter is None:
            return lines
        ends = self.size_text(stage.span.first), self.size_text(stage.span.last.plus(1))
        opening = self.loop(self.names[stage.counter], *ends, stage.backward)
        return [opening, *indented(lines), *self.end]

    def _longest(self, length: Affine) -> Affine:
        for stage in self.program.stages:
            if factor := dict(length.terms).get(str(stage.counter)):
                end = stage.span.last if factor > 0 else stage.span.first
                length = length.plus(end.plus(Affine.of(0, {stage.counter: 1}), -1), factor)
        return length

    def _stored(self, node: Node) -> tuple[Span, ...]:
        return node.spans[self._shared[node] :]

    def _planned(self, steps: Sequence[Node], outputs: Sequence[Output]) -> list[_Task | _Loop]:
        for node in steps:
            spans = (*node.spans, node.value) if node.reduces else node.spans
            self._tasks[node] = self._task(node, spans, node.operands)
        fillings = [self._task(output, output.spans, output.entries) for output in outputs]
        return _scheduled([*map(self._tasks.__getitem__, steps), *fillings], 0)

    def _task(
        self, subject: Node | Output, spans: tuple[Span, ...], operands: Sequence[Operand]
    ) -> _Task:
        at: list[int | None] = list(range(len(spans)))
        if (
            isinstance(subject, Node)
            and subject.operation == "scan"
            and "start" in subject.value.parts
        ):
            at[-1] = None

        def reads(
            own: Sequence[Operand], at: Sequence[int | None]
        ) -> Iterator[tuple[Node, tuple[int | None, ...]]]:
            for node, axes in own:
                inner = tuple(at[axis] for axis in axes)
                yield from [(node, inner)] if node in self.steps else reads(node.operands, inner)

        return _Task(subject, spans, list(reads(operands, at)))

    def _lines(self, plan: Sequence[_Task | _Loop], depth: int) -> list[str]:
        lines = []
        for item in plan:
            if isinstance(item, _Task):
                lines += self._statement(item)
                continue
            carried = [t.subject for t in item.tasks if t.ends_at(depth, *_TOTALS, "scan")]
            totals = [node for node in carried if isinstance(node, Node)]
            lines += [self.variable.format(self._totals[n], self._opening(n)) for n in totals]
            backward = any(True in task.direction(depth) for task in item.tasks)
            length = self.size_text(item.tasks[0].spans[depth].length)
            lines += [self.loop(self.counters[depth], "0", length, backward)]
            body, at = self._lines(item.body, depth + 1), self.counters[: depth + 1]
            body += [line for n in totals if _is_steady(n) for line in self._advance(n, at)]
            lines += [*indented(body), *self.end]
            lines += [line for node in totals if node.reduces for line in self._keeping(node)]
        return lines

    def _opening(self, node: Node) -> str:
        if node.operation != "scan":
            return {"sum": "0.0", "product": "1.0", "largest": self.lowest}[node.operation]
        if "start" in node.value.parts:
            return self.operand(node.operands[-1], self.counters).text
        return "0.0" if "term" in node.value.parts else "1.0"

    def _keeping(self, node: Node) -> list[str]:
        place = self.step(node, self.counters[: len(node.spans)]).text
        return [self.assignment.format(place, self._totals[node])] * bool(self._stored(node))

    def _statement(self, task: _Task) -> list[str]:
        node, at = task.subject, self.counters[: len(task.spans)]
        if isinstance(node, Output):
            values = [self.operand(entry, at).text for entry in node.entries]
            return self.filling(node, at, values)
        if node.operation == "scan":
            return ([] if _is_steady(node) else self._advance(node, at)) + self._keeping(node)
        if not node.reduces:
            template = self.assignment if self._stored(node) else self.constant
            return [template.format(self.step(node, at).text, self.expression(node, at).text)]
        total, codes = self._totals[node], [self.operand(own, at) for own in node.operands]
        if node.operation == "largest":
            return [
                self.assignment.format(total, self.functions["max"].format(total, codes[0].text))
            ]
        term = " * ".join(code.within(SIGN) for code in codes) if codes[1:] else codes[0].text
        sign = "+" if node.operation == "sum" else "*"
        return [self.assignment.format(total, term).replace(" = ", f" {sign}= ", 1)]

    def _advance(self, node: Node, at: list[str]) -> list[str]:
        scan, total, counter = node.value, self._totals[node], at[-1]
        has_start = "start" in scan.parts
        inner = [*at[:-1], f"({counter} - 1)" if has_start and not scan.backward else counter]
        codes = {
            name: self.operand(own, inner)
            for name, own in zip(scan.parts, node.operands, strict=True)
        }
        value = f"{codes['factor'].within(SIGN)} * {total}" if "factor" in codes else total
        value += f" + {codes['term'].within(SIGN - 1)}" if "term" in codes else ""
        line = self.assignment.format(total, value)
        if not has_start or _is_steady(node):
            return [line]
        later = (
            f"{counter} < {self.size_text(scan.span.length)}" if scan.backward else f"{counter} > 0"
        )
        return self.provided(later, line)

    def loop(self, counter: str, start: str, stop: str, backward: bool) -> str:
        raise NotImplementedError

    def provided(self, condition: str, line: str) -> list[str]:
        raise NotImplementedError

    def filling(self, output: Output, at: Sequence[str], values: Sequence[str]) -> list[str]:
        raise NotImplementedError

    def as_float(self, whole: str) -> Code:
        raise NotImplementedError

    def element(self, array: str, positions: Sequence[str]) -> str:
        raise NotImplementedError

    def look_up(self, array: str, positions: Sequence[Code]) -> Code:
        raise NotImplementedError

    def offset(self, positions: Sequence[str], spans: Sequence[Span]) -> str:
        offset = positions[0] if positions else "0"
        for position, span in zip(positions[1:], spans[1:], strict=True):
            length = bracketed(self.size_text(span.length))
            offset = f"{bracketed(offset)} * {length} + {bracketed(position)}"
        return offset

    def whole_number(self, value: int) -> str:
        return f"{value}.0"

    def speller(self, at: Sequence[str]) -> Callable[[str | int], str]:
        return lambda key: self.names[key] if isinstance(key, str) else at[key]

    def operation(self, node: Node, operands: Sequence[Code]) -> Code:
        if node.operation != "lookup":
            return super().operation(node, operands)
        firsts = (self.size_text(span.first) for span in self.program.spans_of(node.value))
        pairs = zip(operands, firsts, strict=True)
        positions = [
            code if first == "0" else Code(f"{code.text} - {bracketed(first)}", 0)
            for code, first in pairs
        ]
        return self.look_up(node.value, positions)

    def leaf(self, node: Node, at: Sequence[str]) -> Code:
        if node.operation == "size":
            return self.as_float(self.names[node.value])
        if node.operation == "index":
            value = node.spans[0].first.plus(Affine.of(0, {0: 1}))
            return self.as_float(value.text(self.speller(at)))
        name, positions = node.value
        return Code(self.element(name, [position.text(self.speller(at)) for position in positions]))

    def step(self, node: Node, at: Sequence[str]) -> Code:
        stored = self._stored(node)
        place = f"[{self.offset(at[self._shared[node] :], stored)}]" if stored else ""
        return Code(self.steps[node] + place)


def _scheduled(tasks: list[_Task], depth: int) -> list[_Task | _Loop]:
    plan: list[_Task | _Loop] = []
    waiting = {task.subject if isinstance(task.subject, Node) else id(task): task for task in tasks}
    while waiting:
        ready = (t for t in waiting.values() if not any(node in waiting for node, _ in t.reads))
        first = min(ready, key=lambda task: len(task.spans))
        group = [first]
        if len(first.spans) == depth:
            plan.append(first)
        else:
            for task in waiting.values():
                if task is not first and _may_join(task, group, waiting, depth):
                    group.append(task)
            loop = _Loop(group)
            for task in group:
                task.path.append(loop)
            loop.body = _scheduled(group, depth + 1)
            plan.append(loop)
        waiting = {key: task for key, task in waiting.items() if task not in group}
    return plan


def _may_join(
    task: _Task, group: list[_Task], waiting: dict[Node | int, _Task], depth: int
) -> bool:
    directions = set().union(*(own.direction(depth) for own in (*group, task)))
    if task.spans[depth : depth + 1] != group[0].spans[depth : depth + 1] or len(directions) > 1:
        return False
    return all(
        waiting[node] in group and axes[depth : depth + 1] == (depth,)
        for node, axes in task.reads
        if node in waiting
    )


def _is_steady(node: Node) -> bool:
    """Whether a scan takes the same step each time, and so can take it after it has been read."""
    if node.operation != "scan" or "start" not in node.value.parts:
        return False
    return not any(len(node.spans) - 1 in operand.axes for operand in node.operands)


def _tasks_in(plan: Sequence[_Task | _Loop]) -> Iterator[_Task]:
    for item in plan:
        yield from [item] if isinstance(item, _Task) else item.tasks


def _needs_a_name(node: Node, reader: Node) -> bool:
    """What a template repeats, and what a loop would otherwise compute again and again."""
    if (
        reader.operation == "scan"
        and node is reader.operands[-1].node
        and "start" in reader.value.parts
    ):
        return False
    return len(node.spans) < len(reader.spans) + reader.reduces


def bracketed(text: str) -> str:
    return text if re.fullmatch(r"\w+|\([^()]*\)", text) else f"({text})"
