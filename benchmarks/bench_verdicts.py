"""Wrong verdicts on 20,000 generated claims, judged by brute force. It takes half an hour."""

import sys
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from benchmarks.claims import FAMILIES, Case, cases
from benchmarks.claims.labelled import verdict_of
from benchmarks.harness import Figure
from rateproof.proof.language.typed import Question, parse_claim

SECONDS = 1.5
SHARES = {"scalars": 7_000, "sums": 3_000, "moments": 3_000, "mixed": 5_000, "risk": 2_000}


def outcome(case: Case) -> str:
    try:
        verdict = verdict_of(parse_claim(Question(str(case), **case.options)).claim, SECONDS)
    except Exception as error:
        print(f"{error!r}: {case} {case.options['assume']}", file=sys.stderr)
        return "error"
    if verdict == ("refuted" if case.is_true else "proved"):
        print(f"wrongly {verdict}: {case} {case.options['assume']}", file=sys.stderr)
        return "wrong"
    return "undecided" if verdict == "undecided" else "right"


def measure() -> Iterator[Figure]:
    for family in FAMILIES:
        chosen = list(islice(cases(family, seed=100), SHARES[family]))
        found = Counter(map(outcome, chosen))
        true = sum(case.is_true for case in chosen)
        detail = f"of {len(chosen):,}, {true:,} of them true; {found['undecided']:,} undecided"
        title = f"{family}, wrong verdicts and internal errors"
        yield Figure(title, found["wrong"] + found["error"], at_most=0, detail=detail)
