"""Build instances that meet a claim's assumptions over their whole ranges."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from rateproof.proof.evaluator.arithmetic import Number, Undefined
from rateproof.proof.evaluator.chance import arranging
from rateproof.proof.evaluator.draws import Draws
from rateproof.proof.evaluator.grounds import Ground, beyond, is_about_wholes, write_out
from rateproof.proof.evaluator.instance import Instance, Truth, every
from rateproof.proof.evaluator.repair import Repair
from rateproof.proof.evaluator.state import COEFFICIENT, Key
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.distributions import is_law
from rateproof.proof.language.tree import Node, conjuncts, occurrences

_LEAST_WINDOW = 3


@dataclass
class Candidate:
    """An instance, with the assumptions that it has to meet."""

    instance: Instance
    grounds: list[Ground]
    is_conclusive: bool
    laws: arranging.Arrangement | None = None

    def admissible(self) -> Truth:
        """True only if every assumption surely holds; "close" if none was seen to fail."""
        self.instance.change({})
        found = every(ground.truth() for ground in self.grounds)
        found = every([found, self.laws.holds()]) if found and self.laws else found
        return "close" if found is True and not self.is_conclusive else found


def lay_out(
    claim: Claim, instance: Instance, draws: Draws, given: Mapping[Key, Number] | None = None
) -> Candidate:
    """Settle the whole numbers, and write the other assumptions out at them."""
    instance.change(given or {})
    parts = [part for assumption in claim.assumptions for part in conjuncts(assumption)]
    parts = [part for part in parts if not is_law(part)]
    counting = write_out(instance, [part for part in parts if is_about_wholes(part)])
    if not Repair(instance, draws, given or ()).meet(counting):
        raise Undefined("no whole numbers were found that meet the assumptions")
    others, outside = [part for part in parts if not is_about_wholes(part)], beyond(claim)
    window, laws = range(0), None
    if arranging.applies(claim, draws.attempt):
        # A table is fitted to the constants, so those are settled first.
        certain = [x for x in others if not any(name.is_random for name in x.names)]
        Repair(instance, draws, map(Key, claim.counting)).meet(write_out(instance, certain))
        laws = arranging.Arrangement(claim, instance, draws)
    if outside.clamped or outside.is_endless:
        low, high = laws.ends if laws else _subscripts(claim, instance, others)
        if outside.depth < 2 and not laws:
            low, high = min(low, 0), max(high, _LEAST_WINDOW) + 1
        instance.clamped = dict.fromkeys(outside.clamped, (low, high))
        window = range(low - outside.reach, high + outside.reach + 1)
    is_conclusive = outside.is_conclusive and not any(map(_may_be_general, parts))
    return Candidate(instance, counting + write_out(instance, others, window), is_conclusive, laws)


def build(claim: Claim, instance: Instance, draws: Draws, given: Mapping[Key, Number]) -> Candidate:
    candidate = lay_out(claim, instance, draws, given)
    others = [g for g in candidate.grounds if g.places or not is_about_wholes(g.statement)]
    counting = {Key(name) for name in claim.counting} | given.keys()
    if not Repair(instance, draws, counting).meet(others):
        raise Undefined("no values were found that meet the assumptions")
    return candidate


def _subscripts(claim: Claim, instance: Instance, assumptions: list[Node]) -> tuple[int, int]:
    """Bounds on the subscripts that the claim and its assumptions with limits reach."""
    keys = [key for ground in write_out(instance, assumptions) for key in ground.keys]
    if not claim.statement.has("oo"):
        keys += Ground(instance, claim.statement).keys_in(claim.statement)
    reached = [index for key in keys if key.cell != COEFFICIENT for index in key.indices]
    return min([1, *reached]), max([1, *reached])


@lru_cache(maxsize=256)
def _may_be_general(assumption: Node) -> bool:
    """mu(t) > 0 may be meant for every t, which no instance is seen to meet."""
    return any(
        node.op == "apply" and any(part.names - bound.keys() for part in node.args)
        for node, bound in occurrences(assumption)
    )
