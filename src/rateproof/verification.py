"""`verify` and `show`."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from rateproof.catalogue import Target, find
from rateproof.errors import InputError, require_number
from rateproof.progress import track
from rateproof.proof.decide import DEFAULT_TIME_LIMIT
from rateproof.proof.loader import run
from rateproof.proof.records import Record
from rateproof.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """One row for each derivation, and the `records` behind the rows."""

    records: tuple[Record, ...]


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
    columns = ["id", "source", "kind", "verdict", "expected", "as_declared"]
    table = pd.DataFrame(
        [[getattr(record, name) for name in columns] for record in records], columns=columns
    )
    summary = {
        "derivations": len(records),
        "claims": sum(len(record.outcomes) for record in records),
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


def _run(targets: Iterable[Target], time_limit: float) -> list[Record]:
    time_limit = require_number("The time limit", time_limit, above=0)
    return [run(recipe, time_limit) for recipe in track(find(targets), "Verifying")]
