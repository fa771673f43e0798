"""`verify` for Markdown and LaTeX notes."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from rateproof.common.errors import InputError, require_number, warn
from rateproof.common.presentation import Presentation, counted
from rateproof.common.printable import printable
from rateproof.common.progress import track
from rateproof.common.results import Result, readable
from rateproof.common.runs import note_input
from rateproof.proof.judge.notes.chains import judge_note
from rateproof.proof.judge.notes.outcomes import Outcome
from rateproof.proof.language.notes.documents import Part, parts_of
from rateproof.proof.language.notes.reading import Link, read_note
from rateproof.tables.encodings import decode

SUFFIXES = (".md", ".markdown", ".qmd", ".rmd", ".tex", ".ltx")
VERDICTS = ("proved", "checked", "defined", "refuted", "undecided", "unread")
_COLUMNS = ["file", "line", "verdict", "reading", "reason"]
_COLUMNS += ["conditions", "counterexample", "left", "right"]
_MOST_BYTES = 5_000_000


@dataclass(frozen=True)
class Note:
    name: str
    parts: Sequence[Part]
    steps: Sequence[tuple[Link, Outcome]]


@dataclass(frozen=True, eq=False, repr=False)
class NoteVerification(Result):
    """One row for each relation in a displayed chain."""

    notes: tuple[Note, ...]

    def presentation(self) -> Presentation:
        summary = self.summary
        counts = ", ".join(f"{summary[x]} {x}" for x in VERDICTS if summary[x])
        open_steps = summary["undecided"] + summary["unread"]
        if summary["first_wrong_line"] is not None:
            place = f"{summary['first_wrong_file']}:{summary['first_wrong_line']}"
            headline = f"The first wrong line is {place}."
        elif open_steps:
            headline = f"No step is refuted, but {open_steps} could not be decided."
        else:
            headline = "No step is refuted." if counts else "No step was found."
        tally = [f"{counted(summary['steps'], 'step')}: {counts}."] * bool(counts)
        return Presentation(", ".join(note.name for note in self.notes), [headline, *tally])

    def text(self) -> str:
        """The steps as the terminal shows them, each under its file and line."""
        lines = []
        for link, outcome in (step for note in self.notes for step in note.steps):
            head = f"{link.part.file}:{link.line}: {outcome.verdict}"
            lines.append(f"{head}: {outcome.reading}" if outcome.reading else head)
            lines += [f"    {detail}" for detail in details(outcome)]
        return "\n".join(map(printable, [*lines, *reversed(self.presentation().answer)]))

    def __repr__(self) -> str:
        return self.text()


def details(outcome: Outcome) -> list[str]:
    """What is said of a step beside its verdict."""
    lines = [outcome.reason] * bool(outcome.reason)
    if outcome.conditions:
        lines.append(f"Where {'; '.join(outcome.conditions)}.")
    values = ", ".join(f"{k} = {_bracketed(x)}" for k, x in (outcome.counterexample or {}).items())
    if outcome.left is not None and (outcome.verdict != "checked" or outcome.reason):
        sides = f"he left side is {outcome.left} and the right side is {outcome.right}."
        lines.append(f"At {values}, t{sides}" if values else f"T{sides}")
    elif values:
        lines.append(f"It fails at {values}.")
    return lines


def is_note(target: object) -> bool:
    return isinstance(target, str | os.PathLike) and os.fspath(target).lower().endswith(SUFFIXES)


def verify_notes(targets: Iterable[Any], time_limit: float) -> NoteVerification:
    time_limit = require_number("The time limit", time_limit, above=0)
    if others := [target for target in targets if not is_note(target)]:
        raise InputError(f"{others[0]} is no note. Verify notes and derivations in separate calls.")
    paths = dict.fromkeys(Path(target).expanduser() for target in targets)
    read = [(path, parts_of(path, _load)) for path in paths]
    notes = tuple(
        Note(str(path), parts, list(judge_note(read_note(parts), time_limit)))
        for path, parts in track(read, "Verifying")
    )
    if len(notes) == 1 and not notes[0].steps:
        warn(f"{notes[0].name} has no relation in displayed mathematics, such as $$ a = b $$.")
    rows = [_row(*step) for note in notes for step in note.steps]
    counts = Counter(row["verdict"] for row in rows)
    wrong = next((row for row in rows if row["verdict"] == "refuted"), {})
    summary = {
        "steps": len(rows),
        **{verdict: counts[verdict] for verdict in VERDICTS},
        "first_wrong_file": wrong.get("file"),
        "first_wrong_line": wrong.get("line"),
    }
    return NoteVerification(pd.DataFrame(rows, columns=_COLUMNS), summary, notes)


def _row(link: Link, outcome: Outcome) -> dict[str, Any]:
    place = {"file": link.part.file, "line": link.line}
    return place | vars(outcome) | {"conditions": list(outcome.conditions)}


def _load(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            content = stream.read(_MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None
    if len(content) > _MOST_BYTES:
        raise InputError(
            f"{path} has more than {_MOST_BYTES:,} bytes. Split it into several notes."
        )
    note_input(str(path), content)
    return decode(content, None, str(path), "Save it as UTF-8")


def _bracketed(value: Any) -> str:
    return f"[{readable(value)}]" if isinstance(value, list | dict) else str(value)
