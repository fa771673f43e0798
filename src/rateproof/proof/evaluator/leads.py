"""Ask the Z3 solver for values on sets too thin to hit by chance.

The claim is written out at fixed sizes, straight from its tree. What the solver finds is only a
lead, which the evaluator then confirms or drops, so a function may stand in as a loose unknown.
"""

from collections.abc import Iterator
from functools import reduce
from typing import Any

from flint import arb, fmpq

from rateproof.common.smt import Unknown, numeral, solve
from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator import matrices
from rateproof.proof.evaluator.building import Candidate
from rateproof.proof.evaluator.instance import Instance
from rateproof.proof.evaluator.state import Key
from rateproof.proof.language import tree
from rateproof.proof.language.shapes import is_between_matrices
from rateproof.proof.language.tree import Node

_MAX_NODES = 1_500
_MAX_POWER = 12
_BUDGET = 100_000
_SIGNS = {
    "positive": ">",
    "negative": "<",
    "nonnegative": ">=",
    "nonpositive": "<=",
    "nonzero": "distinct",
}
_RELATIONS = {"==": "=", "!=": "distinct"}


class _TooHard(Exception):
    pass


def leads(
    candidate: Candidate, statement: Node, known: set[Key]
) -> Iterator[dict[Key, fmpq] | None]:
    """Values, beside the `known` ones, at which the assumptions hold and `statement` may too.

    None means that the solver gave up.
    """
    writer = _Writer(candidate.instance, known)
    try:
        goals = []
        for ground in candidate.grounds:
            with ground.in_place():
                goals += writer.in_outcomes(ground.statement, True, ground.outcome)
        wanted = writer.in_outcomes(statement, True, None)
    except (_TooHard, ar.Undefined):
        return
    model = solve([*goals, f"(or {' '.join(wanted)})", *writer.facts], writer.names, _BUDGET)
    if model is None or model is Unknown:
        yield from [None] * (model is Unknown)
        return
    values = {key: fmpq(*model[name].as_integer_ratio()) for key, name in writer.keys.items()}
    # The solver was not told which numbers are whole.
    wholes = [key for key in values if key.name.has("integer") and values[key].q != 1]
    yield values | {key: fmpq(values[key].floor()) for key in wholes}
    if wholes:
        yield values | {key: fmpq(values[key].ceil()) for key in wholes}


