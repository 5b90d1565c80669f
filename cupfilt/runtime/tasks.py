"""Long steps: run in threads, with a progress line, and stopped by Ctrl-C.

A compiled loop can't see Python's signals. So it runs in a worker thread while the caller
waits, and the two share a *control*: the loop adds its progress to `control[DONE]`, and returns
early once `control[STOP]` is set.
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

STOP, DONE = 0, 1
_ITEMS_DONE = 2
_SMALL = 2000
"""Below this much work, a lone task isn't worth a thread."""

T = TypeVar("T")
_default_jobs = ContextVar("n_jobs", default=-1)


def thread_count(n_jobs: int | None) -> int:
    """The threads to use: every available core for -1, one fewer for -2, and so on.

    None stands for what `using_threads` has set, or else for -1.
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
    """Make this the number of threads for the steps within that aren't given one."""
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
    """Call `task(control)` once in each of `n_threads` threads, and return what each gave.

    A lone task with a small total runs in the caller's thread. Any other thread has its own copy
    of the caller's context, and an equal part of the threads that are allowed to steps within.

    With `by_item`, the total counts items of unknown size: two are worth a thread, and only
    finished ones show as progress, since a kernel counts in units of its own.
    """
    controls = np.zeros((n_threads, 16), dtype=np.int64)  # wide rows: no shared cache line
    small, counter = (2, _ITEMS_DONE) if by_item else (_SMALL, DONE)
    if n_threads == 1 and total < small:
        return [task(controls[0])]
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
    """Call `task(start, stop, control)` on each chunk of range(total); results come in order."""
    starts = range(0, total, chunk)
    waiting = iter(starts)
    lock = threading.Lock()
    results: dict[int, T] = {}

    def take(control: np.ndarray) -> None:
        while not control[STOP]:
            with lock:
                start = next(waiting, None)
            if start is None:
                return
            stop, before = min(start + chunk, total), control[DONE]
            results[start] = task(start, stop, control)
            control[DONE] = before + stop - start
            control[_ITEMS_DONE] += stop - start

    run(label, total, take, max(min(n_threads, len(starts)), 1), by_item)
    return [results[start] for start in starts]


def each(label: str, count: int, task: Callable[[int, np.ndarray], T], n_threads: int) -> list[T]:
    """Call `task(i, control)` for each i below `count`; from two on, they are worth threads."""
    return share(label, count, 1, lambda i, _, x: task(i, x), n_threads, by_item=True)
