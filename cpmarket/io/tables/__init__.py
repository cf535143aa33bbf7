"""This package is the one reader of tables, whether they are text, workbooks or DataFrames.

The caller describes the table that it expects by a `Layout` of `Column`s, and calls `open_table`.

1. `io.input_file` decodes the bytes. `io.grids` or `io.workbooks` cut them into rows of cells.
2. `reader` tries each separator or sheet, and finds the row whose headers fit the layout.
3. `headers` says which header is which column, and `measures` which unit it names.
4. `stated_units` looks for units outside the header. `body` and `row_filter` pick the rows.
5. The caller asks the `Table` for names and numbers, and builds its case from them.
6. On closing, `unread` refuses a column that was not read but would change the result.
"""

from cpmarket.io.tables.concerns import Concern
from cpmarket.io.tables.headers import Column, Layout
from cpmarket.io.tables.reader import Source, open_table
from cpmarket.io.tables.table import Table

__all__ = ["Column", "Concern", "Layout", "Source", "Table", "open_table"]
