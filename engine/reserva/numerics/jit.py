"""The compiler settings that all kernels share.

A kernel's inner loop runs over paths. It should not read one row of an array and write another:
the vector code is then guarded by an overlap test on the whole array, which fails. Running values
go in a small array of their own.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

F = TypeVar("F", bound=Callable[..., Any])

# numba notices a change to a kernel's own file, but not to the files it inlines from. Naming the
# cache after those keeps stale machine code from surviving an upgrade. A kernel may therefore call
# compiled code in its own file and in ``elementary``, and nowhere else.
_INLINED = Path(__file__).read_bytes() + Path(__file__).with_name("elementary.py").read_bytes()
_CACHE = (
    Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("reserva", appauthor=False))
    / f"kernels-{hashlib.sha256(_INLINED).hexdigest()[:12]}"
)


def _compiled(function: F, **options: Any) -> F:
    # The folder is read when the decorator runs, so other users of numba are not affected.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE)
    try:
        # The "numpy" error model drops the tests for division by zero, which stop vectorisation.
        return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))
    finally:
        numba.config.CACHE_DIR = theirs


def kernel(function: F) -> F:
    """Strict IEEE arithmetic: a path's result is the same in a vector lane and in a remainder."""
    return _compiled(function)


def summing_kernel(function: F) -> F:
    """As ``kernel``, but a sum over paths may be split across vector lanes."""
    return _compiled(function, fastmath={"reassoc"})


def inline(function: F) -> F:
    """A scalar helper that melts into the kernel's loop."""
    return cast(F, numba.njit(forceinline=True, error_model="numpy")(function))
