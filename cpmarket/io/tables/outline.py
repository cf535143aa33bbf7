"""This module settles all that must be known of a table before its figures are read."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import chain, islice, takewhile

from msgspec.structs import replace

from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.io.grids.grid import Cell, Grid, NumberedRow
from cpmarket.io.limits import require_count
from cpmarket.io.reading import Reading
from cpmarket.io.tables import measures, stated_units
from cpmarket.io.tables.body import Body
from cpmarket.io.tables.footer import FooterRule
from cpmarket.io.tables.headers import (
    Column,
    Header,
    Layout,
    Match,
    as_name,
    squashed,
    unit_alone,
    unit_in,
)
from cpmarket.io.tables.measures import HeaderUnit, Measure
from cpmarket.io.tables.numbers import is_number
from cpmarket.io.tables.row_filter import RowFilter, rows_that_count

_SAMPLE = 20  # This many rows show whether a column holds units.
_AMOUNTS = (
    measures.power,
    measures.rating,
    measures.power_or_energy,
    measures.power_or_share,
    measures.power_price,
)


class Outline:
    """An outline knows where each column is, which unit it has, and which rows count."""

    def __init__(
        self,
        grid: Grid,
        start: int,
        header: Header,
        layout: Layout,
        reading: Reading,
        note: Callable[[str], None],
    ) -> None:
        self.headers, self.start = header.names, start
        self._layout, self._reading, self._note = layout, reading, note
        try:
            self.found = header.resolve(layout)
        except CaseError as error:
            raise CaseError(error.cause, f"row {start}" if start else "") from None
        self.wanted = self._wanted(header)
        self._record_options(header)
        # These columns are ignored on purpose, or have served to pick rows or to give units.
        self.served = set(self.wanted) | header.ignored
        self._filter = RowFilter(self.wanted, self.headers)
        self._units = [""] * len(self.headers)  # from a second row of the header
        self.figures = [
            self.found[column.name].position
            for column in layout.columns
            if column.name in self.found
            and column.measure not in (measures.no_unit, measures.time_zone)
        ]
        self._body = self._body_of(grid)
        # Until a unit is found for them, these are taken to be in MW or in money per MWh.
        self._unstated = [column for column in layout.columns if self._has_no_unit(column)]
        with closing(grid.rows()) as rows:
            titles = list(takewhile(lambda row: row[0] < start, rows))
        self.titles = [*grid.comments, *titles]
        if not layout.by_program:
            self._take_units_above(titles[-1][1] if titles else [])
            self._take_units_row()
        else:
            self._require_header_first(header)
        if grid.most_rows > layout.limit:
            count = sum(1 for _ in self._first(layout.limit + 1))
            require_count(count, layout.limit, layout.things)
        if not layout.may_be_empty and not list(self._body.first(1)):
            raise CaseError("has a header but no rows")
        if not layout.by_program:
            self._take_unit_columns(header)
            self._require_no_other_unit(self.titles)

    def batches(self) -> Iterator[list[NumberedRow]]:
        """Yield the rows that count in batches, each row as wide as the header."""
        batches = self._body.batches(self._note)
        if self.wanted:
            batches = self._filter.kept(batches, self._note, self._drop)
        keeps_all = self._layout.rows_hold and "time" in self.found
        for column in self._layout.columns:
            match = self.found.get(column.name)
            if column.keeps and match and not keeps_all and match.position not in self.wanted:
                at, name = match.position, self.headers[match.position]
                batches = rows_that_count(batches, at, name, column.keeps, self._note, self._drop)
        count = 0
        for batch in batches:
            count += len(batch)
            yield batch
        if not count and not self._layout.may_be_empty:
            raise CaseError("has no row that counts; choose the rows with --where HEADER=VALUE")
        self._require_no_other_unit(self._body.footer)

    def unit_at(self, position: int, measure: Measure, otherwise: HeaderUnit) -> HeaderUnit:
        """Return the unit that stands in the row under a header, or `otherwise` if none does."""
        written = self._units[position]
        unit = unit_alone(written, measure) if squashed(written) else otherwise
        if unit is None:
            place = f"row {self._body.start}, column {quoted(self.headers[position])}"
            raise CaseError(f"{quoted(written)} is not a unit of this column", place)
        return unit

    def _has_no_unit(self, column: Column) -> bool:
        if self._layout.by_program or column.name not in self.found:
            return False
        position, unit = self.found[column.name]
        header = self.headers[position]
        if column.measure not in _AMOUNTS or unit.factor != 1:
            return False
        return header == column.name or not unit_in(header, column.measure).name

    def _require_header_first(self, header: Header) -> None:
        """Most columns of a program's table are optional, so a title could pass for its header."""
        columns = [column for column in self._layout.columns if not column.leads]
        for number, cells in self._body.first(1):
            below = Header(cells, {})
            known = [sum(bool(row.matches(c)) for c in columns) for row in (header, below)]
            if known[1] > known[0] or sum(map(bool, below.names)) >= 2 * self._body.named:
                cause = "expected the header in the first row; delete what stands above it"
                raise CaseError(cause, f"row {number}")

    def _record_options(self, header: Header) -> None:
        """Tell the reading which of the headers in --column and --ignore this table has."""
        reading = self._reading
        reading.headers += filter(None, self.headers)
        reading.used.update(("ignore", name) for name in reading.ignore if header.positions(name))
        for column in self._layout.columns:
            for key in filter(None, (column.name, column.alias)):
                reading.column_names.append(key)
                present = filter(header.positions, reading.chosen(key))
                reading.used.update(("columns", f"{key}={name}") for name in present)

    def _wanted(self, header: Header) -> dict[int, list[str]]:
        """Return the values of --where by position.

        It names a header, or else one of our columns.
        """
        wanted: dict[int, list[str]] = {}
        for name, values in self._reading.where.items():
            ours = [self.found[name].position] if name in self.found else []
            positions = header.positions(name) or ours
            if len(positions) > 1:
                raise CaseError(f"--where names {quoted(name)}, which is there twice; rename one")
            for position in positions:
                wanted.setdefault(position, []).extend(values)
                self._reading.used.add(("where", name))
        return wanted

    def _drop(self, cells: list[Cell]) -> None:
        """Remember the name in a row that is left out, since other tables may mention it."""
        if "unit" in self.found:
            name = str(cells[self.found["unit"].position]).strip()
            self._reading.dropped_units.add(as_name(name))

    def _body_of(self, grid: Grid) -> Body:
        layout = self._layout
        columns = {self.found[c.name].position: c for c in layout.columns if c.name in self.found}
        named = max((at for at, name in enumerate(self.headers) if name), default=0) + 1
        required = [
            self.found[column.name].position for column in layout.columns if column.required
        ]
        times = [at for at, column in columns.items() if column.measure is measures.time_zone]
        numbers = self.figures
        if layout.others or not numbers:
            numbers = [at for at in range(named) if at not in (*times, *required)]
        rule = None if layout.by_program else FooterRule(required, numbers, times)
        return Body(grid, self.start, len(self.headers), named, named - 1 not in required, rule)

    def _first(self, count: int) -> Iterator[NumberedRow]:
        return islice((row for row in self._body.first(None) if self._filter.keeps(row[1])), count)

    def _state(self, column: Column, unit: HeaderUnit) -> None:
        self.found[column.name] = Match(self.found[column.name].position, unit)
        self._unstated = [other for other in self._unstated if other is not column]

    def _take_units_above(self, above: list[Cell]) -> None:
        for column in self._unstated:
            position = self.found[column.name].position
            text = str(above[position]) if position < len(above) else ""
            if unit := stated_units.unit_above(text, column.measure):
                self._state(column, unit)

    def _take_units_row(self) -> None:
        """A row with no digit, and with no name or time, holds the units of the columns."""
        first_row = next(self._body.first(1), None)
        if first_row is None or not self.found:
            return
        number, cells = first_row
        texts = [str(cell).strip() for cell in cells] + [""] * len(self.headers)
        # A header that is merged over both rows is no unit.
        texts = [
            "" if text == name else text for text, name in zip(texts, self.headers, strict=False)
        ]
        key = texts[next(iter(self.found.values())).position]
        if re.search(r"\d", "".join(texts)) or measures.time_zone(squashed(key)) is None:
            return
        self._body, self._units = replace(self._body, start=number), texts
        for column in self._layout.columns:
            if column.name in self.found and column.measure is not measures.no_unit:
                position, unit = self.found[column.name]
                if squashed(texts[position]):
                    self._state(column, self.unit_at(position, column.measure, unit))

    def _take_unit_columns(self, header: Header) -> None:
        """Take the units from a column that says `MW` or `kW` in each row, often under `Unit`."""
        if not self._unstated:
            return
        known = {match.position for name, match in self.found.items() if name != "unit"}
        free = (at for at in range(len(self.headers)) if at not in known)
        sample = list(self._first(_SAMPLE))
        for position in stated_units.unit_columns(sample, free):
            # After figures that are not read, it may well be their unit.
            figures = any(is_number(c[position - 1]) for _, c in sample if 0 < position <= len(c))
            rival = self.headers[position - 1] if figures and position - 1 not in known else ""
            first_rows: dict[str, int] = {}
            for number, cells in chain.from_iterable(self.batches()):
                first_rows.setdefault(str(cells[position]).strip(), number)
            for column in self._unstated:
                own = self.found[column.name].position
                name, beside = self.headers[own], position == own + 1
                title = self.headers[position]
                if rival and stated_units.is_named_after(title, rival, name):
                    continue
                with within(place=f"column {quoted(title)}"):
                    if unit := stated_units.unit_of_rows(first_rows, column.measure, name, beside):
                        is_ours = not rival or stated_units.is_named_after(title, name, rival)
                        if unit.factor != 1 and not is_ours:
                            raise CaseError(
                                f"could give the unit of {quoted(rival)} or of {quoted(name)}; "
                                f"add the unit of {quoted(name)} to its header"
                            )
                        self._state(column, unit)
            self.served.add(position)
            if "unit" in self.found and self.found["unit"].position == position:
                del self.found["unit"]
                if names := header.without(position).resolve(self._layout).get("unit"):
                    self.found["unit"] = names

    def _require_no_other_unit(self, remarks: list[NumberedRow]) -> None:
        for column in self._unstated:
            name = self.headers[self.found[column.name].position]
            stated_units.require_no_other_unit(remarks, column.measure, name)
