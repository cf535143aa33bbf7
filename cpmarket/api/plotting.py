"""The pictures of what a command returned are drawn here, on axes or as a file."""

import re
from collections.abc import Mapping

from cpmarket.api.views import view_of
from cpmarket.core.errors import require_among
from cpmarket.core.result import Result, Shown, Tabular, searched_only
from cpmarket.core.text import changed
from cpmarket.report.pages import Chart, Diagram, Picture
from cpmarket.report.terminal import completeness


def pictures_of(shown: Shown) -> Mapping[str, Picture]:
    """Return the pictures by name. Each says what qualifies it, since it may be shown alone."""
    draw = view_of(shown).pictures
    if draw is None:
        return {}
    pictures = draw(shown) or {"empty": Chart([], "", "").titled("There is nothing to draw")}
    caveats = _caveats(shown)
    return {name: _qualified(picture, caveats) for name, picture in pictures.items()}


def _qualified(picture: Picture, caveats: list[str]) -> Picture:
    """Add to a picture's remark the sentences that it lacks."""
    sentences = re.split(r"(?<=\.) +", " ".join([picture.remark, *caveats]).strip())
    return picture.titled(picture.title, " ".join(dict.fromkeys(sentences)))


def _caveats(shown: Shown) -> list[str]:
    case = getattr(shown, "case", None)
    changes = shown.changes if isinstance(shown, Tabular) else case and case.origin.changes
    caveats = [changed(changes)] if changes else []
    if case and case.origin.caveat:
        caveats.append(case.origin.caveat)
    if not getattr(shown, "complete", True):
        caveats.append(completeness(shown) if isinstance(shown, Result) else "INCOMPLETE.")
    return [*caveats, getattr(shown, "proviso", searched_only(getattr(shown, "scope", None)))]


def picture_file(shown: Shown, format: str, name: str | None) -> bytes:
    """Draw the picture of this name, or else all of them, one under another."""
    pictures = pictures_of(shown)
    if name is not None:
        require_among(name, pictures, "picture", "picture")
    first, *others = pictures.values() if name is None else [pictures[name]]
    if (
        format == "svg"
        and isinstance(first, Diagram)
        and not (others or first.title or first.remark)
    ):
        return first.svg.encode()  # As it was drawn, it has tooltips.
    from cpmarket.report import figures

    return figures.file([first, *others], format)
