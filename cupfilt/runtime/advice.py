"""Naming a smaller or quicker way, when a job turns out to be too large or long."""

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
"""The settings that can make a job smaller: what each does, and the value to give it, if known."""

_EXACT = ("until",)
"""The remedies that leave the answer as it is, which are also named when a job is merely long."""
_LONG_SECONDS = 5.0


_settable: ContextVar[Collection[str]] = ContextVar("settable", default=tuple(REMEDIES))


@contextmanager
def advising_only(names: Collection[str]) -> Iterator[None]:
    """For a function that builds its own filtration, and has only these of the settings."""
    token = _settable.set(names)
    try:
        yield
    finally:
        _settable.reset(token)


@contextmanager
def advising(remedies: Sequence[str]) -> Iterator[None]:
    """Add some of the `REMEDIES` to a refusal, and name an exact one once if the work is long."""
    offered = [name for name in remedies if can_set(name) and name in _settable.get()]
    finished = threading.Event()
    if exact := _advice([name for name in offered if name in _EXACT]):
        threading.Thread(target=_say_if_long, args=(exact, finished), daemon=True).start()
    try:
        yield
    except TooLargeError as error:
        helpful = [name for name in offered if name not in error.regardless_of]
        raise error.advising(_advice(helpful)) from None
    finally:
        finished.set()


def _advice(names: Sequence[str]) -> str:
    ways = [f"{REMEDIES[name][0]} ({setting(name, REMEDIES[name][1])})" for name in names]
    return f"try {', '.join(ways)}" if ways else ""


def _say_if_long(advice: str, finished: threading.Event) -> None:
    """Compiling is no work: the clock starts again after it."""
    start = time.monotonic()
    while not finished.wait(_LONG_SECONDS / 10):
        if min(time.monotonic() - start, COMPILER.idle_seconds()) > _LONG_SECONDS:
            with saying(f"this is taking a while; {advice}"):
                finished.wait()
            return
