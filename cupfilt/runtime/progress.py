"""Telling the user what a wait is for: on standard error, or on one line of a notebook's cell."""

import math
import multiprocessing
import operator
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, TypeVar

from cupfilt.escaping import visible

_QUIET_SECONDS = 1.0
"""A shorter step shows no progress."""
_SECONDS_APART = 0.1
"""Updates come no oftener, since each is a message to a notebook's browser."""
_COMPILING = (
    "compiling for this kind of job, once, which takes about 10 to 40 s; "
    "`cupfilt compile` does that for every kind"
)

T = TypeVar("T")


class _NotebookLine:
    """One output of the running cell, with a part for each wait. Standard error would be red."""

    def __init__(self) -> None:
        self._parts: dict[object, str] = {}
        self._cell, self._lock = None, threading.Lock()
        self._output: Any = None

    def set(self, owner: object, text: str | None) -> None:
        from IPython import get_ipython
        from IPython.display import display

        with self._lock:
            if text is not None:
                self._parts[owner] = text
            elif self._parts.pop(owner, None) is None:
                return
            line = f"cupfilt: {'; '.join(self._parts.values())}"
            content = {"text/plain": visible(line)} if self._parts else {}
            cell = get_ipython().execution_count
            if cell == self._cell:
                self._output.update(content, raw=True)
            elif content:
                self._cell, self._output = cell, display(content, raw=True, display_id=True)


_NOTEBOOK = _NotebookLine()


def _in_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel") and not _in_worker()


def _in_worker() -> bool:
    return multiprocessing.current_process().name != "MainProcess"


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


class Progress:
    """A line that is rewritten while a long step runs, and then erased."""

    def __init__(self, label: str) -> None:
        self._label, self._next, self._width = label, time.monotonic() + _QUIET_SECONDS, 0

    def show(self, state: str) -> None:
        if time.monotonic() < self._next:
            return
        self._next = time.monotonic() + _SECONDS_APART
        if _in_notebook():
            _NOTEBOOK.set(self, self._label + state)
        elif _on_terminal():
            text = visible(f"cupfilt: {self._label}{state}")
            self._width = max(self._width, len(text), 50)  # so that it covers another step's line
            print(f"\r{text:{self._width}}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if _in_notebook():
            _NOTEBOOK.set(self, None)
        elif self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)


def counting(label: str, items: Iterable[T], total: int | None = None) -> Iterator[T]:
    """The items, with a progress line once they have taken a while."""
    progress, total = Progress(label), operator.length_hint(items) if total is None else total
    # The first item may itself take long, as when workers start.
    first = threading.Timer(_QUIET_SECONDS, progress.show, [f" 0 of {total}" if total else ""])
    first.daemon = True
    first.start()
    try:
        for i, item in enumerate(items):
            first.cancel()
            progress.show(f" {i + 1} of {total}" if total else f" {i + 1}")
            yield item
    finally:
        first.cancel()
        first.join()
        progress.clear()


@contextmanager
def saying(text: str) -> Iterator[None]:
    """A line that stays on standard error, and that a notebook shows only meanwhile."""
    if _in_notebook():
        _NOTEBOOK.set(text, text)
    elif sys.stderr is not None and not (_in_worker() and "JPY_PARENT_PID" in os.environ):
        start = "\r\033[K" if _on_terminal() else ""
        print(f"{start}cupfilt: {visible(text)}", file=sys.stderr, flush=True)
    try:
        yield
    finally:
        if _in_notebook():
            _NOTEBOOK.set(text, None)


class _Compiler:
    """Whether this process waits for a kernel, or when it last did. Numba has one at a time."""

    def __init__(self) -> None:
        self.is_announced, self._is_busy, self._ended = False, False, -math.inf

    @contextmanager
    def at_work(self) -> Iterator[None]:
        if self._is_busy:  # with a kernel that calls this one
            yield
            return
        is_news = _in_notebook() or not self.is_announced
        self.is_announced = self._is_busy = True
        try:
            with saying(_COMPILING) if is_news else nullcontext():
                yield
        finally:
            self._is_busy, self._ended = False, time.monotonic()

    def idle_seconds(self) -> float:
        return 0.0 if self._is_busy else time.monotonic() - self._ended


COMPILER = _Compiler()
