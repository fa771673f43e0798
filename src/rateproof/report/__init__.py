"""The HTML report."""

import os
from typing import Any, cast

from rateproof.api.catalogue import TOPICS, Target
from rateproof.api.notes import NoteVerification
from rateproof.api.verification import verify
from rateproof.common.errors import InputError
from rateproof.common.progress import track
from rateproof.common.results import Result
from rateproof.common.runs import current_run
from rateproof.proof.judge.decide import DEFAULT_TIME_LIMIT
from rateproof.report.page import write_page
from rateproof.report.result_page import result_page
from rateproof.report.studies import run_studies
from rateproof.tables.writing import replacing

__all__ = ["write_report"]


def write_report(
    *targets: Target | Result,
    path: str | os.PathLike[str] = "report.html",
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Any:
    """Write derivations, and the studies of each topic named, as one self-contained HTML file.

    `targets` and `time_limit` are those of `verify`, whose result is returned. A model's result
    as the only target gives the page about that result instead.
    """
    if results := [target for target in targets if isinstance(target, Result)]:
        if len(targets) > 1:
            raise InputError("A result's report takes that result alone.")
        with replacing(path) as scratch:
            scratch.write_text(result_page(results[0], current_run()), encoding="utf-8")
        return results[0]
    result = verify(*cast(tuple[Target, ...], targets), time_limit=time_limit)
    if isinstance(result, NoteVerification):
        return write_report(result, path=path)
    topics = [topic for topic in TOPICS if topic in targets or not targets]
    studies = {topic: list(run_studies(topic)) for topic in track(topics, "Running studies")}
    write_page(path, result.records, studies)
    return result
