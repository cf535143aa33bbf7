"""This module opens workbooks: .xlsx, and also .xlsm, .xlsb, .xls and .ods."""

import json
import re
import shutil
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import ParseError

from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.io.grids.delimited import in_columns
from cpmarket.io.grids.grid import Grid
from cpmarket.io.input_file import InputFile
from cpmarket.io.limits import MAX_BYTES, MAX_WORKBOOK_MEMORY, require_size
from cpmarket.io.workbooks import unpack
from cpmarket.io.workbooks.markup import Markup, is_telling, read_markup
from cpmarket.io.workbooks.sheet import sheet_grid

_DAMAGED = "cannot be read as a workbook ({}); save it again as .xlsx or CSV, with no password"


@contextmanager
def workbook_grids(file: InputFile, sheet: str | None, or_only: bool) -> Iterator[list[Grid]]:
    """Open the named sheet, or each visible one. With `or_only`, a lone sheet always serves."""
    is_xml, telling = _survey(file) if file.start.startswith(b"PK") else (False, False)
    with TemporaryDirectory(prefix="cpmarket-") as folder:
        copy = Path(folder, "workbook")
        with file.binary() as stream, copy.open("wb") as target:
            shutil.copyfileobj(stream, target)
        names, written = _unpack(copy, sheet)
        known = sheet is None or sheet.casefold() in map(str.casefold, names)
        if not known and not (or_only and len(names) == 1):
            raise CaseError(f"has no sheet {quoted(sheet)}; {suggestion(str(sheet), names)}")
        markups = {}
        if telling:
            with _archive(file) as archive:
                markups = read_markup(archive, written)
        grids = (
            sheet_grid(Path(folder, str(position)), name, markups.get(name) or Markup())
            for position, name in enumerate(written)
        )
        yield [in_columns(grid._replace(hides_formats=not is_xml)) for grid in grids]


@contextmanager
def _archive(file: InputFile) -> Iterator[zipfile.ZipFile]:
    damage = (zipfile.BadZipFile, zlib.error, ParseError, EOFError, KeyError, RuntimeError)
    try:
        with file.binary() as stream, zipfile.ZipFile(stream) as archive:
            yield archive
    except CaseError:
        raise
    except (*damage, ValueError) as error:
        raise CaseError(_DAMAGED.format(quoted(error))) from None


def _survey(file: InputFile) -> tuple[bool, bool]:
    """Tell whether a workbook is XML, and whether its markup matters. Refuse one too large."""
    with _archive(file) as archive:
        require_size(sum(member.file_size for member in archive.infolist()), ", unpacked,")
        size, telling = 0, False
        end = b""  # of the chunk before, as what is sought may lie across two
        for member in archive.infolist():
            member.file_size = MAX_BYTES + 1  # It may hold more than it declares.
            with archive.open(member) as content:
                while chunk := content.read(2**20):
                    size += len(chunk)
                    require_size(size, ", unpacked,")
                    telling = telling or is_telling(member.filename, end + chunk)
                    end = chunk[-200:]
        return not {"xl/workbook.xml", "content.xml"}.isdisjoint(archive.namelist()), telling


def _unpack(workbook: Path, sheet: str | None) -> tuple[list[str], list[str]]:
    """Write the wanted sheets beside the workbook. Return the names of all, and of those."""
    words = [workbook, workbook.parent, MAX_WORKBOOK_MEMORY, *([sheet] if sheet else [])]
    command = [sys.executable, "-P", unpack.__file__, *map(str, words)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    names, *written = [json.loads(line) for line in done.stdout.splitlines()] or [[]]
    if not done.returncode:
        return names, written
    trouble = done.stderr.decode(errors="replace").strip()
    place = f"sheet {quoted(written[-1])}" if written else ""
    if done.returncode < 0 or re.search("memory|cell limit", trouble, re.IGNORECASE):
        raise CaseError(
            f"needs more than the limit of {MAX_WORKBOOK_MEMORY // 10**6} MB of memory; delete "
            "any cells far from the table, choose another --sheet NAME, or save the table as CSV",
            place,
        )
    raise CaseError(_DAMAGED.format(trouble.rpartition("\n")[2][:100]), place)
