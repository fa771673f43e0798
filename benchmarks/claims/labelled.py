"""Model-labelled claims of the kind found in actuarial courses and papers."""

import csv
import shlex
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

from benchmarks.harness import processor_limit
from rateproof.common.timelimit import OutOfTime
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.typed import Question, parse_claim

FOLDER = Path(__file__).parent
RIGHT = {"true": "proved", "false": "refuted"}

Row = dict[str, str]


def rows_of(path: Path) -> list[Row]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def verdict_of(claim: Claim, seconds: float) -> str:
    """Within so much processor time."""
    with suppress(OutOfTime), processor_limit(seconds):
        return decide(claim, 100 * seconds).verdict
    return "undecided"


def claim_in(row: Row) -> Claim:
    """A row's `options` are those of `check`, as shell words."""
    words = shlex.split(row["options"])
    options: dict[str, Any] = defaultdict(list)
    for flag, value in zip(words[::2], words[1::2], strict=True):
        options[flag[2:]] += [value] if flag in ("--assume", "--matrix") else value.split(",")
    return parse_claim(Question(row["claim"], **options)).claim
