"""`verify --coverage`: each part of a paper, with its derivations or why it has none."""

import tomllib
from dataclasses import dataclass

import pandas as pd

from rateproof.api.catalogue import FOLDER, TOPICS
from rateproof.api.verification import verify
from rateproof.common.errors import InputError
from rateproof.common.presentation import Presentation, counted
from rateproof.common.results import Result
from rateproof.proof.judge.decide import DEFAULT_TIME_LIMIT

_LISTS = {topic: FOLDER / topic / "coverage.toml" for topic in TOPICS}
COVERED = tuple(topic for topic, path in _LISTS.items() if path.is_file())


@dataclass(frozen=True, eq=False, repr=False)
class Coverage(Result):
    """A row for each part of a paper and each of its derivations, in the paper's order."""

    def presentation(self) -> Presentation:
        parts, covered = self.summary["parts"], self.summary["with_derivation"]
        answer = [f"{covered} of {counted(parts, 'part')} have a derivation, the rest a reason."]
        if not self.summary["as_declared"]:
            answer.append("Some verdicts are not as declared; `verify` names them.")
        return Presentation("Coverage", answer)


def parts_of(topic: str) -> dict[str, list[str] | str]:
    """For each part of a topic's paper, the ids of its derivations or the reason for none."""
    listed = tomllib.loads(_LISTS[topic].read_text(encoding="utf-8"))
    return {
        part: entry if isinstance(entry, str) else [f"{topic}.{name}" for name in entry]
        for part, entry in listed.items()
    }


def coverage(*topics: str, time_limit: float = DEFAULT_TIME_LIMIT) -> Coverage:
    """List each numbered equation, table and figure of a paper, with its derivations' verdicts.

    Parameters
    ----------
    *topics
        Built-in topics that follow a paper. Without any, all of them.
    time_limit
        Seconds after which a single claim is ``undecided``.
    """
    if strange := [topic for topic in topics if topic not in COVERED]:
        raise InputError(
            f"'{strange[0]}' has no list of coverage. The topics with one are {', '.join(COVERED)}."
        )
    lists = {topic: parts_of(topic) for topic in topics or COVERED}
    verified = verify(*lists, time_limit=time_limit)
    verdicts = {record.id: record.verdict for record in verified.records}
    rows: list[tuple[str | None, ...]] = []
    for topic, parts in lists.items():
        for part, entry in parts.items():
            if isinstance(entry, str):
                rows.append((topic, part, None, None, entry))
            else:
                rows += [(topic, part, id, verdicts[id], None) for id in entry]
    entries = [entry for parts in lists.values() for entry in parts.values()]
    summary = {
        "parts": len(entries),
        "with_derivation": sum(not isinstance(entry, str) for entry in entries),
        "as_declared": verified.summary["as_declared"],
    }
    return Coverage(
        pd.DataFrame(rows, columns=["topic", "part", "id", "verdict", "reason"]), summary
    )
