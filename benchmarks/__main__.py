"""`python -m benchmarks [NAME ...]` runs the benchmarks, and rewrites their figures in the docs."""

import compileall
import os
import sys
from importlib import import_module
from pathlib import Path

NAMES = (
    "pool",
    "verify",
    "milp",
    "tick",
    "zones",
    "mixed",
    "markup",
    "mergers",
    "menu",
    "auction",
    "trades",
    "own_games",
    "tree",
    "experiments",
    "study",
    "draws",
    "mitigation",
    "audit",
    "fit",
    "reading",
)

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does; the floor gets it too
# An installed package has its bytecode, and so has the floor; a checkout may not.
compileall.compile_dir(Path(__file__).parents[1] / "cpmarket", quiet=1)

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"unknown benchmark {name!r}; expected one of {', '.join(NAMES)}")
    print(f"== {name}", flush=True)
    import_module(f"benchmarks.{name}").main()
