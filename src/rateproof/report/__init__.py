"""The HTML report."""

import os

from rateproof.api.catalogue import TOPICS, Target
from rateproof.api.verification import Verification, verify
from rateproof.common.progress import track
from rateproof.proof.judge.decide import DEFAULT_TIME_LIMIT
from rateproof.report.page import write_page
from rateproof.report.studies import run_studies

__all__ = ["write_report"]


def write_report(
    *targets: Target,
    path: str | os.PathLike[str] = "report.html",
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Verification:
    """Write derivations, and the studies of each topic named, as one self-contained HTML file.

    `targets` and `time_limit` are those of `verify`, whose result is returned.
    """
    result = verify(*targets, time_limit=time_limit)
    topics = [topic for topic in TOPICS if topic in targets or not targets]
    studies = {topic: list(run_studies(topic)) for topic in track(topics, "Running studies")}
    write_page(path, result.records, studies)
    return result
