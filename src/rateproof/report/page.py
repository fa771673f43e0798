"""The page of derivations and studies."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version

from rateproof.common.presentation import counted
from rateproof.proof.derivations.records import Record
from rateproof.report.papers import PAPERS, Paper
from rateproof.report.studies import Study
from rateproof.report.templating import render
from rateproof.tables.writing import replacing

#: So few derivations are listed without a fold around them.
_FEW = 15
_KINDS = {"result": "Results", "misprint": "Misprints", "figure": "Printed figures"}
_NATURES = {
    "proofs": ("proof", ""),
    "refutations": ("refutation", ""),
    "spot_checks": ("check on instances", "checks on instances"),
    "open_claims": ("undecided claim", ""),
    "definitions": ("definition", ""),
    "figures": ("comparison of numbers", "comparisons of numbers"),
}


@dataclass(frozen=True)
class _Topic:
    name: str
    paper: Paper | None
    records: list[Record]
    studies: Sequence[Study]

    @property
    def groups(self) -> dict[str, list[Record]]:
        kinds = {title: [r for r in self.records if r.kind == k] for k, title in _KINDS.items()}
        return {title: records for title, records in kinds.items() if records}


def claims_counted(records: Sequence[Record]) -> str:
    """A definition proves nothing, and nor does a number that matches, so each counts apart."""
    counts = Counter(outcome.nature for record in records for outcome in record.outcomes)
    *most, last = [counted(counts[n], *words) for n, words in _NATURES.items() if counts[n]] or [""]
    return f"{', '.join(most)} and {last}" if most else last or "no claims"


def write_page(
    path: str | os.PathLike[str],
    records: Sequence[Record] = (),
    studies: Mapping[str, Sequence[Study]] | None = None,
) -> None:
    studies = studies or {}
    topics = [
        _Topic(
            name, PAPERS.get(name), [r for r in records if r.topic == name], studies.get(name, ())
        )
        for name in dict.fromkeys([*(record.topic for record in records), *studies])
    ]
    page = render(
        "report.html",
        version=version("rateproof"),
        records=records,
        ids={record.id for record in records},
        topics=topics,
        claims=claims_counted,
        is_short=len(records) <= _FEW,
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
