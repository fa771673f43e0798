"""The record of how a result came about: the command, the files read and the warnings given."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass
class Input:
    """A file that was read. A `Path` as its `digest` is hashed only if the record is asked for."""

    name: str
    digest: str | Path | None
    rows_read: int | None = None
    rows_used: int | None = None

    def to_dict(self) -> dict[str, Any]:
        if isinstance(self.digest, Path):
            self.digest = _hash_path(self.digest)
        rows = {"rows_read": self.rows_read, "rows_used": self.rows_used}
        return {"name": self.name, "sha256": self.digest, **rows}


@dataclass
class Run:
    command: str = ""
    inputs: list[Input] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """The `run` of a command's JSON."""
        from importlib.metadata import version

        return {
            "version": version("rateproof"),
            "command": self.command,
            "inputs": [each.to_dict() for each in self.inputs],
            "warnings": list(dict.fromkeys(self.warnings)),
        }


_CURRENT: ContextVar[Run | None] = ContextVar("run", default=None)


@contextmanager
def recording(command: str = "") -> Iterator[Run]:
    """Record the files read and the warnings given, for a report that is written in the block.

    `command` says how to repeat the work, such as the name of your script.
    """
    run = Run(command)
    token = _CURRENT.set(run)
    try:
        yield run
    finally:
        _CURRENT.reset(token)


def current_run() -> Run | None:
    return _CURRENT.get()


def note_input(name: str, content: Any) -> Input:
    """Enter a file, by its bytes or its `Path`. Its reader fills in the numbers of rows."""
    run = current_run()
    if run is None:
        return Input(name, None)
    digest = content if isinstance(content, Path) else hashlib.sha256(content).hexdigest()
    run.inputs.append(Input(name, digest))
    return run.inputs[-1]


def _hash_path(path: Path) -> str:
    """A folder's hash is that of its files' contents, one after the other in order of name."""
    digest = hashlib.sha256()
    for file in sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]:
        with file.open("rb") as stream:
            hashlib.file_digest(stream, lambda: digest)
    return digest.hexdigest()
