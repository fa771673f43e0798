"""A quick share of the benchmark's claims."""

from itertools import islice

import pytest

from benchmarks.bench_risk import judged
from benchmarks.claims import chance
from benchmarks.claims.labelled import FOLDER, RIGHT, claim_in, rows_of
from rateproof.proof.judge.decide import decide


@pytest.mark.parametrize("row", rows_of(FOLDER / "risk.tsv")[:81:3], ids=lambda row: row["claim"])
def test_model_labelled_claims(row):
    assert decide(claim_in(row)).verdict == RIGHT[row["truth"]]


def test_no_generated_claim_gets_a_wrong_verdict():
    assert {"proved", "refuted"} <= (found := set(map(judged, islice(chance.cases(0), 12))))
    assert "wrong" not in found


def test_the_judge_catches_wrong_verdicts():
    claim = "E(X*Y*Z) = E(X)*E(Y)*E(Z)"
    pairwise = ("independent(X, Y)", "independent(X, Z)", "independent(Y, Z)")
    assert chance.is_wrong(chance.Case(claim, pairwise), "proved", None)
    dependent = {"P(outcome)": ["1/2", "1/2"], **{name: ["1", "2"] for name in "XYZ"}}
    assert chance.is_wrong(chance.Case(claim, pairwise), "refuted", dependent)
    assert not chance.is_wrong(chance.Case(claim, ()), "refuted", dependent)
