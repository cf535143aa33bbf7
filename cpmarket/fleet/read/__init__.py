"""This package reads a market of blocks from a case file and its tables.

`reader` checks the keys of the case file, and hands each table to the module that knows it:
`plant_table`, `store_table`, `network_tables` and `line_limits`, and `series` for the hours. Each
describes its table by a `Layout`, and `cpmarket.io.tables` tells how a file is then read.
"""
