"""This module reads what calamine does not tell: per cent formats, formulas, errors, merges."""

import posixpath
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from cpmarket.io.grids.grid import Merge
from cpmarket.io.workbooks.formulas import Place, place_of

_TELLING = {
    "worksheets": rb"""<(?:\w+:)?f[ >/]| t=["']e["']""",
    "styles.xml": rb"""numFmtId=["'](?:9|10)["']|formatCode=["'][^>]*%""",
    "content.xml": rb""":formula=|rows-spanned|["']percentage["']""",
}
_BUILT_IN_PERCENT = ("9", "10")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')  # in a format: a % here is only shown


@dataclass
class Markup:
    """This is the markup of one sheet. Rows count from 1, and columns from 0 at column A."""

    percent: dict[int, list[int]] = field(default_factory=dict)  # row → columns
    unsaved: dict[Place, str] = field(default_factory=dict)  # formulas with no value
    zeros: dict[Place, str] = field(default_factory=dict)  # formulas saved as 0
    errors: dict[Place, str] = field(default_factory=dict)  # such as #N/A
    merges: list[Merge] = field(default_factory=list)
    has_results: bool = False  # some formula was saved with another value
    wants_calculating: bool = False  # the program that wrote it asks for that on opening

    def add_formula(self, place: Place, formula: str, value: str | None) -> None:
        if value is None:
            self.unsaved[place] = formula
        elif re.fullmatch(r"0(\.0*)?", value):
            self.zeros[place] = formula
        else:
            self.has_results = True


def is_telling(part: str, chunk: bytes) -> bool:
    """Tell whether a piece of the archive shows that reading its markup is worth the time."""
    return any(name in part and re.search(sign, chunk) for name, sign in _TELLING.items())


def read_markup(archive: ZipFile, sheets: Collection[str]) -> dict[str, Markup]:
    parts = archive.namelist()
    if "xl/workbook.xml" in parts:
        return _excel(archive, sheets)
    return _open_document(archive.open("content.xml")) if "content.xml" in parts else {}


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _elements(stream: IO[bytes], *tags: str) -> Iterator[Element]:
    """Yield these elements, and empty each after use, so that no sheet stands in memory."""
    with stream:
        for _, element in iterparse(stream):
            if _local(element.tag) in tags:
                yield element
                element.clear()


def _excel(archive: ZipFile, wanted: Collection[str]) -> dict[str, Markup]:
    def entries(part: str, tag: str) -> list[dict[str, str]]:
        return list(map(_attributes, _elements(archive.open(part), tag)))

    parts = {name.casefold(): name for name in archive.namelist()}
    targets = {
        link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:].casefold()
        for link in entries("xl/_rels/workbook.xml.rels", "Relationship")
    }
    styles = _percent_styles(archive) if "xl/styles.xml" in parts else set()
    settings = entries("xl/workbook.xml", "calcPr")
    wants = any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings)
    return {
        sheet["name"]: _excel_sheet(archive.open(parts[targets[sheet["id"]]]), styles, wants)
        for sheet in entries("xl/workbook.xml", "sheet")
        if sheet.get("name") in wanted
    }


def _percent_styles(archive: ZipFile) -> set[str]:
    is_percent = dict.fromkeys(_BUILT_IN_PERCENT, True)
    for element in _elements(archive.open("xl/styles.xml"), "numFmt", "cellXfs"):
        if _local(element.tag) == "cellXfs":
            formats = (style.get("numFmtId", "") for style in element)
            return {str(index) for index, key in enumerate(formats) if is_percent.get(key)}
        shown = _LITERAL.sub("", element.get("formatCode", ""))
        is_percent[element.get("numFmtId", "")] = "%" in shown
    return set()


def _excel_sheet(stream: IO[bytes], percent_styles: set[str], wants: bool) -> Markup:
    markup, number = Markup(wants_calculating=wants), 0
    for row in _elements(stream, "row"):
        number, column = int(row.get("r", number + 1)), -1
        space = row.tag.removesuffix("row")
        for cell in row:
            place = place_of(cell.get("r", ""))
            column = place[1] if place else column + 1
            if cell.get("s", "0") in percent_styles:
                markup.percent.setdefault(number, []).append(column)
            if cell.get("t") == "e":
                markup.errors[number, column] = cell.findtext(f"{space}v") or "#N/A"
            if (formula := cell.find(f"{space}f")) is not None:
                value = cell.findtext(f"{space}v")
                saved = value if cell.get("t") == "str" else value or cell.findtext(f"{space}is")
                markup.add_formula((number, column), formula.text or "", saved)
    return markup


def _open_document(stream: IO[bytes]) -> dict[str, Markup]:
    sheets, markup, number = {}, Markup(), 1
    for element in _elements(stream, "table-row", "table"):
        own = _attributes(element)
        if _local(element.tag) == "table":
            sheets[own.get("name", "")], markup, number = markup, Markup(), 1
            continue
        rows, column = range(number, number + int(own.get("number-rows-repeated", 1))), 0
        for child in element:
            cell = _attributes(child)
            columns = range(column, column + int(cell.get("number-columns-repeated", 1)))
            if (height := int(cell.get("number-rows-spanned", 1))) > 1:
                markup.merges.append((number, number + height - 1, column))
            if cell.get("value-type") == "percentage" and "value" in cell:
                for each in rows:
                    markup.percent.setdefault(each, []).extend(columns)
            if "formula" in cell:
                formula = re.sub(r"\[\.|]|(?<=:)\.", "", cell["formula"].partition("=")[2])
                other = len(child) or any(key.endswith("-value") for key in cell)
                markup.add_formula(
                    (number, column), formula, cell.get("value", "" if other else None)
                )
            column = columns.stop
        number = rows.stop
    return sheets
