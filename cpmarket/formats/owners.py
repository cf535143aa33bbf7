"""A table of owners gives a source's units to Gencos."""

from cpmarket.core.errors import quoted, suggestion
from cpmarket.fleet.read.genco_names import owners_in
from cpmarket.fleet.read.plant_sizes import SHARE_CONCERN
from cpmarket.fleet.read.plant_table import GENCO, STRATEGIC, STRATEGIC_CONCERN, UNIT, price_takers
from cpmarket.formats.imported import ImportedUnit
from cpmarket.formats.tool_tables import distinct_names
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Layout, Source, open_table

OWNERS = Layout(
    "owners",
    (UNIT._replace(required=True), GENCO, STRATEGIC),
    things="units",
    concerns=(
        STRATEGIC_CONCERN,
        SHARE_CONCERN._replace(column="", advice="give each unit one owner"),
    ),
)


def assign_owners(units: list[ImportedUnit], source: Source, reading: Reading) -> None:
    """A unit that the table does not list stays as it is."""
    by_name: dict[str, list[ImportedUnit]] = {}  # a store may have a plant's name
    for unit in units:
        by_name.setdefault(unit.name, []).append(unit)
    with open_table(source, OWNERS, reading) as table:
        names, gencos = distinct_names(table, "unit"), owners_in(table)
        takers = price_takers(table, gencos)
        for index, (name, genco) in enumerate(zip(names, gencos, strict=True)):
            if name not in by_name:
                cause = f"the source has no unit {quoted(name)}; {suggestion(name, by_name)}"
                raise table.error(cause, index, "unit")
            for unit in by_name[name]:
                unit.owner = genco
        if "strategic" in table:
            listed = set(gencos)
            for unit in units:
                if unit.owner in listed:
                    unit.strategic = unit.owner not in takers
        if rest := len({unit.name for unit in units if unit.pieces}.difference(names)):
            table.note(
                f"units that it does not list keep their owners, or are their own ({rest:,})."
            )
