"""Notes and errors go to standard error, and are never a reason for the work to fail."""

import os
import sys
from typing import TextIO

from cpmarket.core.text import inert


def tell(text: str) -> None:
    """Print a line. If its reader has left, as after `2>&1 | head`, the work goes on without."""
    try:
        print(inert(text), file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def note(text: str) -> None:
    tell(f"Note: {text}")


def discard(stream: TextIO) -> None:
    """Drop what a broken stream holds and gets later, or Python would fail on it at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
