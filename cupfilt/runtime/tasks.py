"""Run long steps in threads, with a progress line, so that Ctrl-C can stop them.

A compiled loop can't see Python's signals. So it runs in a worker thread while the caller waits,
and the two share an array of integers, `control`. The loop adds its progress to `control[DONE]`,
and returns early once `control[STOP]` is set. If it counts its work, with `jit.spend`, it is also
stopped when that passes the allowance of `work.metering`.
"""

import numbers
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

import numpy as np

from cupfilt.errors import InputError
from cupfilt.runtime.progress import Progress
from cupfilt.runtime.work import charge, work_left

STOP, DONE = 0, 1
"""The positions in `control` of the request to stop, and of the progress."""
SPENT, ALLOWED = 3, 4
"""The positions in `control` of the units of work that a kernel has counted, and of their limit."""
_ITEMS_DONE = 2
"""The position in `control` at which `share` counts the items of finished chunks."""
_LEAST_WORK_FOR_THREAD = 2000
"""The least `total` for which a lone task gets a thread, and so can be interrupted."""

T = TypeVar("T")
_default_jobs = ContextVar("n_jobs", default=-1)


def thread_count(n_jobs: int | None) -> int:
    """Return the number of threads that `n_jobs` asks for. Raise unless it is a non-zero integer.

    A positive number stands for itself, up to 256. -1 is every available core, -2 one fewer, and so
    on. None stands for what `using_threads` has set, or else for -1.
    """
    if n_jobs is None:
        n_jobs = _default_jobs.get()
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, numbers.Integral) or n_jobs == 0:
        raise InputError(f"n_jobs must be a positive integer, or -1 for all cores, not {n_jobs!r}")
    if n_jobs > 0:
        return min(int(n_jobs), 256)
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return max(cores + 1 + int(n_jobs), 1)


@contextmanager
def using_threads(n_jobs: int | None) -> Iterator[None]:
    """Set the number of threads that `n_jobs=None` stands for within a block."""
    token = _default_jobs.set(thread_count(n_jobs))
    try:
        yield
    finally:
        _default_jobs.reset(token)


def run(
    label: str,
    total: int,
    task: Callable[[np.ndarray], T],
    n_threads: int = 1,
    by_item: bool = False,
) -> list[T]:
    """Call `task(control)` once in each of `n_threads` threads, and return what each call returned.

    The progress line shows `label`, and the work done as a part of `total`. If a task raises, the
    others are told to stop, and its error is raised here. If the kernels' work passes the
    allowance, they stop, and `OverAllowance` is raised here.

    A lone task with a small total runs in the caller's thread. Any other thread has its own copy of
    the caller's context, and an equal part of the threads that are allowed to nested steps.

    With `by_item`, the total counts items of unknown size. Two items are then worth a thread, and
    only finished ones show as progress, since a kernel counts in units of its own.
    """
    controls = np.zeros((n_threads, 16), dtype=np.int64)  # wide rows: no shared cache line
    controls[:, ALLOWED] = work_left()
    small, counter = (2, _ITEMS_DONE) if by_item else (_LEAST_WORK_FOR_THREAD, DONE)
    if n_threads == 1 and total < small:
        result = task(controls[0])
        charge(controls[0, SPENT])
        return [result]
    results: dict[int, T] = {}
    failures: list[BaseException] = []
    nested_threads = max(thread_count(None) // n_threads, 1)

    def work(i: int) -> None:
        try:
            with using_threads(nested_threads):
                results[i] = task(controls[i])
        except BaseException as failure:
            failures.append(failure)
            controls[:, STOP] = 1

    threads = [
        threading.Thread(target=copy_context().run, args=(work, i), daemon=True)
        for i in range(n_threads)
    ]
    progress = Progress(label)
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join(0.2)
            while thread.is_alive():
                done = min(controls[:, counter].sum() / max(total, 1), 1)
                progress.show(f" {done:.0%}" if done else "")
                thread.join(0.2)
    finally:
        controls[:, STOP] = 1
        progress.clear()
    charge(controls[:, SPENT].sum())
    if failures:
        raise failures[0]
    return [results[i] for i in range(n_threads)]


def share(
    label: str,
    total: int,
    chunk: int,
    task: Callable[[int, int, np.ndarray], T],
    n_threads: int,
    by_item: bool = False,
) -> list[T]:
    """Split range(total) into chunks, and call `task(start, stop, control)` on each, in threads.

    Each thread takes the next `chunk` numbers whenever it is free. The results are returned in the
    order of the chunks. `label` and `by_item` are as for `run`.
    """
    starts = range(0, total, chunk)
    waiting = iter(starts)
    lock = threading.Lock()
    results: dict[int, T] = {}

    def work_through_chunks(control: np.ndarray) -> None:
        """Run chunks in this thread, which has its own `control`, until none is left."""
        while not control[STOP]:
            with lock:
                start = next(waiting, None)
            if start is None:
                return
            stop, before = min(start + chunk, total), control[DONE]
            results[start] = task(start, stop, control)
            control[DONE] = before + stop - start  # the task may have counted a part already
            control[_ITEMS_DONE] += stop - start

    run(label, total, work_through_chunks, max(min(n_threads, len(starts)), 1), by_item)
    return [results[start] for start in starts]


def in_chunks(
    label: str, total: int, chunk: int, task: Callable[[slice], T], n_jobs: int | None
) -> list[T]:
    """Call `task` on each slice of range(total) of the size `chunk`, in `n_jobs` threads.

    There is at least one slice, and the results are returned in order. A lone one is done in the
    caller's thread, so a chunk must take too little time to be worth interrupting.
    """
    if total <= chunk:
        return [task(slice(0, total))]
    return share(label, total, chunk, lambda a, b, _: task(slice(a, b)), thread_count(n_jobs))


def each(label: str, count: int, task: Callable[[int, np.ndarray], T], n_threads: int) -> list[T]:
    """Call `task(i, control)` for each i below `count`, in threads.

    The results are returned in order. If there is only one call, it runs in the caller's thread.
    """
    return share(label, count, 1, lambda i, _, x: task(i, x), n_threads, by_item=True)
