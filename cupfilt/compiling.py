"""Compile every kernel that the installed package lacks, so that no job has to wait for that."""

import importlib
from collections.abc import Callable, Sequence
from pathlib import Path
from types import FunctionType

from cupfilt.errors import InputError
from cupfilt.runtime import jit, kernel_files
from cupfilt.runtime.kernel_folders import BUILT_IN
from cupfilt.runtime.loader import targets
from cupfilt.runtime.progress import COMPILER, counting
from cupfilt.runtime.tasks import thread_count

__all__ = ["compile_kernels"]

BUILT_TARGETS = "x86-64-v4", "x86-64-v3", "x86-64-v2"
"""The processors that a wheel has code for: with AVX-512, with AVX2, and others since 2009."""


def compile_kernels(*, n_jobs: int | None = None) -> int:
    """Compile every kernel that is not yet on disk, so that no later job has to.

    On Linux on x86-64, the package's build has done that, unless the install is editable.

    Args:
        n_jobs: The number of processes; by default one for each core.

    Returns:
        How many were compiled.

    Raises:
        InputError: If the compiled code can't be kept, or `NUMBA_DISABLE_JIT` is set.
    """
    processes = thread_count(n_jobs)
    if jit.is_compiling_off():
        raise InputError("nothing is compiled while NUMBA_DISABLE_JIT is set")
    missing = [x for x in every_kernel() if not kernel_files.kept_in(x.__wrapped__)]
    _in_processes(kernel_files.load_or_compile, missing, processes)
    if not all(kernel_files.kept_in(x.__wrapped__) for x in missing):
        raise InputError(
            "the compiled code could not be kept: free some space, or set NUMBA_CACHE_DIR to a "
            "folder that can be written"
        )
    return len(missing)


def build_in() -> None:
    """Compile every kernel into the package, for each of `BUILT_TARGETS`. The build calls this."""
    if targets():
        BUILT_IN.mkdir(exist_ok=True)
        _in_processes(_build_in, every_kernel(), thread_count(-1))


def _build_in(function: FunctionType) -> None:
    kernel_files.write_object_files(function, BUILT_TARGETS, BUILT_IN)


def every_kernel() -> list[jit.Kernel]:
    """Import the package's files named `_*.py`, which hold the kernels, and return every kernel."""
    package = Path(__file__).parent
    for path in sorted(package.glob("*/**/_[a-z]*.py")):
        importlib.import_module(".".join(path.relative_to(package.parent).with_suffix("").parts))
    return [x for x in jit.KERNELS if x.__module__.startswith("cupfilt.")]


def _in_processes(
    action: Callable[[FunctionType], object], kernels: Sequence[jit.Kernel], processes: int
) -> None:
    """Apply an action to the function of each kernel, in worker processes, and show progress."""
    if kernels:
        from joblib import Parallel, delayed

        parallel = Parallel(
            min(processes, len(kernels)), "loky", return_as="generator_unordered", batch_size=1
        )
        done = parallel(delayed(_in_worker)(action, kernel) for kernel in kernels)
        list(counting("compiling", done, len(kernels)))


def _in_worker(action: Callable[[FunctionType], object], kernel: jit.Kernel) -> None:
    COMPILER.is_announced = True  # the parent shows the progress, so a worker says nothing
    action(kernel.__wrapped__)
