"""How many claims about risk `check` decides: model-labelled ones, and generated ones."""

import statistics
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import rateproof
from benchmarks.claims import chance
from benchmarks.claims.labelled import FOLDER, RIGHT, claim_in, rows_of, verdict_of
from benchmarks.harness import Figure
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.typed import Question, parse_claim

GENERATED, SECONDS = 300, 20


def judged(case: chance.Case) -> str:
    """The verdict, or "wrong"."""
    question = Question(case.claim, random=chance.RANDOM, assume=case.laws)
    decision = decide(parse_claim(question).claim, SECONDS)
    values = decision.counterexample.values if decision.counterexample else None
    return "wrong" if chance.is_wrong(case, decision.verdict, values) else decision.verdict


def measure() -> Iterator[Figure]:
    warnings.simplefilter("ignore", rateproof.RateproofWarning)
    found: Counter[str] = Counter()
    seconds = []
    for row in rows_of(FOLDER / "risk.tsv"):
        start, verdict = time.process_time(), verdict_of(claim_in(row), SECONDS)
        seconds.append(time.process_time() - start)
        is_right = verdict == RIGHT[row["truth"]]
        found["right" if is_right else verdict if verdict == "undecided" else "wrong"] += 1
    detail = f"{found['wrong']} wrong of {len(seconds)}; median {statistics.median(seconds):.2f} s"
    share = 100 * found["right"] / len(seconds)
    yield Figure("model-labelled risk claims, % right", share, at_least=85, detail=detail)
    found = Counter(map(judged, islice(chance.cases(seed=100), GENERATED)))
    share = 100 * (found["proved"] + found["refuted"]) / GENERATED
    detail = f"{found['wrong']} wrong and {found['proved']} proved, of {GENERATED}"
    yield Figure("generated claims of independence, % right", share, at_least=85, detail=detail)
