"""The inner loops of the search run as plain Python, until there is enough work to compile them.

Loading numba takes longer than a small search does, and the first compilation far longer. Both
ways run the same code on the same integers, so they give the same results.
"""

import inspect
import sys
import zlib
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import cache
from threading import Thread
from typing import Any, TypeVar

from cpmarket.search.stopping import checkpoint

# Work is counted as players × areas × levels. Once a process has had this much, which takes plain
# Python about as long as loading numba does, every loop is compiled.
PLAIN_WORK = 1_500_000
WORK_AT_ONCE = 20_000_000  # a compiled loop passes no checkpoint, so it gets no more at a time

Step = TypeVar("Step", bound=Callable[..., Any])
T = TypeVar("T")

_steps: list[Callable[..., Any]] = []
_machine_code: dict[Callable[..., Any], Future[Callable[..., Any]]] = {}
_work_so_far = 0


def step(function: Step) -> Step:
    """Mark a function that the loops call. It must keep to the Python that numba can compile."""
    _steps.append(function)
    return function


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
        part = *arguments, start, min(start + width, items)
        fastest = loop if _work_so_far <= PLAIN_WORK else _compiled(loop, part)
        answers.append(fastest(*part))
    return answers


def _compiled(loop: Callable[..., T], arguments: tuple[Any, ...]) -> Callable[..., T]:
    unstarted = Future[Any]()
    kernel = _machine_code.setdefault(loop, unstarted)
    if kernel is unstarted:
        # Another thread compiles, so that this one is free to see Ctrl-C and the clock.
        Thread(target=_compile, args=(loop, arguments), daemon=True).start()
    while not kernel.done():
        wait([kernel], timeout=0.1)
        checkpoint()
    return kernel.result()


def _compile(loop: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    try:
        from numba import typeof

        from cpmarket.models.zones.game.mixed.compiled import compiled

        # numba's cache watches only the loop's own file, so its name there covers the steps' too.
        sources = (_registered(each) for each in _steps)
        loop.__qualname__ += f"_{zlib.crc32(''.join(sorted(set(sources))).encode()):x}"
        kernel: Any = compiled(loop)
        kernel.compile(tuple(map(typeof, arguments)))
        _machine_code[loop].set_result(kernel)
    except BaseException as error:
        _machine_code[loop].set_exception(error)


@cache
def _registered(function: Callable[..., Any]) -> str:
    """Let compiled code call a step, and return the source of its module."""
    from numba.extending import register_jitable

    register_jitable(forceinline=True)(function)
    return inspect.getsource(sys.modules[function.__module__])
