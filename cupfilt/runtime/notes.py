"""Warnings about the input, which are either shown or collected as *notes*.

A caller that reports warnings in its own way, as a batch does in its rows, gathers them with
`collecting`. Unlike `warnings.catch_warnings`, that is safe in several threads at once.
"""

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
    """Issue each message as a warning, and return them all for a filtration to keep.

    The warnings point at the code that called this function's caller. They are kept so that every
    result can repeat them.
    """
    kept = tuple(messages)
    for message in kept:
        warn(message, stacklevel=3)
    return kept


class _WarningRouter:
    """A context that sends what `warnings.warn` issues to the notes of the issuing thread.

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

            def show(message: Warning | str, *details: Any, **more: Any) -> None:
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


_ROUTER = _WarningRouter()


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Yield a list that receives this thread's warnings within a block, instead of showing them."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        with _ROUTER:
            yield notes
    finally:
        _notes.reset(token)
