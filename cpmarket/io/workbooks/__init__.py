"""Reading the sheets of a workbook as rows of cells. It starts in workbook.py."""
