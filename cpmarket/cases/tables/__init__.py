"""The one reader of tables: delimited text, workbooks and DataFrames."""

from cpmarket.cases.tables.headers import Column, Layout
from cpmarket.cases.tables.reader import Source, open_table
from cpmarket.cases.tables.table import Table

__all__ = ["Column", "Layout", "Source", "Table", "open_table"]
