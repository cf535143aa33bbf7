"""numba compiles the kernels of the mixed search, and the loops of a large pure one."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from cpmarket.search.stopping import checkpoint

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(kernel: Kernel) -> Kernel:
    """Compile a function at its first call, and keep the machine code if a folder is writable."""
    try:
        return cast(Kernel, numba.njit(kernel, cache=True))
    except RuntimeError:
        return cast(Kernel, numba.njit(kernel))


class _Checkpoints(event.Listener):  # type: ignore[misc]
    """Compiling takes some seconds, so Ctrl-C and the time limit are heeded between its passes."""

    def on_start(self, _: object) -> None:
        checkpoint()

    def on_end(self, _: object) -> None:
        """The next pass has its own checkpoint."""


event.register("numba:run_pass", _Checkpoints())
