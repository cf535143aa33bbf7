"""An input file: within the limit on size, readable many times, in whatever encoding it has."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from cpmarket.core.errors import CaseError
from cpmarket.io.limits import MAX_BYTES, require_size

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OR_WINDOWS = "cpmarket-windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are Windows-1252, so a name reads the same in a file with both."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_OR_WINDOWS, _as_windows_1252)


class InputFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._piped: bytes | None = None
        with _reading():
            if path.is_dir():
                raise CaseError("is a folder; expected a file")
            if path.is_file():
                require_size(path.stat().st_size)
            else:
                with path.open("rb") as pipe:
                    self._piped = pipe.read(MAX_BYTES + 1)
                require_size(len(self._piped))
        with self.binary() as stream:
            self.start = stream.read(1024)

    @contextmanager
    def binary(self) -> Iterator[BinaryIO]:
        with (
            _reading(),
            self.path.open("rb") if self._piped is None else io.BytesIO(self._piped) as stream,
        ):
            yield stream

    @contextmanager
    def text(self) -> Iterator[TextIO]:
        """The text, with every kind of line ending as a line feed."""
        encoding = self._encoding()
        errors = _OR_WINDOWS if encoding == "utf-8-sig" else "strict"
        with self.binary() as stream, io.TextIOWrapper(stream, encoding, errors) as text:
            try:
                yield text
            except UnicodeError:
                raise CaseError(f"is not whole {encoding.upper()}; save it as UTF-8") from None

    def read(self) -> str:
        with self.text() as text:
            return text.read().rstrip("\x1a")  # the end-of-file mark of DOS

    def _encoding(self) -> str:
        for mark, encoding in _MARKS:
            if self.start.startswith(mark):
                return encoding
        even, odd = self.start[::2].count(0), self.start[1::2].count(0)
        if not even and not odd:
            return "utf-8-sig"
        if abs(even - odd) > len(self.start) / 3:
            return "utf-16-be" if even > odd else "utf-16-le"
        raise CaseError("is not text; expected UTF-8, UTF-16 or Windows-1252")


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CaseError(f"cannot be read: {error.strerror or error}") from None
    except MemoryError:
        raise CaseError("is too large for the memory at hand") from None
    except ValueError as error:
        if type(error) is not ValueError or "null" not in str(error):
            raise
        raise CaseError("cannot be read: its name holds a null character") from None
