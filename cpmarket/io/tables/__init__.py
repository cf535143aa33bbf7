"""The one reader of tables: delimited text, workbooks and DataFrames."""

from cpmarket.io.tables.concerns import Concern
from cpmarket.io.tables.headers import Column, Layout
from cpmarket.io.tables.reader import Source, open_table
from cpmarket.io.tables.table import Table

__all__ = ["Column", "Concern", "Layout", "Source", "Table", "open_table"]
