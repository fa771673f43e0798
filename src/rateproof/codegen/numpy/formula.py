"""A program's steps as NumPy statements."""

import string
from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

from rateproof.codegen.printing import ATOM, POWER, PRODUCT, Code, Names, Printer, indented
from rateproof.codegen.program import Affine, Node, Operand, Output, Program, Span, Stage, below
from rateproof.codegen.python import as_tuple, is_reserved, spell, wrapped

_PLAIN = "exp expm1 log log1p sqrt sin cos tan sinh cosh tanh abs sign floor ceil"
SPECIAL = ("erf", "erfc", "gamma", "lgamma")
#: The operations whose result is always a new array.
_FRESH = ("+", "-", "*", "/", "negative", "min")
_EXACT = {"number", "scalar", "size", "index", "entry", "sum", "product", "+", "-", "*", "/"}
_EXACT |= {"negative", "where", "min", "max", "abs", "sign"}
_EXACT |= {"scan", "lookup", "mend", "open_power"}


class Formula(Printer):
    """`at` holds each axis's place counted from the end, as NumPy aligns them: -1 is the last.

    A program of vectors can take many policies `together`. Every value then has one more axis,
    the last, so that a recurrence takes a step for all of them at once. One that `strays` takes
    the type `number`, so that it can run again with a separate exponent.
    """

    target = "NumPy"
    operators: ClassVar = {"power": "**", "and": "&", "or": "|"}
    constants: ClassVar = {"pi": "np.pi", "nan": "np.nan"}
    functions: ClassVar = {
        **{name: f"np.{name}({{0}})" for name in _PLAIN.split()},
        **{f"a{name}": f"np.arc{name}({{0}})" for name in ("sin", "cos", "tan")},
        **{f"a{name}h": f"np.arc{name}h({{0}})" for name in ("sin", "cos", "tan")},
        "min": "np.minimum({0}, {1})",
        "max": "np.maximum({0}, {1})",
        "not": "np.logical_not({0})",
        "where": "np.where({0}, {1}, {2})",
        "known": "_known({0})",
        "finite": "_finite({0})",
        "ordinary": "_ordinary({0})",
        "holds": "{x}",
        "open_power": "_power({0}, {1})",
        **{name: f'_special("{name}", {{0}})' for name in SPECIAL},
    }

    def __init__(self, program: Program, portable: bool) -> None:
        super().__init__(program, Names(is_reserved, spell))
        for size in program.sizes:
            if size.name in ("I", "O", "l"):  # linters object to these
                self.names[size.name] = self.namer.new(f"size_{size.name}")
        counters = [node for node in program.nodes if node.operation == "index"]
        self.name_steps(counters + program.steps())
        self.portable = portable
        usual = (node for node in program.nodes if node not in program.seldom)
        self.exact = not (portable or program.stages) and all(map(_keeps_exact, usual))
        choices = (node for node in program.nodes if node.operation in ("where", "mend"))
        self.guarded = set(below(branch.node for node in choices for branch in node.operands))
        ranks = [len(node.spans) for node in program.nodes] + [
            len(o.spans) for o in program.outputs
        ]
        self.together = not program.is_elementwise and max(ranks) <= 1
        self.batch = self.namer.new("batch")
        self.careful = {
            own: self.namer.new(f"careful{k}") for k, own in enumerate(program.careful, 1)
        }

    def lines(self, *, as_list: bool = True) -> list[str]:
        program = self.program
        lines = [
            f"{self.names[own.name]} = "
            + ("number({})" if program.strays else "{}").format(
                f"np.full({self.shape(own.spans)}, np.nan)"
            )
            for own in program.sequences
        ]
        for stage, before, inside in program.sections(list(self.steps)):
            lines += self.taken(before, may_put_off=stage is None)
            lines += self.stage(stage, self.taken(inside)) if stage else []
        if not as_list:
            return [*lines, f"return {self.operand(program.entries[0], ()).text}"]
        results, seen = [], set()
        for output in program.outputs:
            for entry in output.entries:
                results.append(self.result(entry, output, entry.node in seen))
                seen.add(entry.node)
        return lines + wrapped("return [", results, "]", 12)

    def taken(self, steps: Sequence[Node], *, may_put_off: bool = True) -> list[str]:
        """What only a careful form reads is put off until that is needed."""
        seldom = self.program.seldom.intersection(steps) if may_put_off else set()
        lines = []
        for node in (node for node in steps if node not in seldom):
            inputs = below(own.node for own in node.operands[2:] if node.operation == "mend")
            if not (later := [own for own in inputs if own in seldom]):
                lines.append(self.step_line(node))
                continue
            fine, value = (self.operand(own, _places(len(node.spans))) for own in node.operands[:2])
            name = self.steps[node]
            test = (
                f"_needs_mending({fine.text}, {name}){' and number is not Fraction' * self.exact}"
            )
            lines += [f"{name} = {value.text}", f"if {test}:"]
            lines += indented([self.step_line(own) for own in (*later, node)])
        return lines

    def step_line(self, node: Node) -> str:
        return f"{self.steps[node]} = {self.definition(node)}"

    def stage(self, stage: Stage, lines: list[str]) -> list[str]:
        for array, position, node in stage.assignments:
            lines.append(
                f"{self.names[array]}[{self.size_text(position)}] = {self.alone(node).text}"
            )
        if stage.counter is None:
            return lines
        values = (
            f"range({self.size_text(stage.span.first)}, {self.size_text(stage.span.last.plus(1))})"
        )
        order = f"reversed({values})" if stage.backward else values
        return [f"for {self.names[stage.counter]} in {order}:", *indented(lines)]

    def shape(self, spans: Sequence[Span]) -> str:
        lengths = [self.size_text(span.length) for span in spans]
        return as_tuple(lengths + [f"*{self.batch}"] * self.together)

    def result(self, entry: Operand, output: Output, repeated: bool) -> str:
        """Each result is a new array of full shape, never a view of an argument."""
        code = self.typed(entry.node, self.operand(entry, _places(len(output.spans))))
        if len(entry.axes) < len(output.spans):
            return f"np.full({self.shape(output.spans)}, {code.text})"
        if repeated or entry.node.operation in ("scalar", "entry"):
            return f"+{code.within(ATOM)}"
        if entry.node.operation == "where" and not (output.spans or self.program.is_elementwise):
            return f"{code.text}[()]"
        return code.text

    def scan(self, node: Node) -> str:
        rank, scan = len(node.spans), node.value
        pairs = zip(scan.parts, node.operands, strict=True)
        parts = [
            f"{name}={self.typed(own.node, self.operand(own, _places(rank))).text}"
            for name, own in pairs
        ]
        parts += ["backward=True"] * scan.backward
        return f"_scan({self.shape(node.spans)}, {rank - 1}, {', '.join(parts)})"

    def definition(self, node: Node) -> str:
        if node.operation == "scan":
            return self.scan(node)
        if not node.reduces:
            return self.expression(node, _places(len(node.spans))).text
        summed = len(node.spans)
        axes = [operand.axes for operand in node.operands]
        codes = [self.alone(operand.node) for operand in node.operands]
        if len(codes) == 1:
            if node.operation == "sum" and summed == 1 and codes[0].text.isidentifier():
                return f"_margin({codes[0].text}, axis={axes[0].index(summed)})"
            axis = f"axis={axes[0].index(summed)}"
            if node.operation == "largest":
                return f"_shift({codes[0].text}, {axis})"
            return f"{codes[0].within(ATOM)}.{'sum' if node.operation == 'sum' else 'prod'}({axis})"
        if self.together:
            return f"_dot({codes[0].text}, {codes[1].text})"
        kept = [[axis for axis in own if axis != summed] for own in axes]
        for left, right in ((0, 1), (1, 0)):
            if max(map(len, axes)) <= 2 and kept[left] + kept[right] == list(range(summed)):
                if len(axes[left]) == 2 and not kept[right] and axes[left][0] == summed:
                    continue  # the other order needs no transpose
                if len(axes[right]) == 2 and not kept[left] and axes[right][1] == summed:
                    continue
                first = _transposed(codes[left], axes[left][-1] != summed).within(POWER)
                return (
                    f"{first} @ {_transposed(codes[right], axes[right][0] != summed).within(POWER)}"
                )
        spelt = ["".join(string.ascii_letters[axis] for axis in own) for own in axes]
        pattern = f"{','.join(spelt)}->{string.ascii_letters[:summed]}"
        opening = "_flagged(np.einsum, " if self.program.strays else "np.einsum("
        return f'{opening}"{pattern}", {codes[0].text}, {codes[1].text})'

    def alone(self, node: Node) -> Code:
        rank = len(node.spans)
        return self.operand(Operand(node, tuple(range(rank))), _places(rank))

    def operation(self, node: Node, operands: Sequence[Code]) -> Code:
        name, nodes = node.operation, [operand.node for operand in node.operands]
        if name == "mend":
            fine, value, *inputs = (code.text for code in operands)
            mend = "mend" if self.program.is_elementwise else "_mend"
            return Code(f"{mend}({', '.join([fine, value, self.careful[node.value], *inputs])})")
        if name in ("erfc", "gamma") and self.program.strays:
            return Code(f'_watched_special("{name}", {operands[0].text})')
        if (
            name == "exp"
            and node.spans
            and nodes[0].operation in _FRESH
            and nodes[0] not in self.steps
        ):
            return Code(f"_exp_in_place({operands[0].text})")
        if name == "lookup":
            firsts = as_tuple([self.size_text(s.first) for s in self.program.spans_of(node.value)])
            subscripts = ", ".join(code.text for code in operands)
            return Code(f"_look_up({self.names[node.value]}, {firsts}, {subscripts})")
        # Python's own arithmetic on literals would raise, turn complex or leave whole numbers.
        if name in ("where", "min", "max") or all(own.operation == "number" for own in nodes):
            operands = list(map(self.typed, nodes, operands))
        if name == "/" and self.exact and node in self.guarded and nodes[1].operation != "number":
            operands = [operands[0], Code(f"_divisor({operands[1].text})")]
        is_whole = nodes[-1].operation == "number" and nodes[-1].value.denominator == 1
        if name == "power" and self.program.is_elementwise and not (is_whole or self.exact):
            return Code(f"np.power({operands[0].text}, {operands[1].text})")
        if name == "power" and self.program.is_elementwise and not is_whole:
            return Code(f"_power({operands[0].text}, {operands[1].text})")
        return super().operation(node, operands)

    def typed(self, node: Node, code: Code) -> Code:
        if node.operation != "number" or "number(" in code.text:
            return code
        return self.cast(code.text)

    def cast(self, text: str) -> Code:
        return Code(f"{'number' if self.exact or self.program.strays else 'np.float64'}({text})")

    def number(self, value: Fraction) -> Code:
        if self.exact and value.denominator > 1 and value.denominator < 10**308:
            return Code(f"number({value.numerator}) / {value.denominator}", PRODUCT)
        if self.exact and abs(value) >= 2**53:
            return self.cast(str(value))
        return super().number(value)

    def leaf(self, node: Node, at: Sequence[int]) -> Code:
        if node.operation == "size":
            return self.cast(self.names[node.value])
        if node.operation == "index":
            (span,) = node.spans
            ends = f"{self.size_text(span.first)}, {self.size_text(span.last)}"
            counted = f"_counting({ends}, {self.batch if self.together else '()'})"
            return Code(f"{self.cast('1').text} * {counted}", PRODUCT)
        name, positions = node.value
        spans = self.program.spans_of(name)
        axes = [axis for position in positions for axis in position.axes]
        rises = all(dict(p.terms)[axis] == 1 for p in positions for axis in p.axes)
        if rises and len(set(axes)) == len(axes) and all(len(p.axes) < 2 for p in positions):
            parts = [self.slice(node, p, span) for p, span in zip(positions, spans, strict=True)]
            picked = "" if set(parts) == {":"} else f"[{', '.join(parts)}]"
            return _aligned(f"{self.names[name]}{picked}", at)

        def spelt(key: str | int) -> str:
            if isinstance(key, str):
                return self.names[key]
            return _aligned(f"np.arange({self.size_text(node.spans[key].length)})", [at[key]]).text

        return Code(f"{self.names[name]}[{', '.join(p.text(spelt) for p in positions)}]")

    def slice(self, node: Node, position: Affine, whole: Span) -> str:
        if not position.axes:
            return self.size_text(position)
        start = position.plus(Affine.of(0, {position.axes[0]: 1}), -1)
        stop = start.plus(node.spans[position.axes[0]].length)
        first = "" if start == Affine() else self.size_text(start)
        return f"{first}:{'' if stop == whole.length else self.size_text(stop)}"

    def step(self, node: Node, at: Sequence[int]) -> Code:
        return _aligned(self.steps[node], at)


def _places(rank: int) -> range:
    return range(-rank, 0)


def _aligned(array: str, places: Sequence[int]) -> Code:
    """Transpose an array and add axes to it, so that its own axes stand at `places`."""
    order = sorted(range(len(places)), key=places.__getitem__)
    if order != sorted(order):
        array += ".T" if len(order) == 2 else f".transpose({', '.join(map(str, order))})"
    if -min(places, default=0) > len(places):
        parts = (":" if place in places else "None" for place in range(min(places), 0))
        array += f"[{', '.join(parts)}]"
    return Code(array)


def _transposed(code: Code, wanted: bool) -> Code:
    return Code(f"{code.within(ATOM)}.T") if wanted else code


def _keeps_exact(node: Node) -> bool:
    if node.operation == "power":
        exponent = node.operands[1].node
        return exponent.operation != "number" or exponent.value.denominator == 1
    return node.operation in _EXACT or node.is_condition or node.value == "nan"
