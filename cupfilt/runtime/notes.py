"""Warnings about the input, and collecting them safely in several threads."""

import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from cupfilt.errors import InputWarning
from cupfilt.escaping import visible

_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def warn(message: str, stacklevel: int = 1) -> None:
    """Issue an `InputWarning`, or add it to the notes that this thread is collecting."""
    if (notes := _notes.get()) is not None:
        notes.append(message)
    else:
        warnings.warn(visible(message), InputWarning, stacklevel=stacklevel + 1)


def warn_and_keep(messages: Iterable[str]) -> tuple[str, ...]:
    """Warn the caller's caller of each doubt now, and return them to be kept with every result."""
    kept = tuple(messages)
    for message in kept:
        warn(message, stacklevel=3)
    return kept


class _Routing:
    """Sends other code's warnings to the notes of the thread that issued them.

    Python's filters are shared by all threads. So they are changed when the first thread starts
    collecting, and put back when the last one stops.
    """

    def __init__(self) -> None:
        self._lock, self._users, self._undo = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if self._users > 1:
                return
            self._undo.enter_context(warnings.catch_warnings())
            warnings.simplefilter("always", InputWarning)
            usual = warnings.showwarning

            def show(message: Any, *details: Any, **more: Any) -> None:
                if (notes := _notes.get()) is not None:
                    notes.append(str(message))
                else:
                    usual(message, *details, **more)

            warnings.showwarning = show

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()


_ROUTING = _Routing()


@contextmanager
def collecting() -> Iterator[list[str]]:
    """A list that receives this thread's warnings, in the place of showing them."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        with _ROUTING:
            yield notes
    finally:
        _notes.reset(token)
