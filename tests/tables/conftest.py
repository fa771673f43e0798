import pytest

from rateproof import TableFile
from rateproof.tables import Column, read_table

BOOK = (Column("group", "label"), Column("premium"), Column("claims"))


@pytest.fixture
def read(tmp_path):
    """Read a book of groups from a file's content, a path or a frame, as lists by column."""

    def from_content(content, *more, columns=None, **options):
        source = content
        if isinstance(content, str | bytes):
            source = tmp_path / "book.csv"
            source.write_bytes(content if isinstance(content, bytes) else content.encode())
        table = read_table(
            TableFile(source, **options) if options else source, BOOK + more, columns
        )
        return table.frame.to_dict("list")

    return from_content
