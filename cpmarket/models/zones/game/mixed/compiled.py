"""numba compiles the kernels of the mixed search. Only this package imports it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(kernel: Kernel) -> Kernel:
    """Compile a function at its first call, and keep the machine code if a folder is writable."""
    try:
        return cast(Kernel, numba.njit(kernel, cache=True))
    except RuntimeError:
        return cast(Kernel, numba.njit(kernel))
