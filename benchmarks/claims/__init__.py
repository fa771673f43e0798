"""Seeded claims of known truth: identities made by rewriting, and false ones made by mutation.

Nothing here uses rateproof or SymPy. A mutant counts only once brute force has shown it false.
"""

import random
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.claims.growing import FAMILIES, PLAINER, mutated
from benchmarks.claims.rewriting import renamed, rewritten
from benchmarks.claims.trees import ASSUMPTIONS, RANDOM, Tree, gaps, text, words

__all__ = ["FAMILIES", "Case", "cases"]


class Case(NamedTuple):
    """A list of equalities, which is true if all of them are."""

    pairs: tuple[tuple[Tree, Tree], ...]
    is_true: bool

    @property
    def options(self) -> dict[str, list[str]]:
        names = words(self.pairs)
        assumed = (each for name in ASSUMPTIONS if name in names for each in ASSUMPTIONS[name])
        return {"random": list(RANDOM), "assume": list(dict.fromkeys(assumed))}

    def __str__(self) -> str:
        return " and ".join(f"{text(left)} = {text(right)}" for left, right in self.pairs)


def cases(family: str, seed: int) -> Iterator[Case]:
    """Without end: an identity, mutants of it, and the identity without an assumption it needs."""
    rng = random.Random(f"{family} {seed}")
    earlier: tuple[tuple[Tree, Tree], ...] = ()
    while True:
        left = right = FAMILIES[family](rng)
        for _ in range(rng.randint(2, 4)):
            right = rewritten(right, rng)
        found = gaps(left, right, rng)
        assert not any(found), f"A rewriting is wrong: {Case(((left, right),), True)}"
        if not found or left == right:
            continue
        others = earlier if rng.random() < 0.05 else ()
        earlier = ((left, right),)
        yield Case((*others, *earlier), True)
        slips = [(left, mutated(right, rng)) for _ in range(5)]
        slips += [renamed(earlier[0], x, PLAINER[x]) for x in PLAINER if x in words(earlier)]
        for slip in dict.fromkeys(slips):
            if any(gaps(*slip, rng)):
                yield Case((*others, slip), False)
