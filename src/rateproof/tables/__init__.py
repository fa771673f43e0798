"""Reading and writing users' tables, for every command."""

from rateproof.tables.columns import Column, Table
from rateproof.tables.files import TableFile, TableLike
from rateproof.tables.reading import read_table
from rateproof.tables.summing import Summing
from rateproof.tables.sums import read_sums

__all__ = ["Column", "Summing", "Table", "TableFile", "TableLike", "read_sums", "read_table"]
