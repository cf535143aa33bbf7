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
    finally:
        gc.freeze()  # spares the interpreter a last collection over all that was imported
