"""Claims of known truth, made by rewriting and by mutation, in every family."""

from itertools import islice

import pytest

from benchmarks.claims import FAMILIES, cases
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.typed import Question, parse_claim


@pytest.mark.parametrize("family", FAMILIES)
def test_no_verdict_is_wrong_and_most_are_decided(family):
    chosen, undecided = list(islice(cases(family, 0), 60)), []
    for case in chosen:
        verdict = decide(parse_claim(Question(str(case), **case.options)).claim, 10).verdict
        assert verdict != ("refuted" if case.is_true else "proved"), str(case)
        undecided += [str(case)] * (verdict == "undecided")
    assert len(undecided) <= 0.2 * len(chosen), undecided
