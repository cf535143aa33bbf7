"""This module tells whether a plant, a store or a line is in service, by its status.

A word that could mean either, such as `reserve` or `standby`, is not listed, and so is refused.
"""

import re
from datetime import date
from functools import partial

from cpmarket.core.errors import CaseError, quoted
from cpmarket.io.tables import Column, Concern, Table
from cpmarket.io.tables.concerns import NO_REMARK, REMARK, words_of
from cpmarket.io.tables.numbers import is_missing
from cpmarket.io.tables.table import BOOLEANS

_IN_SERVICE = (
    r"(?:op )?operating|op|operational|operative|in (?:operation|service|use)|active|on ?line|on"
    r"|existing(?: plant)?|running|commissioned|available|announced withdrawal|in betrieb|aktiv"
    r"|en service|en operaci[oó]n|en servicio|operativ[ao]|em operação|operação|in esercizio"
    r"|in bedrijf|i drift|действующ\w+|运行|在运|運転中"
)
_SHUT = (
    r"retired|shut(?: ?down)?(?: temporary)?|decommissioned|dismantled|demolished|mothballed"
    r"|withdrawn|inactive|off ?line|off|out|out of (?:service|operation)|unavailable|outage"
    r"|not (?:in service|in operation|operating|operational)|non operational|disconnected"
    r"|(?:permanently|temporarily) (?:closed|shut ?down)|seasonal conservation"
    r"|(?:endgültig |vorläufig )?stillgelegt(?: .*)?|ausser betrieb|saisonale konservierung"
    r"|cerrad[ao]|retirad[ao]|fuera de servicio|fermée?|hors service|dismess[ao]|nedlagt|退役|廃止"
)
_NOT_BUILT = (
    r"planned|proposed|(?:publicly )?announced|committed|anticipated|permitted|pre permit"
    r"|(?:under |in |pre )?construction|(?:under|in) development|postponed"
    r"|(?:cancell?ed|shelved)(?: inferred \d+ y)?|geplant|in planung|i[mn] bau"
    r"|en construcci[oó]n|en construction|在建"
)
# The codes of the form EIA-860. Its monthly edition spells them out, as in `(OS) Out of service`.
_EIA_CODES = r"re|os|oa|cn|ip|ts|[pltuv]|(?:re|os|oa|cn|ip|ts|[pltuv]) \w{3,}.*"
_DATE = r"(?:\d\d?[./]){0,2}(?:18|19|20)\d\d[-\d.:T ]*"
# From this year on, a date of retirement only stands for "never". An earlier one is refused.
_FIRST_YEAR_OF_NEVER = 2100


def plant_runs(cell: str) -> bool | None:
    """Tell whether a plant with this status runs, or give None if the status does not say."""
    words = words_of(cell)
    if re.fullmatch(_IN_SERVICE, words):
        return True
    if re.fullmatch(f"{_SHUT}|{_NOT_BUILT}|{_EIA_CODES}|closed", words):
        return False
    # Under `In service`, a date in a past year shows that the plant was built.
    if re.fullmatch(_DATE, cell) and _year_in(cell) < date.today().year:
        return True
    return BOOLEANS.get(cell.casefold())


def line_runs(cell: str) -> bool | None:
    """A line that is `closed` may be shut for good, or its switch may be closed to carry power."""
    if cell.casefold() == "closed":
        return None
    return BOOLEANS[cell.casefold()] if cell.casefold() in BOOLEANS else plant_runs(cell)


def _says_shut(cell: str) -> bool:
    """Tell a word that is a status under any header. `off` or `closed` could describe anything."""
    is_word = len(cell) > 3 and cell[0].isalpha()
    return is_word and bool(re.fullmatch(f"{_SHUT}|{_NOT_BUILT}", words_of(cell)))


def refuse_status_without_header(table: Table) -> None:
    """Refuse a word such as `retired` in a column that has no header, and so no concern."""
    positions = [at for at, header in enumerate(table.headers) if not header]
    if not positions or "status" in table:
        return
    for number, cells in table.rows():
        for position in positions:
            if _says_shut(text := str(cells[position]).strip()):
                cause = f"{quoted(text)} looks like a status; head its column 'status' or 'remark'"
                raise CaseError(cause, f"row {number}")


def _is_not_retired(cell: str) -> bool | None:
    """Read a cell under `Retired`. A date does not say whether the plant ran when it is studied."""
    if cell.casefold() == "x":
        return False
    if is_missing(cell) or _year_in(cell) >= _FIRST_YEAR_OF_NEVER:
        return True
    retired = BOOLEANS.get(cell.casefold())
    return None if retired is None else not retired


def _year_in(cell: str) -> int:
    year = re.search(r"(?<!\d)\d{4}(?!\d)", cell)
    return int(year[0]) if year else 0


STATUS = Column(
    "status",
    (),
    (
        *("operating status", "operational status", "unit status", "plant status", "line status"),
        *("generator status", "gen status", "br status", "status bucket", "kraftwerksstatus"),
        *("betriebsstatus", "estado", "état", "statut", "stato", "in service", "in operation"),
        *("operating", "operational", "active", "is active", "online", "enabled", "in betrieb"),
    ),
    required=False,
    keeps=plant_runs,
)
RETIRED = Column(
    "retired",
    (),
    ("is retired", "decommissioned", "mothballed", "out of service", "stillgelegt"),
    required=False,
    keeps=_is_not_retired,
)
_about_rows = partial(Concern, advice="or choose the rows with --where HEADER=VALUE")
RETIREMENT_CONCERN = _about_rows(
    r"^(?!planned|expected).*(?:retire|decommission|shut ?down(?! cost| time| ramp)|stillleg"
    r"|\bclos(?:ed|ure|ing)(?! loop| cycle)|(?:date|year) ?out)|^end (?:year|of life)$",
    "the date on which it is shut",
    "status",
    harmless=lambda cell: _is_not_retired(cell) is True,
)
STATUS_CONCERNS = (
    _about_rows(
        rf"^(?!{REMARK}).*(?:status|statut|\bestado\b|^[eé]tat\b|zustand|situa[cç]|^sta[nv]$"
        r"|^tila$|состояние|статус|状态|in ?service$)",
        "a status",
        "status",
        harmless=lambda cell: plant_runs(cell) is True,
    ),
    RETIREMENT_CONCERN,
    _about_rows(
        f"^(?:{'|'.join(STATUS.fallbacks)})$",
        "a second status",
        harmless=lambda cell: plant_runs(cell) is not False,
    ),
    _about_rows(
        "^(?:is )?(?:available|in use|used|included?|existing|exists|energi[sz]ed|built)$",
        "whether a row counts",
        harmless=lambda cell: BOOLEANS.get(cell.casefold()) is not False,
    ),
    _about_rows(
        f"^(?:is )?(?:excluded?|disabled|{_SHUT}|{_NOT_BUILT})$",
        "whether a row is left out",
        harmless=lambda cell: _is_not_retired(cell) is not False,
    ),
    # Under any header but that of a free remark, a word such as `retired` shows a status.
    _about_rows(
        NO_REMARK,
        "a status",
        "status",
        harmless=lambda cell: not _says_shut(cell),
    ),
)
