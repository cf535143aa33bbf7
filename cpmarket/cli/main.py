"""The `cpmarket` command: parse, call the API, print."""

import gc
import io
import os
import signal
import sys


def main() -> None:
    # Most of a run is imports. They make many objects and little garbage, and start a pool of
    # BLAS threads that no model gains from.
    gc.set_threshold(500_000, 20, 20)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # to act as Ctrl-C
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from cpmarket.cli.app import run

        run()
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        print(f"Error: {_in_words(error)}", file=sys.stderr)
        sys.exit(2)  # Python's own 1 would say that `verify` has refuted a result
    finally:
        gc.freeze()  # spares the interpreter a last collection over all that was imported


def _in_words(error: Exception) -> str:
    """Say what went wrong where no input is to blame."""
    if isinstance(error, MemoryError):
        return "the memory ran out; allow more, or try fewer Gencos, zones or hours"
    cause = ascii(error)[:300]
    if isinstance(error, OSError | ImportError):
        return f"the system could not do its part, perhaps for lack of memory: {cause}"
    return f"cpmarket failed with {cause}; please report it. The same call in Python shows where."
