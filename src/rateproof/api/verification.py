"""`verify` and `show`."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rateproof.api.catalogue import Target, find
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


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """One row for each derivation, and the `records` behind the rows."""

    records: tuple[Record, ...]

    def presentation(self) -> Presentation:
        surprises = [record.id for record in self.records if not record.as_declared]
        outcome = f"Not as declared: {', '.join(surprises)}." if surprises else "All as declared."
        return Presentation("Verdicts", [f"{counted(len(self.records), 'derivation')}. {outcome}"])


def verify(*targets: Target, time_limit: float = DEFAULT_TIME_LIMIT) -> Verification:
    """Run derivations and give each its verdict.

    Parameters
    ----------
    *targets
        Topics, ids or `.py` files, which are run as code. Without any, every built-in derivation.
    time_limit
        Seconds after which a single claim is ``undecided``.
    """
    records = tuple(_run(targets, time_limit))
    table = pd.DataFrame(
        [[getattr(record, name) for name in _COLUMNS] for record in records], columns=_COLUMNS
    )
    summary = {
        "derivations": len(records),
        "claims": sum(len(record.outcomes) for record in records),
        **Counter(outcome.nature for record in records for outcome in record.outcomes),
        **Counter(record.verdict for record in records),
        "as_declared": all(record.as_declared for record in records),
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


def _run(targets: Iterable[Target], time_limit: float) -> list[Record]:
    time_limit = require_number("The time limit", time_limit, above=0)
    return [run(recipe, time_limit) for recipe in track(find(targets), "Verifying")]
