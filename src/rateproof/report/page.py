"""The page of derivations and studies."""

import os
from collections.abc import Mapping, Sequence
from importlib.metadata import version

from rateproof.proof.derivations.records import Record
from rateproof.report.studies import Study
from rateproof.report.templating import render
from rateproof.tables.writing import replacing


def write_page(
    path: str | os.PathLike[str],
    records: Sequence[Record] = (),
    studies: Mapping[str, Sequence[Study]] | None = None,
) -> None:
    studies = studies or {}
    topics = dict.fromkeys([*(record.topic for record in records), *studies])
    page = render(
        "report.html",
        version=version("rateproof"),
        records=records,
        topics={
            topic: ([record for record in records if record.topic == topic], studies.get(topic, ()))
            for topic in topics
        },
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
