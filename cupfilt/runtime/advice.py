"""Advise the user of settings that make a job smaller, when it is refused or takes long.

The step that runs out of room doesn't know which settings led to it. So its callers wrap it in
`advising`, which adds their settings to the `TooLargeError` on its way out.
"""

import threading
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from cupfilt.errors import TooLargeError
from cupfilt.runtime.language import can_set, setting
from cupfilt.runtime.progress import COMPILER, saying

REMEDIES = {
    "landmarks": ("fewer landmarks", ...),
    "threshold": ("a lower threshold", ...),
    "cubical": ("squares and cubes", True),
    "max_dim": ("a lower degree", ...),
    "dim": ("a lower dimension", ...),
    "until": ("stopping as soon as no product can change", "products"),
}
"""The settings that can make a job smaller.

Each has the words for the change, and the value to give it, or `...` if no one value can be
advised.
"""

_LOSSLESS = ("until",)
"""The remedies that leave the answer as it is, which are also named when a job is merely long."""
_LONG_SECONDS = 5.0
"""The time after which a job counts as long."""


_settable: ContextVar[Collection[str]] = ContextVar("settable", default=tuple(REMEDIES))


@contextmanager
def advising_only(names: Collection[str]) -> Iterator[None]:
    """Restrict the advice that is given within a block to the settings with these names.

    This is for a function that builds its own filtration, so that its caller can't set the others.
    """
    token = _settable.set(names)
    try:
        yield
    finally:
        _settable.reset(token)


@contextmanager
def advising(remedies: Sequence[str]) -> Iterator[None]:
    """Add advice on some of the `REMEDIES` to a `TooLargeError` that is raised within a block.

    Only settings that the caller can set are named. If the block takes long, the remedies that
    leave the answer as it is are also suggested, once.
    """
    offered = [name for name in remedies if can_set(name) and name in _settable.get()]
    finished = threading.Event()
    if lossless := _advice_text([name for name in offered if name in _LOSSLESS]):
        threading.Thread(target=_say_if_long, args=(lossless, finished), daemon=True).start()
    try:
        yield
    except TooLargeError as error:
        helpful = [name for name in offered if name not in error.regardless_of]
        raise error.advising(_advice_text(helpful)) from None
    finally:
        finished.set()


def _advice_text(names: Sequence[str]) -> str:
    """Return "try ..." with each named remedy and its setting, or "" if there is none."""
    ways = [f"{REMEDIES[name][0]} ({setting(name, REMEDIES[name][1])})" for name in names]
    return f"try {', '.join(ways)}" if ways else ""


def _say_if_long(advice: str, finished: threading.Event) -> None:
    """Show the advice unless `finished` is set within `_LONG_SECONDS`. This runs in a thread.

    Compiling doesn't count as work: the clock starts again after it.
    """
    start = time.monotonic()
    while not finished.wait(_LONG_SECONDS / 10):
        if min(time.monotonic() - start, COMPILER.idle_seconds()) > _LONG_SECONDS:
            with saying(f"this is taking a while; {advice}"):
                finished.wait()
            return
