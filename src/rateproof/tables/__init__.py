"""Reading and writing users' tables, for every command."""

from rateproof.tables.columns import Column, Table
from rateproof.tables.files import TableFile, TableLike
from rateproof.tables.reading import read_table

__all__ = ["Column", "Table", "TableFile", "TableLike", "read_table"]
