"""The page of derivations and studies."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version

from rateproof.proof.derivations.records import Record
from rateproof.report.papers import PAPERS, Paper
from rateproof.report.studies import Study
from rateproof.report.templating import render
from rateproof.tables.writing import replacing

#: So few derivations are listed without a fold around them.
_FEW = 15
_KINDS = {"result": "Results", "misprint": "Misprints", "figure": "Printed figures"}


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
        is_short=len(records) <= _FEW,
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
