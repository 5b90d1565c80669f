"""Advise the user of settings that make a job smaller, when it is refused or takes long.

The step that runs out of room doesn't know which settings led to it. So its callers wrap it in
`advising`, which adds their settings to the `TooLargeError` on its way out.
"""

import threading
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from cupfilt.errors import TooLargeError
from cupfilt.runtime.language import can_set, setting
from cupfilt.runtime.progress import COMPILER, saying


class _Remedy(NamedTuple):
    """A change that can make a job smaller: in words, and as a setting with its value.

    The value is `...` if no one value can be advised.
    """

    words: str
    setting: str
    value: object = ...


REMEDIES = {
    "landmarks": _Remedy("fewer landmarks", "landmarks"),
    "threshold": _Remedy("a lower threshold", "threshold"),
    "cubical": _Remedy("squares and cubes", "cubical", True),
    "max_dim": _Remedy("a lower degree", "max_dim"),
    "dim": _Remedy("a lower dimension", "dim"),
    "until": _Remedy("stopping as soon as no product can change", "until", "products"),
    "affordable": _Remedy("going only as far as is affordable", "until", "affordable"),
}

_WHEN_SLOW = "until", "affordable"
"""The remedies that keep the answer exact as far as it goes. They are also named for a long job."""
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
    keep the answer exact are also suggested, once.
    """
    offered = [name for name in remedies if can_set(REMEDIES[name].setting)]
    offered = [name for name in offered if name in _settable.get()]
    finished = threading.Event()
    if exact := _advice_text([name for name in offered if name in _WHEN_SLOW]):
        threading.Thread(target=_say_if_long, args=(exact, finished), daemon=True).start()
    try:
        yield
    except TooLargeError as error:
        helpful = [name for name in offered if name not in error.regardless_of]
        raise error.advising(_advice_text(helpful)) from None
    finally:
        finished.set()


def _advice_text(names: Sequence[str]) -> str:
    """Return "try ..." with each named remedy and its setting, or "" if there is none."""
    ways = [f"{x.words} ({setting(x.setting, x.value)})" for x in map(REMEDIES.__getitem__, names)]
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
