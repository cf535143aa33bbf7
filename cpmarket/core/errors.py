"""The one error that bad input raises."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_ON_THE_COMMAND_LINE = ContextVar("on_the_command_line", default=False)


class CaseError(ValueError):
    """Bad input. The message reads `file: place: cause`. Code states an option as its flag."""

    def __init__(self, cause: str, place: str = "", file: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place
        self.file = file

    def __str__(self) -> str:
        parts = [self.file, self.place, self.cause]
        if not _ON_THE_COMMAND_LINE.get():
            from cpmarket.core.keywords import with_keywords

            is_path = not self.file.startswith("--")
            parts[is_path:] = map(with_keywords, parts[is_path:])
        return ": ".join(filter(None, parts))


@contextmanager
def naming_flags() -> Iterator[None]:
    """Meanwhile an error names the flags of the command line, and not Python's keywords."""
    token = _ON_THE_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _ON_THE_COMMAND_LINE.reset(token)


@contextmanager
def within(file: object = "", place: str = "") -> Iterator[None]:
    """Add the file or an outer place to a `CaseError` that does not name its file yet."""
    try:
        yield
    except CaseError as error:
        if not error.file:
            error.file = str(file)
            error.place = ", ".join(part for part in (place, error.place) if part)
        raise


def quoted(value: object) -> str:
    """A user's value as a message shows it: text in quotes, and never long."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or a few of them."""
    from difflib import get_close_matches

    names = list(dict.fromkeys(known))
    folded = {name.casefold(): name for name in names}
    wanted = word.casefold()[:100]
    nearest = get_close_matches(wanted, folded, n=1)
    nearest = nearest or [name for name in folded if len(wanted) > 2 and wanted in name]
    if nearest:
        return f"did you mean {quoted(folded[nearest[0]])}?"
    if not names:
        return "there are none"
    listed = ", ".join(quoted(name) for name in names[:10])
    return f"expected one of {listed}" + (", ..." if len(names) > 10 else "")


def require_among(value: object, known: Sequence[str], place: str) -> None:
    if value not in known:
        raise CaseError(f"unknown value {quoted(value)}; {suggestion(str(value), known)}", place)
