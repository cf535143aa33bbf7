"""This script writes the sheets of a workbook as lines of JSON.

Calamine holds the whole rectangle between a sheet's outermost cells, and ends its process when
memory runs out. So it runs here, in a process of its own and under a limit.

Arguments: the workbook, the folder to write to, the limit in bytes, and optionally one sheet.
Prints a line of JSON with the names of the sheets, then one for each sheet as it is started.
"""

import json
import sys
from contextlib import suppress
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any


def _cell(value: Any) -> str | float:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e16 else value
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return str(value)


def _write(book: Any, name: str, path: Path) -> None:
    """Write the column at which a sheet's rows start and the cells merged down, then each row."""
    from python_calamine import MergedCellsNotSupported

    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
        ranges = sheet.merged_cell_ranges
    except MergedCellsNotSupported:  # in an .ods, whose merged cells markup.py finds
        sheet, ranges = book.get_sheet_by_name(name, load_merged_cells=False), []
    merges = [[top + 1, bottom + 1, left] for (top, left), (bottom, _) in ranges if bottom > top]
    with path.open("w", encoding="ascii") as stream:
        print(json.dumps([sheet.start[1] if sheet.start else 0, merges]), file=stream)
        for index, row in enumerate(sheet.iter_rows() if sheet.start else ()):
            if row.count("") < len(row):
                print(json.dumps([index + 1, list(map(_cell, row))]), file=stream)


def main(workbook: str, folder: str, memory: str, only: str | None = None) -> None:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with suppress(ImportError, ValueError, OSError):  # no such limit here, or a lower one is set
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (int(memory), int(memory)))
    try:
        with Path(workbook).open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        print(json.dumps([each.name for each in sheets]), flush=True)
        named = [each for each in sheets if only and each.name.casefold() == only.casefold()]
        visible = [each for each in sheets if each.visible == SheetVisibleEnum.Visible]
        for position, each in enumerate(named or visible):
            print(json.dumps(each.name), flush=True)
            _write(book, each.name, Path(folder, str(position)))
    except CalamineError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(*sys.argv[1:])
