"""Compilation of kernels: cached on disk, announced, and safe in a read-only install."""

import math
import os
import stat
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.extending import intrinsic, is_jitted

from cupfilt.runtime.kernel_cache import KernelCache
from cupfilt.runtime.tasks import say

Kernel = Callable[..., Any]
KERNELS: list[Any] = []
"""Every kernel that has been imported. Each must be called with one signature only, so that it is
compiled once: C-contiguous, writable arrays of fixed types."""
ZERO: Any = np.int64(0)
"""For a counter that is passed to a step: Numba would compile the step once more for a plain 0."""


def kernel(function: Kernel) -> Kernel:
    """Compile a hot loop that allocates nothing, on first use; it runs without the GIL."""
    KERNELS.append(_cached(function, _nrt=False))
    return KERNELS[-1]


def allocating_kernel(function: Kernel) -> Kernel:
    """A kernel that may make arrays. Counting their references slows it, and its compilation."""
    KERNELS.append(_cached(function))
    return KERNELS[-1]


def _cached(function: Kernel, **options: Any) -> Kernel:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    if is_jitted(compiled):  # NUMBA_DISABLE_JIT leaves it a plain function
        with suppress(OSError, RuntimeError):  # with no folder to write, each process compiles
            compiled._cache = _cache_for(compiled)  # type: ignore[attr-defined]
    return compiled


def _cache_for(compiled: Kernel) -> KernelCache:
    try:
        return KernelCache(compiled)
    except RuntimeError:  # neither the package's folder nor the home folder can be written
        usual = numba.config.CACHE_DIR  # type: ignore[attr-defined]
        try:
            numba.config.CACHE_DIR = str(_private_folder())  # type: ignore[attr-defined]
            return KernelCache(compiled)
        finally:
            numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]


def step(function: Kernel) -> Kernel:
    """Compile a small piece of a kernel into its callers."""
    return _piece(function, forceinline=True)


def large_step(function: Kernel) -> Kernel:
    """Compile a piece that does enough to be worth a call, which spares copies of its code."""
    return _piece(function)


def _piece(function: Kernel, **options: Any) -> Kernel:
    options |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(error_model="numpy", **options)(function)


def _private_folder() -> Path:
    """A temporary folder that only this user can write: a cache holds code that will be run."""
    if sys.platform == "win32":
        return Path(tempfile.gettempdir(), "cupfilt")
    folder = Path(tempfile.gettempdir(), f"cupfilt-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o022:
        raise PermissionError(folder)
    return folder


class _Notice(event.Listener):
    """Says why a run is slow. Numba sends this event only when its cache misses."""

    given = False
    depth, ended = 0, -math.inf

    def on_start(self, happened: Any) -> None:
        self.depth += 1
        module = happened.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("cupfilt.") and not self.given:
            self.given = True
            say("compiling the kernels that this job is the first to need; they are kept")

    def on_end(self, happened: Any) -> None:
        self.depth, self.ended = self.depth - 1, time.monotonic()


_NOTICE = _Notice()
event.register("numba:compile", _NOTICE)


def seconds_since_compiling() -> float:
    return 0.0 if _NOTICE.depth else time.monotonic() - _NOTICE.ended


@intrinsic
def _trailing_zeros(context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return numba.int64(numba.int64), emit


@intrinsic
def _last_one(context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zeros = builder.ctlz(arguments[0], context.get_constant(numba.boolean, True))
        return builder.sub(context.get_constant(numba.int64, 63), zeros)

    return numba.int64(numba.int64), emit


@intrinsic
def _ones(context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.int64), emit


@intrinsic
def _prefetch(context: Any, array: Any, place: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(start, [arguments[1]]), cgutils.voidptr_t)
        options = [cgutils.int32_t(x) for x in (0, 3, 1)]  # to read, into every cache, as data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(x.type for x in options)])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, *options])

    return numba.void(array, numba.int64), emit


prefetch: Kernel = _prefetch
"""In a kernel: start to load the entry at a flat place of an array. Any place is harmless."""
lowest_bit: Kernel = _trailing_zeros
"""In a kernel: the position of the lowest set bit of a non-zero word."""
highest_bit: Kernel = _last_one
"""In a kernel: the position of the highest set bit of a non-zero word."""
bit_count: Kernel = _ones
"""In a kernel: the number of set bits of a word."""
