"""`python -m benchmarks [NAME ...]` runs the benchmarks, and rewrites their figures in the docs."""

import sys
from importlib import import_module

NAMES = ("pool", "milp", "tick", "menu", "auction", "trades", "experiments", "study", "reading")

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"unknown benchmark {name!r}; expected one of {', '.join(NAMES)}")
    print(f"== {name}", flush=True)
    import_module(f"benchmarks.{name}").main()
