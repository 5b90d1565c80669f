"""Tell the user what a wait is for: on standard error, or on one line of a notebook's cell."""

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
"""The time for which a step must have run before its progress is shown."""
_SECONDS_APART = 0.1
"""The least time between updates, since each is a message to a notebook's browser."""
_COMPILING = (
    "compiling for this kind of job, once, which takes about 10 to 40 s; "
    "`cupfilt compile` does that for every kind"
)

T = TypeVar("T")


class _NotebookLine:
    """One line of output in a notebook's running cell, with a part for each wait in progress.

    A notebook would show standard error in red.
    """

    def __init__(self) -> None:
        self._parts: dict[object, str] = {}
        self._cell, self._lock = None, threading.Lock()
        self._output: Any = None

    def set(self, owner: object, text: str | None) -> None:
        """Show `text` as `owner`'s part of the line, or remove that part if `text` is None."""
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
    """Return whether this is the main process of a Jupyter kernel."""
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
        """Show the label and then `state`, unless the step or the last update is too recent."""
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
        """Erase the line, if it was shown."""
        if _in_notebook():
            _NOTEBOOK.set(self, None)
        elif self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)


def counting(label: str, items: Iterable[T], total: int | None = None) -> Iterator[T]:
    """Yield the items, and show "label i of total" once they have taken a while.

    By default `total` is the number of items, if that is known.
    """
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
    """Show a message about a block: on standard error for good, or in a notebook while it runs."""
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


class _CompilerStatus:
    """The record of whether this process is waiting for Numba to compile, and when it last was.

    One record is enough, since Numba compiles under a global lock. `is_announced` says whether the
    user has been told of the compiling.
    """

    def __init__(self) -> None:
        self.is_announced, self._is_busy, self._ended = False, False, -math.inf

    @contextmanager
    def at_work(self) -> Iterator[None]:
        """Mark a block as compiling, and say so: once in a process, or each time in a notebook."""
        if self._is_busy:  # a kernel that calls this one is being compiled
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
        """Return the seconds since compiling ended: 0 while it goes on, `inf` if it never ran."""
        return 0.0 if self._is_busy else time.monotonic() - self._ended


COMPILER = _CompilerStatus()
