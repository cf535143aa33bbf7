"""Bad input raises one kind of error, whose message is built here."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# An exception with this note keeps its traceback on the command line.
IN_USERS_CODE = "This was raised while cpmarket ran the game's own code."

_ON_THE_COMMAND_LINE = ContextVar("on_the_command_line", default=False)


class CaseError(ValueError):
    """The input is bad. The message reads `file: place: cause`.

    Attributes:
        cause: What is wrong.
        place: The row, key or option at fault, or "".
        file: The file at fault, or "".
    """

    def __init__(self, cause: str, place: str = "", file: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place
        self.file = file

    def __str__(self) -> str:
        file, place, cause = self.file, self.place, self.cause
        if not _ON_THE_COMMAND_LINE.get():
            from cpmarket.core.keywords import with_keywords

            place, cause = with_keywords(place), with_keywords(cause)
            if file.startswith("--"):  # An option stands in place of a file.
                file = with_keywords(file)
        return ": ".join(filter(None, [file, place, cause]))


@contextmanager
def naming_flags() -> Iterator[None]:
    """Inside this block, an error names the flags of the command line and not Python's keywords."""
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
    """Show a user's value in a message: text is put in quotes, and a long value is cut."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """End a message about an unknown word with the nearest known one, or with a few of them."""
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


def require_among(value: object, known: Collection[str], place: str, kind: str = "value") -> None:
    """Refuse a value, or the name of a `kind` of thing such as a Genco, that is not known."""
    if value not in known:
        raise CaseError(f"unknown {kind} {quoted(value)}; {suggestion(str(value), known)}", place)
