"""Compiling every kernel ahead of the jobs."""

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
    missing = [x for x in kernels if not _is_kept(x)]
    if missing:
        parallel = Parallel(
            min(processes, len(missing)), "loky", return_as="generator_unordered", batch_size=1
        )
        done = parallel(delayed(_compile)(x.__module__, x.__name__) for x in missing)
        list(counting("compiling", done, len(missing)))
    if not all(map(_is_kept, missing)):
        raise InputError(
            "the compiled code could not be kept: free some space, or set NUMBA_CACHE_DIR to a "
            "folder that can be written"
        )
    return len(missing)


def every_kernel() -> list[Any]:
    """They lie in the files named `_*.py`."""
    package = Path(__file__).parent
    for path in sorted(package.glob("*/**/_[a-z]*.py")):
        importlib.import_module(".".join(path.relative_to(package.parent).with_suffix("").parts))
    return [x for x in jit.KERNELS if x.__module__.startswith("cupfilt.")]


def _is_kept(kernel: Any) -> bool:
    return bool(kernel._cache.holds(types_in(kernel.py_func)))


def _compile(module: str, name: str) -> None:
    kernel = getattr(importlib.import_module(module), name)
    COMPILER.is_announced = True
    signature = types_in(kernel.py_func)
    kernel.compile(signature)
    if not _is_kept(kernel):  # this process had it in memory, and its file was lost since
        kernel._cache.save_overload(signature, kernel.overloads[signature])
