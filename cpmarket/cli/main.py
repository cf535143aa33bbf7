"""The command starts here, and only a failure of a user's own game shows a traceback."""

import io
import os
import signal
import sys

from cpmarket.core.errors import IN_USERS_CODE
from cpmarket.report.messages import tell


def main() -> None:
    # With more threads, the last digits of a sum would depend on the number of cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # to act as Ctrl-C
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from cpmarket.cli.app import app

        app(prog_name="cpmarket")
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        if IN_USERS_CODE in getattr(error, "__notes__", ()):
            import traceback

            for line in traceback.format_exc().splitlines():
                tell(line)
        else:
            tell(f"Error: {_in_words(error)}")
        sys.exit(2)  # Python's own 1 would say that `verify` has refuted a result


def _in_words(error: Exception) -> str:
    """Say what went wrong where no input is to blame."""
    if isinstance(error, MemoryError):
        return "the memory ran out; allow more, or try fewer Gencos, zones or hours"
    cause = ascii(error)[:300]
    if isinstance(error, OSError | ImportError):
        return f"the system could not do its part, perhaps for lack of memory: {cause}"
    return f"cpmarket failed with {cause}; please report it. The same call in Python shows where."
