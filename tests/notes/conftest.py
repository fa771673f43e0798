import pytest

import rateproof


@pytest.fixture
def verify(tmp_path):
    """Verify a note with this text."""

    def run(text, name="note.md", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return rateproof.verify(tmp_path / name, **options)

    return run