class _Writer:
    """Writes SMT-LIB. Each formula comes with the conditions under which it is defined."""

    def __init__(self, instance: Instance, known: set[Key]) -> None:
        self.instance, self.known = instance, known
        self.keys: dict[Key, str] = {}
        self.names: list[str] = []
        self.facts: list[str] = []
        self._loose: dict[Any, str] = {}
        self._nodes = 0

    def in_outcomes(self, node: Node, truth: bool, outcome: int | None) -> list[str]:
        if outcome is not None or not node.is_random:
            return [self.statement(node, truth)]
        return self.instance.in_each_outcome(node, lambda x: self.statement(x, truth))

    def statement(self, node: Node, truth: bool) -> str:
        """That `node` is defined enough to be surely true, or surely false."""
        op, args = node.op, node.args
        if op in ("true", "false"):
            return str((op == "true") == truth).lower()
        if op == "not":
            return self.statement(args[0], not truth)
        if op == "implies":
            return self.statement(Node("or", (Node("not", args[:1]), args[1])), truth)
        if op == "equivalent" and len(args) == 2:
            both = Node("and", (Node("implies", args), Node("implies", args[::-1])))
            return self.statement(both, truth)
        if op in ("and", "or", "list"):
            word = "or" if (op == "or") == truth else "and"
            return f"({word} {' '.join(self.statement(part, truth) for part in args)})"
        if op not in tree.RELATIONS:
            raise _TooHard
        if is_between_matrices(node):
            return self.statement(
                Node("and", tuple(matrices.entrywise(self.instance, node))), truth
            )
        needs: list[str] = []
        text = f"({_RELATIONS.get(op, op)} {self.term(args[0], needs)} {self.term(args[1], needs)})"
        return f"(and {text if truth else f'(not {text})'} {' '.join(needs)})"

    def term(self, node: Node, needs: list[str]) -> str:
        self._nodes += 1
        if self._nodes > _MAX_NODES:
            raise _TooHard
        if self._is_known(node):
            number = self.instance.value(node)
            return numeral(number if type(number) is fmpq else _near(number))
        match node.op:
            case "name" | "entry":
                return self._variable(self.instance.key(node))
            case "Sum" | "Product":
                return self._repeated(node, needs)
            case "cell" | "trace" | "det":
                return self.term(matrices.written_out(self.instance, node), needs)
            case "Piecewise":
                return self._branches(node.args, needs)
            case "E" | "Var" | "Cov" | "P":
                return self._moment(node, needs)
            case "pow":
                return self._power(self.term(node.args[0], needs), node.args[1], needs)
            case op if op in (*tree.BINDERS, "diff", "apply", "matrix", "Identity", "unknown"):
                raise _TooHard
        return self._function(node.op, [self.term(part, needs) for part in node.args], needs)

    def _is_known(self, node: Node) -> bool:
        return all(x in self.instance.bound or Key(x) in self.known for x in node.names)

    def _new(self) -> str:
        self.names.append(f"x{len(self.names)}")
        return self.names[-1]

    def _variable(self, key: Key) -> str:
        if key not in self.keys:
            name = self.keys[key] = self._new()
            self.facts += [f"({sign} {name} 0.0)" for x, sign in _SIGNS.items() if key.name.has(x)]
        return self.keys[key]

    def _repeated(self, node: Node, needs: list[str]) -> str:
        body, index, low, high = node.args
        if not (self._is_known(low) and self._is_known(high)) or node.has("oo"):
            raise _TooHard
        first, last = self.instance.whole(low), self.instance.whole(high)
        terms = ["0.0" if node.op == "Sum" else "1.0"]
        for position in range(first, last + 1):
            with self.instance.binding(index.value, fmpq(position)):
                terms.append(self.term(body, needs))
        needs += ["false"] * (last < first - 1)
        return f"({'+' if node.op == 'Sum' else '*'} {terms[0]} {' '.join(terms)})"

    def _branches(self, parts: tuple[Node, ...], needs: list[str]) -> str:
        if not parts:
            needs.append("false")
            return "0.0"
        taken, passed = ([self.statement(parts[1], truth)] for truth in (True, False))
        try:
            first = self.term(parts[0], taken)
        except ar.Undefined:
            first = self._branches((), taken)
        rest = self._branches(parts[2:], passed)
        needs.append(f"(or (and {' '.join(taken)}) (and {' '.join(passed)}))")
        return f"(ite {taken[0]} {first} {rest})"

    def _moment(self, node: Node, needs: list[str]) -> str:
        *operands, given = node.args
        if given.args or (self.instance.named and self.instance.named.is_involved(node)):
            raise _TooHard
        if node.op == "P":
            operands = [Node("Piecewise", (tree.ONE, operands[0], tree.ZERO, tree.TRUE))]
        chances = list(map(numeral, self.instance.space.probabilities))
        columns = [
            self.instance.in_each_outcome(x, lambda x: self.term(x, needs)) for x in operands
        ]

        def mean(*factors: list[str]) -> str:
            terms = (f"(* {' '.join(x)})" for x in zip(chances, *factors, strict=True))
            return f"(+ 0.0 {' '.join(terms)})"

        if node.op in ("E", "P"):
            return mean(columns[0])
        return f"(- {mean(columns[0], columns[-1])} (* {mean(columns[0])} {mean(columns[-1])}))"

    def _power(self, base: str, exponent: Node, needs: list[str]) -> str:
        power = self.instance.value(exponent) if self._is_known(exponent) else None
        if type(power) is not fmpq or max(abs(power.p), power.q) > _MAX_POWER:
            needs.append(f"(> {base} 0.0)")
            return self._function(
                "exp",
                [f"(* {self.term(exponent, needs)} {self._function('log', [base], needs)})"],
                needs,
            )
        if power.q > 1:
            root = self._unknown(("root", power.q, base))
            needs.append(f"(and (>= {root} 0.0) (= {base} (* {' '.join([root] * int(power.q))})))")
            base = root
        product = f"(* 1.0 1.0 {' '.join([base] * abs(int(power.p)))})"
        return self._function("inv", [product], needs) if power < 0 else product

    def _function(self, op: str, parts: list[str], needs: list[str]) -> str:
        x = parts[0]
        match op:
            case "add" | "mul" | "neg":
                return f"({ {'add': '+', 'mul': '*', 'neg': '-'}[op] } {' '.join(parts)})"
            case "inv":
                needs.append(f"(distinct {x} 0.0)")
                return f"(/ 1.0 {x})"
            case "sqrt":
                return self._power(x, tree.ONE * Node("inv", (tree.number(2),)), needs)
            case "Abs":
                return f"(let ((a {x})) (ite (< a 0.0) (- a) a))"
            case "sign":
                return f"(let ((a {x})) (ite (< a 0.0) (- 1.0) (ite (> a 0.0) 1.0 0.0)))"
            case "Min" | "Max":
                order = "<" if op == "Min" else ">"
                return reduce(
                    lambda a, b: f"(let ((a {a}) (b {b})) (ite ({order} a b) a b))", parts
                )
        y = self._unknown((op, *parts))
        if op == "exp":
            needs.append(f"(and (> {y} 0.0) (>= {y} (+ 1.0 {x})) (<= (* {y} (- 1.0 {x})) 1.0))")
        elif op == "log":
            needs.append(f"(and (> {x} 0.0) (<= {y} (- {x} 1.0)) (>= (* {x} {y}) (- {x} 1.0)))")
        elif op in ("floor", "ceiling"):
            excess = f"(- {x} {y})" if op == "floor" else f"(- {y} {x})"
            needs.append(f"(and (>= {excess} 0.0) (< {excess} 1.0))")
        return y

    def _unknown(self, key: Any) -> str:
        if key not in self._loose:
            self._loose[key] = self._new()
        return self._loose[key]


def _near(number: arb) -> fmpq:
    if not abs(number) < 1e100:
        raise _TooHard
    return fmpq(*float(number.mid()).as_integer_ratio())
