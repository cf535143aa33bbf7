"""The inner loops of the search run as plain Python, until there is enough work to compile them.

Loading numba takes longer than a small search does, and the first compilation far longer. Both
ways run the same code on the same integers, so they give the same results.
"""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from cpmarket.search.stopping import checkpoint

# Work is counted as players × areas × levels. Once a process has had this much, which takes plain
# Python about as long as loading numba does, every loop is compiled.
PLAIN_WORK = 1_500_000
WORK_AT_ONCE = 20_000_000  # a compiled loop passes no checkpoint, so it gets no more at a time

Helper = TypeVar("Helper", bound=Callable[..., Any])
T = TypeVar("T")

_helpers: list[Callable[..., Any]] = []
_work_so_far = 0


def compilable(helper: Helper) -> Helper:
    """Mark a function that the loops call. It must keep to the Python that numba can compile."""
    _helpers.append(helper)
    return helper


def expect(work: int) -> None:
    """Compile from now on if so much work is likely to come, and that alone makes it worth it."""
    global _work_so_far
    if work > PLAIN_WORK:
        _work_so_far += work


def run_in_parts(loop: Callable[..., T], items: int, work: int, *arguments: Any) -> list[T]:
    """Call `loop(*arguments, start, stop)` over some items, each of which is so much `work`."""
    global _work_so_far
    _work_so_far += items * work
    width, answers = max(1, WORK_AT_ONCE // work), []
    for start in range(0, items, width):
        checkpoint()
        fastest = loop if _work_so_far <= PLAIN_WORK else _compiled(loop)
        answers.append(fastest(*arguments, start, min(start + width, items)))
    return answers


@cache
def _compiled(loop: Callable[..., Any]) -> Callable[..., Any]:
    from numba.extending import register_jitable

    from cpmarket.models.zones.game.mixed.compiled import compiled

    for helper in _helpers:
        register_jitable(forceinline=True)(helper)
    # numba's cache watches only the loop's own file, so its name there stands for the others too.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    loop.__qualname__ = f"{loop.__name__}_{zlib.crc32(sources):x}"
    return compiled(loop)
