"""`verify` and `show`."""

import math
import os
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rateproof.api.catalogue import FOLDER, TOPICS, Target, find
from rateproof.api.notes import is_note, verify_notes
from rateproof.common import isolation
from rateproof.common.errors import InputError, require_number
from rateproof.common.presentation import Presentation, counted
from rateproof.common.progress import track
from rateproof.common.results import Result
from rateproof.proof.derivations.loader import run
from rateproof.proof.derivations.records import Finding, Record
from rateproof.proof.judge.decide import DEFAULT_TIME_LIMIT
from rateproof.proof.language.claims import Step
from rateproof.proof.language.printing import formula_text

_COLUMNS = ["id", "source", "kind", "verdict", "expected", "as_declared"]
#: A derivation's row, and what each of its claims counts as.
_Line = tuple[dict[str, Any], list[str]]


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """One row for each derivation, and the `records` behind the rows."""

    records: tuple[Record, ...]

    def presentation(self) -> Presentation:
        surprises = list(self.table["id"][~self.table["as_declared"]])
        outcome = f"Not as declared: {', '.join(surprises)}." if surprises else "All as declared."
        return Presentation("Verdicts", [f"{counted(len(self.table), 'derivation')}. {outcome}"])


def verify(*targets: Target, time_limit: float = DEFAULT_TIME_LIMIT) -> Any:
    """Run derivations and give each its verdict, or judge each displayed step of notes.

    Parameters
    ----------
    *targets
        Topics, ids or `.py` files, which are run as code. Without any, every built-in derivation.
        Or `.md` and `.tex` notes, which are only read.
    time_limit
        Seconds after which a single claim is ``undecided``.
    """
    if any(map(is_note, targets)):
        return verify_notes(targets, time_limit)
    time_limit = require_number("The time limit", time_limit, above=0)
    records = tuple(run(recipe, time_limit) for recipe in track(find(targets), "Verifying"))
    return _tabled(list(map(_line, records)), records)


def verify_on_all_cores(targets: Sequence[str], time_limit: float) -> Verification:
    """As `verify`. Built-in topics run side by side, and their records then stay behind."""
    topics, cores = list(dict.fromkeys(targets) or TOPICS), os.cpu_count() or 1
    if min(cores, len(topics)) < 2 or not set(topics) <= set(TOPICS):
        return verify(*targets, time_limit=time_limit)
    time_limit = require_number("The time limit", time_limit, above=0)

    def in_a_process(topic: str) -> list[_Line]:
        return isolation.call(f"{__name__}:lines_of", (topic, time_limit), math.inf)

    # A derivation may use another, so a topic stays whole. The one with the most text goes first.
    queue = sorted(topics, key=lambda x: -sum(y.stat().st_size for y in (FOLDER / x).glob("*.py")))
    pool = ThreadPoolExecutor(cores)
    try:
        jobs = {topic: pool.submit(in_a_process, topic) for topic in queue}
        found = {topic: jobs[topic].result() for topic in track(queue, "Verifying")}
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        isolation.end_all()
    return _tabled([line for topic in topics for line in found[topic]], ())


def lines_of(topic: str, time_limit: float) -> list[_Line]:
    return [_line(run(recipe, time_limit)) for recipe in find([topic])]


def _line(record: Record) -> _Line:
    return {name: getattr(record, name) for name in _COLUMNS}, [x.nature for x in record.outcomes]


def _tabled(lines: list[_Line], records: tuple[Record, ...]) -> Verification:
    table = pd.DataFrame([row for row, _ in lines], columns=_COLUMNS)
    natures = Counter(nature for _, each in lines for nature in each)
    summary = {
        "derivations": len(lines),
        "claims": natures.total(),
        **natures,
        **Counter(table["verdict"]),
        "as_declared": bool(table["as_declared"].all()),
    }
    return Verification(table, summary, records)


def show(id: Target, *, time_limit: float = DEFAULT_TIME_LIMIT) -> Record:
    """Return one derivation, which prints as text and typesets itself in a notebook.

    `id` is a built-in id, ``FILE.py:ID``, or a file with a single derivation.
    """
    recipes = find([id])
    if len(recipes) > 1:
        ids = ", ".join(recipe.id for recipe in recipes)
        raise InputError(f"{id} has several derivations. Choose one of {ids}.")
    return run(recipes[0], require_number("The time limit", time_limit, above=0))


def as_rows(record: Record) -> Result:
    """One derivation as a table, for scripts."""

    def row(part: str, text: str, math: Any = None, **more: Any) -> dict[str, Any]:
        formula = None if math is None else formula_text(math)
        return {"part": part, "text": text, "formula": formula, **more}

    rows = [row("assumption", s.text, s.math) for s in (*record.declarations, *record.assumptions)]
    for entry in record.entries:
        if isinstance(entry, Step):
            rows.append(row("step", entry.text, entry.math))
        elif isinstance(entry, Finding):
            found = entry.decision.counterexample
            outcome: dict[str, Any] = {
                "verdict": entry.verdict,
                "counterexample": found and dict(found.values),
            }
            outcome["conditions"] = list(entry.decision.conditions)
            part = "definition" if entry.is_definition else "claim"
            rows.append(row(part, entry.text, entry.statement, **outcome))
        else:
            numbers = {"printed": entry.printed, "computed": entry.computed}
            rows.append(row("figure", entry.text, verdict=entry.verdict, **numbers))
    rows += [
        row("closed form", f.name, f.expression, verdict=f.verdict, conditions=list(f.conditions))
        for f in record.forms
    ]
    return Result(
        pd.DataFrame(rows), {name: getattr(record, name) for name in ("title", *_COLUMNS)}
    )
