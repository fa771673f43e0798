"""How much of model-written notes is decided, and whether exported claims are read back rightly."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import rateproof
from benchmarks.harness import Figure
from benchmarks.round_trip import round_trip, sides_of

_NOTES = Path(__file__).parent / "notes"


def measure() -> Iterator[Figure]:
    for labels in sorted(_NOTES.glob("*/first_wrong_lines.json")):
        yield from _of_notes(labels.parent, json.loads(labels.read_text()))
    sides = dict.fromkeys(sides_of(rateproof.verify().records))
    counts = Counter(round_trip(side)[0] for side in sides)
    detail = ", ".join(f"{count} {outcome}" for outcome, count in counts.most_common())
    yield Figure("exported sides that are misread", counts["differs"], at_most=0, detail=detail)


def _of_notes(folder: Path, wrong_lines: dict[str, int | None]) -> Iterator[Figure]:
    verdicts, missed, wronged = Counter[str](), 0, 0
    for name, wrong in wrong_lines.items():
        rows = rateproof.verify(folder / name).table
        verdicts.update(rows["verdict"])
        refuted = list(rows["line"][rows["verdict"] == "refuted"])
        missed += wrong is not None and wrong not in refuted
        wronged += len(refuted) - (wrong in refuted)
    share = 100 - 100 * (verdicts["undecided"] + verdicts["unread"]) / verdicts.total()
    detail = f"of {verdicts.total()} in {len(wrong_lines)} notes; {verdicts['defined']} definitions"
    yield Figure(f"{folder.name} set, % of steps decided", share, at_least=85, detail=detail)
    slips = sum(line is not None for line in wrong_lines.values())
    yield Figure(f"{folder.name} set, slips missed", missed, at_most=0, detail=f"of {slips}")
    yield Figure(f"{folder.name} set, right steps refuted", wronged, at_most=0)
