"""Seeded claims of known truth: identities made by rewriting, and false ones made by mutation.

Nothing here uses rateproof or SymPy. A mutant counts only once brute force has shown it false.
"""

import random
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.claims.growing import FAMILIES, mutated
from benchmarks.claims.rewriting import rewritten
from benchmarks.claims.trees import Tree, gaps, text

__all__ = ["FAMILIES", "Case", "cases"]


class Case(NamedTuple):
    left: Tree
    right: Tree
    is_true: bool

    def __str__(self) -> str:
        return f"{text(self.left)} = {text(self.right)}"


def cases(family: str, seed: int) -> Iterator[Case]:
    """True and false claims in turn, without end. X, Y, g and h are the random variables."""
    rng = random.Random(f"{family} {seed}")
    while True:
        left = right = FAMILIES[family](rng)
        for _ in range(rng.randint(2, 4)):
            right = rewritten(right, rng)
        mutant = mutated(right, rng)
        found = gaps(left, right, rng)
        assert not any(found), f"A rewriting is wrong: {Case(left, right, True)}"
        if found and left != right and any(gaps(left, mutant, rng)):
            yield Case(left, right, True)
            yield Case(left, mutant, False)
