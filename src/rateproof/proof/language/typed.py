"""Read a typed claim with its assumptions and declarations, and settle which names are random."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from rateproof.common.errors import InputError
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.families import claim_of
from rateproof.proof.language.reading import Declarations, Reader, split_at_bar
from rateproof.proof.language.syntax import Syntax, read
from rateproof.proof.language.tree import LAWS, MOMENTS, Node, occurrences

MAX_ASSUMPTIONS = 50


@dataclass(frozen=True)
class Question:
    """A claim and the options of `check`, as plain text. `random` is None if none were listed."""

    claim: str
    positive: Sequence[str] = ()
    random: Sequence[str] | None = None
    assume: Sequence[str] = ()
    integer: Sequence[str] = ()
    function: Sequence[str] = ()
    matrix: Sequence[str] = ()


@dataclass(frozen=True)
class TypedClaim:
    """A claim, the names of each kind in it, and whatever its author may not have meant."""

    claim: Claim
    kinds: dict[str, list[str]]
    doubts: tuple[str, ...]

    @property
    def declarations(self) -> list[str]:
        return [f"{kind}: {', '.join(names)}" for kind, names in self.kinds.items() if names]


def parse_claim(question: Question) -> TypedClaim:
    """Read an equality or inequality. Without `random`, every name inside a moment is random.

    Examples
    --------
    >>> parse_claim(Question("E(a*X | g) = a*E(X | g)", random=["X"])).declarations
    ['random: X, g', 'constant: a']
    """
    if len(question.assume) > MAX_ASSUMPTIONS:
        count = len(question.assume)
        raise InputError(f"There are {count} assumptions; the limit is {MAX_ASSUMPTIONS}.")
    texts = [read(each, is_statement=True) for each in (question.claim, *question.assume)]
    whole = Syntax("list", texts[0].place, "", tuple(texts))
    chance = _Chance(whole, question)
    matrices = dict(map(_matrix, question.matrix))
    declared = Declarations(question.positive, question.integer, (), question.function, matrices)
    reader = Reader(whole, replace(declared, random=chance.random))
    statement, *assumptions = map(reader.statement, texts)
    if statement.op in LAWS:
        raise texts[0].place.error(
            "this can be assumed, but not claimed. Claim what follows from it."
        )
    claim = claim_of(statement, assumptions, from_one=True)
    used = {node.word for node in whole.walk()} | {
        x.word for m in matrices.values() for p in m for x in p.walk()
    }
    doubts = [
        f"Declared {kind}, but no name of the claim: {', '.join(unused)}."
        for kind in ("positive", "random", "integer", "function")
        if (unused := sorted(set(getattr(question, kind) or ()) - used))
    ]
    return TypedClaim(claim, _kinds(claim), (*doubts, *chance.doubts()))


def _kinds(claim: Claim) -> dict[str, list[str]]:
    whole = Node("list", claim.parts)
    names = sorted(whole.names)
    functions = {node.value for node, _ in occurrences(whole) if node.op == "apply"}
    has_chance = whole.has(*MOMENTS) or any(name.is_random for name in names)
    tests = {
        "random": lambda x: x.is_random,
        "constant": lambda x: has_chance and not x.is_random,
        "positive": lambda x: x.has("positive") and not x.has("integer"),
        "positive integer": lambda x: x.has("positive") and x.has("integer"),
        "integer from 0": lambda x: x.has("nonnegative") and not x.has("positive"),
        "integer": lambda x: x.has("integer") and not (x.has("positive") or x.has("nonnegative")),
        "any smooth function": functions.__contains__,
    }
    return {kind: [name.text for name in names if test(name)] for kind, test in tests.items()}


def _matrix(text: str) -> tuple[str, tuple[Syntax, ...]]:
    node = read(text)
    if node.kind != "subscript" or node.parts[0].kind != "name" or len(node.parts) != 3:
        raise node.place.error('a matrix is declared with its rows and columns, as "A[n,m]".')
    return node.word, node.parts[1:]


class _Chance:
    """More random names only make a claim stronger, so in doubt a name is random."""

    def __init__(self, whole: Syntax, question: Question) -> None:
        self._whole, self._listed = whole, question.random
        self._functions = set(question.function)
        self._moments = [node for node in whole.walk() if self._is_moment(node)]
        self._counting = {
            x.word for node in whole.walk() for part in _counts(node) for x in part.walk()
        }
        self._counting -= set(self._listed or ())
        laws = [node for node in whole.walk() if node.kind == "follows" or node.word in LAWS]
        subjects = (
            part for law in laws for part in law.parts[: -1 if law.kind == "follows" else None]
        )
        self.random = {name for part in subjects for name in self._names(part, counts=True)}
        if self._listed is not None:
            self.random |= set(self._listed)
            given = (self._names(x) for node in self._moments for x in split_at_bar(node.parts)[1])
            self.random |= {
                name for names in list(given) if not names & self.random for name in names
            }
        else:
            slopes = (node for node in whole.walk() if node.word == "diff" and node.kind == "call")
            fixed = {part.word for node in slopes for part in node.parts[1:]}
            fixed |= {
                x for law in laws if law.kind == "follows" for x in self._names(law.parts[-1])
            }
            self.random |= {name for node in self._moments for name in self._names(node)} - fixed
        for node in whole.walk():
            self._refuse_square_brackets(node)

    def doubts(self) -> Iterator[str]:
        if self._listed is None:
            stated = (
                part
                for part in self._whole.parts
                if part.kind != "follows" and part.word not in LAWS
            )
            if outside := sorted(
                self.random & {x for part in stated for x in self._outside_moments(part)}
            ):
                yield (
                    f"Taken as random, like every name inside a moment: {', '.join(outside)}. "
                    "List the random names (--random) to make the others constants."
                )
            return
        operands = (
            self._names(part) for node in self._moments for part in split_at_bar(node.parts)[0]
        )
        if fixed := {name for names in operands if not names & self.random for name in names}:
            yield (
                f"A moment is taken of a constant: {', '.join(sorted(fixed))}. "
                "If that is not meant, list it among the random names (--random)."
            )

    def _is_moment(self, node: Syntax) -> bool:
        return node.kind == "call" and node.word in MOMENTS and node.word not in self._functions

    def _names(self, node: Syntax, *, counts: bool = False) -> set[str]:
        """The names in `node`, apart from sizes and indices that are not listed."""
        if counts and node.kind == "name":
            return {node.word}
        words = {part.word for part in node.walk() if part.kind == "name"}
        return words - self._counting - {"True", "oo"}

    def _outside_moments(self, node: Syntax) -> Iterator[str]:
        if node.kind == "name":
            yield node.word
        for part in () if self._is_moment(node) else node.parts:
            yield from self._outside_moments(part)

    def _refuse_square_brackets(self, node: Syntax) -> None:
        """E[i] may be an exposure, but E[X] is meant as a moment."""
        if node.kind == "subscript" and node.word in ("E", "Var", "Cov"):
            names = {part.word for index in node.parts[1:] for part in index.walk()}
            if any(name in self.random or name[:1].isupper() for name in names):
                raise node.place.error(f"a moment takes round brackets, as in {node.word}(X).")


def _counts(node: Syntax) -> Sequence[Syntax]:
    """The parts of `node` that are subscripts, bound names or the limits of sums."""
    if node.kind in ("subscript", "for") or (
        node.kind == "call" and node.word in ("Sum", "Product")
    ):
        return node.parts[1:]
    if node.kind == "call" and node.word == "Integral":
        return [limits.parts[0] for limits in node.parts[1:] if limits.parts]
    return node.parts[1:2] if node.kind == "call" and node.word == "Limit" else ()
