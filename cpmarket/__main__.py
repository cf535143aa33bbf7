"""The command as a process of its own: `cpmarket`, or `python -m cpmarket`."""

import atexit
import os
import sys
import threading
from contextlib import suppress

from cpmarket.cli.main import main


def run() -> None:
    exit_code: list[int] = []
    atexit.register(_skip_teardown, exit_code)  # before any library's handler, so it runs last
    try:
        main()
    except SystemExit as ending:
        if isinstance(ending.code, int):
            exit_code.append(ending.code)
        raise


def _skip_teardown(exit_code: list[int]) -> None:
    """Freeing the imported modules one by one would take a twentieth of a usual run.

    A thread that is still alive may be cleaning up after workers, so it is given that time.
    """
    if exit_code and threading.active_count() == 1:
        with suppress(OSError, ValueError, AttributeError):  # Python reports a broken stream itself
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(exit_code[0])


if __name__ == "__main__":
    run()
