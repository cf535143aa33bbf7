"""An input file is checked against the limit on size, and can be read many times as text."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, TextIO

from cpmarket.core.errors import CaseError, quoted
from cpmarket.io.limits import MAX_BYTES, require_size
from cpmarket.io.reading import Reading

# Unicode, and the code pages in which Windows saves text. With the Baltic, the Thai or Big5 among
# them, Western names would be taken for those.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp932", "cp949", "gb18030"),
)


class InputFile:
    """This is a file or a pipe. Its encoding is detected, unless the `reading` names one."""

    def __init__(self, path: Path, reading: Reading | None = None) -> None:
        self.path = path
        self._reading = reading or Reading()
        self._piped: bytes | None = None
        with read_errors():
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
            read_errors(),
            self.path.open("rb") if self._piped is None else io.BytesIO(self._piped) as stream,
        ):
            yield stream

    @contextmanager
    def text(self) -> Iterator[TextIO]:
        """Open the text, with every kind of line ending as a line feed."""
        with self.binary() as stream, io.TextIOWrapper(stream, self._encoding) as text:
            try:
                yield text
            except UnicodeError:
                name = self._encoding.removesuffix("-sig").upper()
                cause = f"is not text in {name}; save it as UTF-8, or give --encoding NAME"
                raise CaseError(cause) from None

    def read(self) -> str:
        with self.text() as text:
            return text.read().rstrip("\x1a")  # the end-of-file mark of DOS

    @cached_property
    def _encoding(self) -> str:
        if self._reading.encoding is not None:
            return _codec(self._reading.encoding)
        import chardet

        data = self._telling_bytes()
        found = chardet.detect(data, include_encodings=_ENCODINGS, max_bytes=len(data) or 1)
        encoding = _codec(found["encoding"] or "utf-8")
        if not encoding.startswith(("ascii", "utf")):
            self._reading.notes.append(
                f"{self.path.name}: read in the encoding {encoding}. If names look wrong, give "
                "--encoding NAME."
            )
        return encoding

    def _telling_bytes(self) -> bytes:
        """Give the lines that are not ASCII, since rows of figures would drown them."""
        if self.start.count(0) > len(self.start) / 10:  # UTF-16 or UTF-32, with wider line ends
            return self.start
        with self.binary() as stream:
            lines: list[bytes] = []
            while chunk := stream.read(2**20) + stream.readline():
                if not chunk.isascii():
                    lines += (line for line in chunk.splitlines(True) if not line.isascii())
            return b"".join(lines)


def _codec(name: str) -> str:
    """Give Python's name for an encoding of text. UTF-8 may start with a byte order mark."""
    try:
        "".encode(name)
    except (LookupError, ValueError):
        cause = f"unknown encoding {quoted(name)}; expected one like utf-8, cp1250 or shift_jis"
        raise CaseError(cause, file="--encoding") from None
    codec = codecs.lookup(name).name
    return "utf-8-sig" if codec == "utf-8" else codec


@contextmanager
def read_errors() -> Iterator[None]:
    """Turn the system's errors in reading a file into a `CaseError`."""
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
