"""This package reads the sheets of a workbook as grids. It starts in workbook.py."""
