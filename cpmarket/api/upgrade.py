"""This is the one step that brings a result of an earlier release to today's keys.

Nothing else in the package knows what those releases wrote.
"""

from typing import Any


def is_of_earlier_rules(document: dict[str, Any]) -> bool:
    """Say whether 0.2.0 or earlier saved the result. One that is written by hand has no `stats`."""
    return "stats" in document and "version" not in document


def upgraded(document: dict[str, Any]) -> dict[str, Any]:
    return document
