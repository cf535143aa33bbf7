"""Whether a plant, a store or a line is in service, in the words of the published lists.

A word that could mean either, such as `reserve` or `standby`, is not listed, and so is refused.
"""

import re
from datetime import date

from cpmarket.io.tables import Column, Concern
from cpmarket.io.tables.concerns import words_of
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


def plant_runs(cell: str) -> bool | None:
    """Tell whether a plant with this status runs, or give None if the status does not say."""
    words = words_of(cell)
    if re.fullmatch(_IN_SERVICE, words):
        return True
    if re.fullmatch(f"{_SHUT}|{_NOT_BUILT}|{_EIA_CODES}|closed", words):
        return False
    if re.fullmatch(_DATE, cell) and not _is_yet_to_come(cell):  # as under `In service`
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


def _is_not_retired(cell: str) -> bool | None:
    """A past date does not say whether the plant was shut at the time that is studied."""
    if is_missing(cell) or _is_yet_to_come(cell):
        return True
    retired = BOOLEANS.get(cell.casefold())
    return None if retired is None else not retired


def _is_yet_to_come(cell: str) -> bool:
    year = re.search(r"(?<!\d)\d{4}(?!\d)", cell)
    return year is not None and int(year[0]) > date.today().year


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
_CHOOSE_ROWS = "or choose the rows with --where HEADER=VALUE"
STATUS_CONCERNS = (
    Concern(
        r"status|statut|\bestado\b|^[eé]tat\b|zustand|situa[cç]|^sta[nv]$|^tila$|состояние|статус"
        r"|状态|in ?service$",
        "a status",
        "status",
        harmless=lambda cell: plant_runs(cell) is True,
        advice=_CHOOSE_ROWS,
    ),
    Concern(
        r"^(?!planned|expected).*(?:retire|decommission|shut ?down(?! cost| time| ramp)|stillleg"
        r"|\bclos(?:ed|ure|ing)(?! loop| cycle)|(?:date|year) ?out)",
        "the date on which it was shut",
        "status",
        harmless=lambda cell: _is_not_retired(cell) is True,
        advice=_CHOOSE_ROWS,
    ),
    Concern(
        f"^(?:{'|'.join(STATUS.fallbacks)})$",
        "a second status",
        harmless=lambda cell: plant_runs(cell) is not False,
        advice=_CHOOSE_ROWS,
    ),
    # Under any header but that of a free remark, a word such as `retired` shows a status.
    Concern(
        r"^(?!.*(?:comment|note|remark|description|bemerkung|kommentar|name))",
        "a status",
        "status",
        harmless=lambda cell: not _says_shut(cell),
        advice=_CHOOSE_ROWS,
    ),
)
