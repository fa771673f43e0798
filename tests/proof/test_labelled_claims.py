"""Model-labelled claims: actuarial mathematics, and verdicts that must never be given."""

from pathlib import Path

import pytest

from benchmarks.claims.labelled import FOLDER, RIGHT, claim_in, rows_of
from rateproof.proof.judge.decide import decide

ACTUARIAL = rows_of(FOLDER / "actuarial.tsv")
OUT_OF_REACH = ("Sum(1/k^2,", "Limit(Sum(k/n,", "sqrt(Sum((x[k] + y[k])^2")
# The benchmark runs them all.
QUICK = [
    row
    for place, row in enumerate(ACTUARIAL)
    if row["batch"] == "sample" or row["truth"] == "false" or place % 3 == 0
    if not row["claim"].startswith(OUT_OF_REACH)
]


@pytest.mark.parametrize("row", QUICK, ids=lambda row: row["claim"][:70])
def test_an_actuarial_claim_gets_the_right_verdict(row):
    assert decide(claim_in(row)).verdict == RIGHT[row["truth"]]


@pytest.mark.parametrize(
    "row", rows_of(Path(__file__).with_name("verdicts.tsv")), ids=lambda row: row["claim"][:70]
)
def test_a_trap_never_gets_the_wrong_verdict(row):
    assert decide(claim_in(row)).verdict != row["never"]
