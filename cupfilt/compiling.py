"""Compile every Numba kernel ahead of time, so that no job has to wait for the compiler."""

import importlib
from pathlib import Path
from typing import Any

from numba.extending import is_jitted

from cupfilt.errors import InputError
from cupfilt.runtime import jit
from cupfilt.runtime.progress import COMPILER, counting
from cupfilt.runtime.signatures import types_in
from cupfilt.runtime.tasks import thread_count

__all__ = ["compile_kernels"]


def compile_kernels(*, n_jobs: int | None = None) -> int:
    """Compile every kernel that is not yet on disk, so that no later job has to.

    Args:
        n_jobs: The number of processes; by default one for each core.

    Returns:
        How many were compiled.

    Raises:
        InputError: If the compiled code can't be kept, or `NUMBA_DISABLE_JIT` is set.
    """
    from joblib import Parallel, delayed

    processes, kernels = thread_count(n_jobs), every_kernel()
    if not all(map(is_jitted, kernels)):
        raise InputError("nothing is compiled while NUMBA_DISABLE_JIT is set")
    missing = [x for x in kernels if not _is_on_disk(x)]
    if missing:
        parallel = Parallel(
            min(processes, len(missing)), "loky", return_as="generator_unordered", batch_size=1
        )
        done = parallel(delayed(_compile)(x.__module__, x.__name__) for x in missing)
        list(counting("compiling", done, len(missing)))
    if not all(map(_is_on_disk, missing)):
        raise InputError(
            "the compiled code could not be kept: free some space, or set NUMBA_CACHE_DIR to a "
            "folder that can be written"
        )
    return len(missing)


def every_kernel() -> list[Any]:
    """Import the package's files named `_*.py`, which hold the kernels, and return every kernel."""
    package = Path(__file__).parent
    for path in sorted(package.glob("*/**/_[a-z]*.py")):
        importlib.import_module(".".join(path.relative_to(package.parent).with_suffix("").parts))
    return [x for x in jit.KERNELS if x.__module__.startswith("cupfilt.")]


def _is_on_disk(kernel: Any) -> bool:
    """Return whether the cache holds current code for the signature that a kernel declares."""
    return bool(kernel._cache.holds(types_in(kernel.py_func)))


def _compile(module: str, name: str) -> None:
    """Compile the kernel of a given module and name, and save it. This runs in a worker."""
    kernel = getattr(importlib.import_module(module), name)
    COMPILER.is_announced = True  # the parent shows the progress, so a worker says nothing
    signature = types_in(kernel.py_func)
    kernel.compile(signature)
    if not _is_on_disk(kernel):  # it was in this process's memory, and its file has been lost
        kernel._cache.save_overload(signature, kernel.overloads[signature])
