"""Notes on columns that are passed over but plainly matter."""

import re

from cpmarket.core.errors import quoted
from cpmarket.io.tables import Table
from cpmarket.io.tables.grid import rows_named
from cpmarket.io.tables.headers import squashed

_MEANINGFUL = re.compile(r"strat|pricetak|contract|availab|outage|derat|ownership|share(?:of|%|$)")
_MINIMUM = re.compile(
    r"(?:min|minimum|minimal)(?:power|output|load|gen|stable|capacity|mw|p$)|p_?min|mustrun|msg$"
    r"|mindestl|(?:potenci|potenz|puissance).*min|ecomin"
)
_STATUS_HEADER = re.compile(
    r"status|estado|[eé]tat|^stato|statut|zustand|situa[cç]|^stan$|^tila$|состояние|статус|retire"
    r"|decommiss|shutdown|stillleg|stillgelegt|clos(?:ed|ure)|^(?:is)?(?:active|operat(?:ing|ional))$"
    r"|^(?:is)?(?:online|enabled)$|^stav$|状态"
    r"|inservice|inbetrieb$|dateout|yearout"
)
_IDLE = re.compile(
    r"^\W*(?:\w+ )?(?:retired|shut ?down|decommissioned|mothballed|closed|cancell?ed|planned"
    r"|proposed|under construction|out of service|inactive|stillgelegt|außer betrieb|geplant"
    r"|cerrad[ao]|fermée?|dismess[ao]|nedlagt|offline|退役)\W*$",
    re.IGNORECASE,
)
_RUNNING = re.compile(
    r"\W*(?:op|operat\w+|in (?:operation|service|betrieb)|active|online|existing|running|en service"
    r"|\(op\) operating)\W*",
    re.IGNORECASE,
)


def note_fleet_columns(table: Table) -> None:
    for position, header in table.others().items():
        key, unread = squashed(header), f"the column {quoted(header)} was not read"
        if _MEANINGFUL.match(key):
            table.note(f"the column {quoted(header)} is not one of a fleet's, and was not read.")
        elif _MINIMUM.match(key) and "min_output" not in table:
            option = quoted(f"min_output={header}")
            table.note(
                f"{unread}. If it has the MW that a plant cannot go below, give --column {option}."
            )
        else:
            _note_status(table, header, table.other_texts[position])


def _note_status(table: Table, header: str, texts: list[str]) -> None:
    """Plant lists keep plants that are shut, or not yet built."""
    values = dict.fromkeys(texts)
    idle = list(filter(_IDLE.match, values))
    running = list(filter(_RUNNING.fullmatch, values))
    is_status = idle or _STATUS_HEADER.search(squashed(header))
    if not is_status or all(not value or value in running for value in values):
        return
    rows: dict[str, list[int]] = {value: [] for value in [*idle, *values]}
    for text, number in zip(texts, table.row_numbers, strict=True):
        rows[text].append(number)
    said = [
        f"{quoted(value) if value else 'empty'} in {rows_named(own)}" for value, own in rows.items()
    ]
    kept = running[0] if running else "" if "" in values else "VALUE"
    more = f"; and {len(said) - 5:,} more values" if len(said) > 5 else ""
    table.note(
        f"the column {quoted(header)} was not read, so every plant counts ({'; '.join(said[:5])}"
        f"{more}). To keep only some, give --where {f'{header}={kept}'!r}."
    )
