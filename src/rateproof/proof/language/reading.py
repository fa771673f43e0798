"""From typed syntax to the tree of a formula or statement. Nothing is simplified."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import pairwise

from rateproof.proof.language import shapes
from rateproof.proof.language.densities import DISTRIBUTIONS
from rateproof.proof.language.limits import decimal, require_modest
from rateproof.proof.language.syntax import Syntax
from rateproof.proof.language.tree import (
    INFINITY,
    TRUE,
    ZERO,
    Name,
    Node,
    is_statement,
    named,
    number,
)

_ONE_ARGUMENT = (
    "exp log sqrt Abs erf erfc sin cos expm1 log1p gamma loggamma factorial floor ceiling Phi phi"
)
#: Each plain function, with its number of arguments.
FUNCTIONS = {**dict.fromkeys(_ONE_ARGUMENT.split(), 1), "beta": 2, "binomial": 2, "pi": 0}
_OPERANDS = {"E": "X", "Var": "X", "Cov": "X, Y", "P": "X > x"}
_MAX_ORDER = 10


@dataclass(frozen=True)
class Declarations:
    """What is said about names beside the text. A matrix has its rows and columns."""

    positive: Collection[str] = ()
    integer: Collection[str] = ()
    random: Collection[str] = ()
    functions: Collection[str] = ()
    matrices: Mapping[str, tuple[Syntax, ...]] = field(default_factory=dict)


class Reader:
    """Reads the parts of one `whole`, in which a name has one meaning throughout."""

    def __init__(
        self, whole: Syntax, declared: Declarations | None = None, *, has_chance: bool = True
    ) -> None:
        require_modest(whole)
        self.declared = declared or Declarations()
        self.first_use: dict[str, Syntax] = {}
        self._calls: dict[str, Callable[[Syntax], Node]] = {
            **dict.fromkeys(FUNCTIONS, self._function),
            **dict.fromkeys(["Min", "Max"], self._extreme),
            **dict.fromkeys(["Sum", "Product", "Integral"], self._over_range),
            "Limit": self._limit,
            "diff": self._derivative,
            "Piecewise": self._piecewise,
            **dict.fromkeys(shapes.OPERATIONS, self._of_matrix),
            **dict.fromkeys(_OPERANDS if has_chance else (), self._moment),
            **dict.fromkeys(self.declared.functions, self._unknown_function),
        }
        self._bound: dict[str, Name] = {}
        self._ranks: dict[str, int] = {}
        self._arities: dict[str, int] = {}
        for node in whole.walk():
            if node.kind == "subscript" and node.parts[0].kind == "name":
                rank = self._ranks.setdefault(node.word, len(node.parts) - 1)
                if rank != len(node.parts) - 1:
                    raise node.place.error(f"{node.word} has {rank} subscript(s) elsewhere.")

    def is_array(self, word: str) -> bool:
        return word in self._ranks

    def name(self, word: str) -> Name:
        kinds = {"positive": self.declared.positive, "integer": self.declared.integer}
        facts = frozenset((fact, True) for fact, words in kinds.items() if word in words)
        return Name(word, facts, word in self.declared.random)

    def formula(self, node: Syntax) -> Node:
        match node.kind:
            case "number":
                return number(decimal(node))
            case "name":
                return self._variable(node)
            case "subscript":
                return self._entry(node)
            case "negative":
                return -self.formula(node.parts[0])
            case "power":
                return shapes.power(node, *map(self.formula, node.parts))
            case "sum":
                terms = [-term if sign == "-" else term for sign, term in self._signed(node)]
                return Node("add", shapes.alike(node, terms))
            case "product":
                signed = self._signed(node)
                if ("/", ZERO) in signed:
                    raise node.place.error("this divides by zero.")
                return shapes.product(node, signed)
            case "call" if node.word in self._calls:
                return self._calls[node.word](node)
            case "call":
                raise node.place.error(self._no_function(node.word))
            case "list":
                raise node.place.error("a list cannot stand here. Write decimals with a point.")
        raise node.place.error(f"'{(*node.signs, node.word)[0]}' cannot stand in a formula here.")

    def scalar(self, node: Syntax) -> Node:
        return shapes.scalar(node, self.formula(node))

    def condition(self, node: Syntax) -> Node:
        match node.kind:
            case "name" if node.word == "True":
                return TRUE
            case "comparison":
                pairs = zip(pairwise(map(self.formula, node.parts)), node.signs, strict=True)
                parts = [shapes.relation(node, sign, *sides) for sides, sign in pairs]
                return Node("and", tuple(parts)) if len(parts) > 1 else parts[0]
            case "and" | "or":
                return Node(node.kind, tuple(map(self.condition, node.parts)))
        raise node.place.error("expected a condition, such as x > 0, or True.")

    def statement(self, node: Syntax) -> Node:
        """A condition, perhaps for a range of indices, or a law of random variables."""
        if node.kind == "for":
            return self._ranged("for", node.parts[0], node.parts[:0:-1], self.statement)
        if node.kind == "follows":
            return self._follows(node)
        if node.kind == "call" and node.word in ("independent", "iid"):
            return self._independence(node)
        if node.kind not in ("comparison", "and", "or"):
            raise node.place.error('this compares nothing. Write "LHS = RHS", or use < <= > >= !=.')
        return self.condition(node)

    def _signed(self, node: Syntax) -> list[tuple[str, Node]]:
        return list(zip(("", *node.signs), map(self.formula, node.parts), strict=True))

    def _free(self, node: Syntax) -> Name:
        self.first_use.setdefault(node.word, node)
        return self.name(node.word)

    def _variable(self, node: Syntax) -> Node:
        word = node.word
        if word in self._bound:
            return named(self._bound[word])
        if word == "oo":
            raise node.place.error("oo stands only as the limit of a sum, an integral or a Limit.")
        if word in self.declared.matrices:
            outer, self._bound = self._bound, {}
            sizes = tuple(map(self._whole, self.declared.matrices[word]))
            self._bound = outer
            return Node("matrix", sizes, self._free(node))
        if word in self._ranks:
            raise node.place.error(f"{word} is an array, so it needs a subscript.")
        if word in self.declared.functions:
            raise node.place.error(f"{word} is a function, so it needs an argument.")
        return named(self._free(node))

    def _entry(self, node: Syntax) -> Node:
        word = node.word
        others = (*self._bound, *self.declared.matrices, *self.declared.functions)
        if node.parts[0].kind != "name" or word in others:
            raise node.place.error(f"{word} is no array here, so it takes no subscript.")
        return Node("entry", tuple(map(self._whole, node.parts[1:])), self._free(node))

    def _whole(self, node: Syntax) -> Node:
        value = self.scalar(node)
        if not value.names and shapes.is_fraction(value):
            raise node.place.error("a limit or a subscript must be a whole number.")
        return value

    def _function(self, node: Syntax) -> Node:
        if len(node.parts) != (count := FUNCTIONS[node.word]):
            wanted = ("no argument", "one argument", "two arguments")[count]
            raise node.place.error(f"{node.word} takes {wanted}, not {len(node.parts)}.")
        return Node(node.word, tuple(map(self.scalar, node.parts)))

    def _unknown_function(self, node: Syntax) -> Node:
        count = self._arities.setdefault(node.word, len(node.parts))
        if not node.parts or count != len(node.parts):
            raise node.place.error(f"{node.word} takes {count or 1} argument(s) throughout.")
        return Node("apply", tuple(map(self.scalar, node.parts)), self._free(node))

    def _extreme(self, node: Syntax) -> Node:
        if len(node.parts) < 2:
            raise node.place.error(f"{node.word} takes two or more arguments.")
        return Node(node.word, tuple(map(self.scalar, node.parts)))

    def _of_matrix(self, node: Syntax) -> Node:
        if len(node.parts) != 1:
            raise node.place.error(f"{node.word} takes one argument, not {len(node.parts)}.")
        read = self._whole if node.word == "Identity" else self.formula
        return shapes.operation(node, read(node.parts[0]))

    def _over_range(self, node: Syntax) -> Node:
        if len(node.parts) < 2:
            example = "f, (x, a, b)" if node.word == "Integral" else "x[i], (i, 1, n)"
            raise node.place.error(f"write {node.word}({example}).")
        return self._ranged(node.word, node.parts[0], node.parts[1:], self.scalar)

    def _ranged(
        self, op: str, body: Syntax, ranges: tuple[Syntax, ...], read: Callable[[Syntax], Node]
    ) -> Node:
        """`body` under `ranges`, of which the last is the outermost."""
        if not ranges:
            return read(body)
        last = ranges[-1]
        if last.kind != "list" or len(last.parts) != 3 or last.parts[0].kind != "name":
            raise last.place.error("expected an index and its limits, such as (i, 1, n).")
        word, is_whole = last.parts[0].word, op != "Integral"
        ends = [self._end(end, self._whole if is_whole else self.scalar) for end in last.parts[1:]]
        if is_whole and (ends[0] == INFINITY or ends[1] == -INFINITY):
            raise last.place.error("a range runs upwards, as in (k, 0, oo).")
        variable = Name(word).declared(*["integer"] * is_whole)
        inner = self._binding(variable, lambda: self._ranged(op, body, ranges[:-1], read))
        return Node(op, (inner, named(variable), *ends))

    def _binding(self, variable: Name, read: Callable[[], Node]) -> Node:
        outer, self._bound = self._bound, {**self._bound, variable.text: variable}
        inner = read()
        self._bound = outer
        return inner

    def _end(self, node: Syntax, read: Callable[[Syntax], Node]) -> Node:
        plain = node.parts[0] if node.kind == "negative" else node
        if plain.kind == "name" and plain.word == "oo":
            return INFINITY if plain is node else -INFINITY
        return read(node)

    def _limit(self, node: Syntax) -> Node:
        kinds = [part.kind for part in node.parts]
        if len(kinds) < 3 or kinds[1] != "name" or kinds[3:] not in ([], ["side"]):
            raise node.place.error('write Limit(f, x, a), with "+" or "-" fourth for one side.')
        body, variable, point, *side = node.parts
        name = Name(variable.word, self.name(variable.word).facts)
        inner = self._binding(name, lambda: self.scalar(body))
        end = self._end(point, self.scalar)
        return Node("Limit", (inner, named(name), end), side[0].word if side else "")

    def _derivative(self, node: Syntax) -> Node:
        variables: list[Node] = []
        for part in node.parts[1:]:
            variable = self.formula(part)
            if variables and variable.op == "number" and variable.value in range(1, _MAX_ORDER + 1):
                variables += variables[-1:] * (int(variable.value) - 1)
            elif variable.op in ("name", "entry") and not variable.value.has("integer"):
                variables.append(variable)
            else:
                raise part.place.error("expected a real variable, or an order up to 10 after one.")
        if not variables:
            raise node.place.error("write diff(f, x).")
        result = self.scalar(node.parts[0])
        for variable in variables:
            result = Node("diff", (result, variable))
        return result

    def _piecewise(self, node: Syntax) -> Node:
        if not node.parts or any(p.kind != "list" or len(p.parts) != 2 for p in node.parts):
            raise node.place.error("write Piecewise((x*log(x), x > 0), (0, True)).")
        pairs = ((self.scalar(p.parts[0]), self.condition(p.parts[1])) for p in node.parts)
        return Node("Piecewise", tuple(part for pair in pairs for part in pair))

    def _moment(self, node: Syntax) -> Node:
        operands, conditions = split_at_bar(node.parts)
        inside = _OPERANDS[node.word]
        if len(operands) != inside.count(",") + 1 and not (node.word == "P" and operands):
            raise node.place.error(f"write {node.word}({inside}) or {node.word}({inside} | g, h).")
        if node.word != "P":
            return Node(node.word, (*map(self.scalar, operands), self._given(conditions)))
        events = tuple(map(self.condition, operands))
        event = Node("and", events) if len(events) > 1 else events[0]
        return Node("P", (event, self._given(conditions)))

    def _given(self, conditions: tuple[Syntax, ...]) -> Node:
        given = []
        for part in conditions:
            is_event = part.kind in ("comparison", "and", "or")
            given.append(self.condition(part) if is_event else self._variable_or_array(part))
            if not given[-1].is_random:
                raise part.place.error("a condition must be random.")
        return Node("given", tuple(given))

    def _variable_or_array(self, node: Syntax) -> Node:
        if node.kind == "name" and node.word in self._ranks:
            return Node("array", value=self._free(node))
        return self.scalar(node)

    def _random_variables(self, parts: tuple[Syntax, ...]) -> tuple[Node, ...]:
        variables = tuple(map(self._variable_or_array, parts))
        for part, variable in zip(parts, variables, strict=True):
            if not variable.is_random:
                raise part.place.error("expected a random variable. List it in --random.")
        return variables

    def _law_given(self, conditions: tuple[Syntax, ...]) -> Node:
        given = self._given(conditions)
        for part, condition in zip(conditions, given.args, strict=True):
            if is_statement(condition):
                raise part.place.error("here the condition is a variable, not an event.")
        return given

    def _independence(self, node: Syntax) -> Node:
        operands, conditions = split_at_bar(node.parts)
        variables = self._random_variables(operands)
        is_one_array = [variable.op for variable in variables] == ["array"]
        if not is_one_array and (node.word == "iid" or len(variables) < 2):
            other = "" if node.word == "iid" else ", or several variables"
            raise node.place.error(f"{node.word} takes an array that has subscripts{other}.")
        return Node(node.word, (*variables, self._law_given(conditions)))

    def _follows(self, node: Syntax) -> Node:
        *subject, law = node.parts
        if law.kind != "call" or law.word not in DISTRIBUTIONS:
            raise law.place.error(f"expected a distribution: {', '.join(DISTRIBUTIONS)}.")
        wanted = DISTRIBUTIONS[law.word].parameters
        if len(law.parts) != len(wanted):
            raise law.place.error(f"write {law.word}({', '.join(wanted)}).")
        operands, conditions = split_at_bar(tuple(subject))
        variables = self._random_variables(operands)
        if len(variables) != 1 or variables[0].op not in ("name", "entry", "array"):
            raise node.place.error("one random variable stands before ~, as in X ~ Normal(0, 1).")
        parameters, given = tuple(map(self.scalar, law.parts)), self._law_given(conditions)
        known = frozenset().union(*(part.names for part in given.args))
        for part, parameter in zip(law.parts, parameters, strict=True):
            if hidden := sorted(n.text for n in parameter.names - known if n.is_random):
                raise part.place.error(
                    f"{hidden[0]} is random. Write {variables[0].value} | {hidden[0]} ~ ..."
                )
        return Node("follows", (*variables, *parameters, given), law.word)

    def _no_function(self, word: str) -> str:
        known = {each.lower(): each for each in self._calls} | {"ln": "log"}
        if nearest := get_close_matches(word.lower(), known, 1, 0.75):
            return f"{word} is no function. Did you mean {known[nearest[0]]}?"
        return (
            f"{word} is no function. Write * to multiply, declare it with --function, or use "
            f"{', '.join(self._calls)}."
        )


def split_at_bar(parts: tuple[Syntax, ...]) -> tuple[tuple[Syntax, ...], tuple[Syntax, ...]]:
    """The arguments before the first | among them, and those after it."""
    for place, part in enumerate(parts):
        if part.kind == "or" and "|" in part.signs:
            bar = part.signs.index("|")
            if "|" in part.signs[bar + 1 :]:
                raise part.place.error("one | parts the conditions off. Between events, write or.")
            before, after = (
                Syntax("or", part.place, "", side, ("or",) * (len(side) - 1))
                if side[1:]
                else side[0]
                for side in (part.parts[: bar + 1], part.parts[bar + 1 :])
            )
            return (*parts[:place], before), (after, *parts[place + 1 :])
    return parts, ()
