"""Input past these sizes is refused. docs/reference/tables.md states them."""

from cpmarket.core.errors import CaseError

MAX_BYTES = 500_000_000
MAX_TOML_CHARACTERS = 50_000_000  # TOML is slow to parse, and the most blocks take a fifth of this
MAX_STEPS = 1_000_000
MAX_SERIES_ROWS = 10_000_000  # of a table with a row for each time and unit, zone or line
MAX_DEPTH = 32
MAX_LINE = 8_000_000  # characters in one row of a table
MAX_WORKBOOK_MEMORY = 800_000_000


def require_size(size: int, state: str = "") -> None:
    if size > MAX_BYTES:
        raise CaseError(f"is larger{state} than the limit of {MAX_BYTES // 10**6} MB for a file")


def require_count(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise CaseError(f"has more than the limit of {limit:,} {things}")
