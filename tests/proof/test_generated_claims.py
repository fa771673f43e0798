"""Claims of known truth, made by rewriting and by mutation, in all three families."""

from itertools import islice

import pytest

from benchmarks.claims import FAMILIES, cases
from benchmarks.claims.trees import RANDOM
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.typed import Question, parse_claim


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("family", FAMILIES)
def test_no_verdict_is_wrong_and_nearly_all_are_decided(family, seed):
    chosen, undecided = list(islice(cases(family, seed), 40)), []
    for case in chosen:
        verdict = decide(parse_claim(Question(str(case), random=RANDOM)).claim).verdict
        assert verdict != ("refuted" if case.is_true else "proved"), str(case)
        undecided += [str(case)] * (verdict == "undecided")
    assert len(undecided) <= 0.05 * len(chosen), undecided
