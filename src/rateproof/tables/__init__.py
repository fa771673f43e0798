"""Reading and writing users' tables, for every command."""

from rateproof.tables.columns import Column, Table, read_table
from rateproof.tables.files import TableFile, TableLike

__all__ = ["Column", "Table", "TableFile", "TableLike", "read_table"]
