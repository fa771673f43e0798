"""Read a typed claim with its assumptions, and settle which names are random."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from rateproof.common.errors import InputError
from rateproof.proof.language.building import Builder
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.moments import Cov, E, Random, Var, is_random
from rateproof.proof.language.syntax import Syntax, read

MAX_ASSUMPTIONS = 50

_MOMENTS = {"E": (E, 1), "Var": (Var, 1), "Cov": (Cov, 2)}


@dataclass(frozen=True)
class TypedClaim:
    """A claim, the names of each kind in it, and whatever its author may not have meant."""

    claim: Claim
    kinds: dict[str, list[str]]
    doubts: tuple[str, ...]

    @property
    def declarations(self) -> list[str]:
        return [f"{kind}: {', '.join(names)}" for kind, names in self.kinds.items() if names]


def parse_claim(
    text: str,
    positive: Collection[str] = (),
    random: Collection[str] | None = None,
    assume: Sequence[str] = (),
) -> TypedClaim:
    """Read an equality or inequality. Without `random`, every name inside a moment is random.

    Examples
    --------
    >>> parse_claim("E(a*X | g) = a*E(X | g)", random=["X"]).declarations
    ['random: X, g', 'constant: a']
    """
    if len(assume) > MAX_ASSUMPTIONS:
        raise InputError(f"There are {len(assume)} assumptions; the limit is {MAX_ASSUMPTIONS}.")
    trees = tuple(read(each, is_statement=True) for each in (text, *assume))
    builder = _ClaimBuilder(Syntax("list", trees[0].place, "", trees), positive, random)
    statement, *assumptions = map(builder.statement, trees)
    return TypedClaim(Claim(statement, tuple(assumptions)), builder.kinds(), (*builder.doubts(),))


class _ClaimBuilder(Builder):
    def __init__(
        self, tree: Syntax, positive: Collection[str], random: Collection[str] | None
    ) -> None:
        super().__init__(tree)
        self.calls.update(dict.fromkeys(_MOMENTS, self._moment))
        self._tree, self._positive, self._listed = tree, set(positive), random
        self._moments = [node for node in tree.walk() if _is_moment(node)]
        self._random = self._random_names()
        for name, node in self.first_use.items():
            self._symbols[name] = self._declared(node)
        for node in tree.walk():
            self._refuse_square_brackets(node)

    def statement(self, node: Syntax) -> sp.Basic:
        if node.kind not in ("comparison", "and", "or"):
            raise node.place.error('this compares nothing. Write "LHS = RHS", or use < <= > >= !=.')
        return self.condition(node)

    def kinds(self) -> dict[str, list[str]]:
        names, wholes = sorted(self.first_use), self._wholes
        has_chance = bool(self._moments or self._random)
        signed = self._positive | {name for name in wholes if wholes[name]}
        return {
            "random": [name for name in names if name in self._random],
            "constant": [name for name in names if has_chance and name not in self._random],
            "positive": [name for name in names if name in signed and name not in wholes],
            "positive integer": [name for name in names if name in signed and name in wholes],
            "integer": [name for name in names if name not in signed and name in wholes],
        }

    def doubts(self) -> Iterator[str]:
        for kind, listed in (("positive", self._positive), ("random", self._listed or ())):
            if unused := sorted(set(listed) - set(self.first_use)):
                yield f"Declared {kind}, but no free name of the claim: {', '.join(unused)}."
        if self._listed is None:
            if outside := sorted(self._random & set(_outside_moments(self._tree))):
                yield (
                    f"Taken as random, like every name inside a moment: {', '.join(outside)}. "
                    "List the random names (--random) to make the others constants."
                )
            return
        operands = (self._names(part) for node in self._moments for part in _split(node)[0])
        fixed = {name for names in operands if not names & self._random for name in names}
        if fixed:
            yield (
                f"A moment is taken of a constant: {', '.join(sorted(fixed))}. "
                "If that is not meant, list it among the random names (--random)."
            )

    def _random_names(self) -> set[str]:
        """More random names only make a claim stronger, so in doubt a name is random."""
        if self._listed is None:
            slopes = (node for node in self._tree.walk() if node.word == "diff")
            moved = {part.word for node in slopes if node.kind == "call" for part in node.parts[1:]}
            return {name for node in self._moments for name in self._names(node)} - moved
        listed = set(self._listed) & set(self.first_use)
        conditions = (self._names(part) for node in self._moments for part in _split(node)[1])
        return listed.union(*(names for names in conditions if not names & listed))

    def _names(self, node: Syntax) -> set[str]:
        """The free names in `node`, apart from sizes and subscripts that are not listed."""
        words = {part.word for part in node.walk() if part.kind == "name"}
        return words & set(self.first_use) - (set(self._wholes) - set(self._listed or ()))

    def _declared(self, node: Syntax) -> sp.Basic:
        plain = self.symbol(node)
        facts = {
            **plain.assumptions0,
            **({"positive": True} if node.word in self._positive else {}),
        }
        symbol = (Random if node.word in self._random else sp.Symbol)(node.word, **facts)
        return sp.IndexedBase(symbol) if isinstance(plain, sp.IndexedBase) else symbol

    def _refuse_square_brackets(self, node: Syntax) -> None:
        """E[i] may be an exposure, but E[X] is meant as a moment."""
        if node.kind == "subscript" and node.word in _MOMENTS:
            names = {part.word for index in node.parts[1:] for part in index.walk()}
            if any(name in self._random or name[:1].isupper() for name in names):
                raise node.place.error(f"a moment takes round brackets, as in {node.word}(X).")

    def _moment(self, node: Syntax) -> sp.Expr:
        build = _MOMENTS[node.word][0]
        operands, conditions = _split(node)
        given = [self.formula(condition) for condition in conditions]
        for part, condition in zip(conditions, given, strict=True):
            if not is_random(condition):
                raise part.place.error("a condition must be random.")
        return build(*map(self.formula, operands), given=given)


def _is_moment(node: Syntax) -> bool:
    return node.kind == "call" and node.word in _MOMENTS


def _split(moment: Syntax) -> tuple[tuple[Syntax, ...], tuple[Syntax, ...]]:
    """A moment's operands, and the conditions after its bar."""
    count = _MOMENTS[moment.word][1]
    operands, conditions = moment.parts[:count], moment.parts[count:]
    has_bar = bool(operands) and operands[-1].signs == ("|",)
    if len(operands) < count or (conditions and not has_bar):
        inside = "X, Y" if count == 2 else "X"
        raise moment.place.error(
            f"write {moment.word}({inside}) or {moment.word}({inside} | g, h)."
        )
    if has_bar:
        last, first_condition = operands[-1].parts
        operands, conditions = (*operands[:-1], last), (first_condition, *conditions)
    for condition in conditions:
        if condition.kind == "comparison":
            raise condition.place.error("condition on a variable, as in E(X | g), not on an event.")
    return operands, conditions


def _outside_moments(node: Syntax) -> Iterator[str]:
    if node.kind == "name":
        yield node.word
    for part in () if _is_moment(node) else node.parts:
        yield from _outside_moments(part)
