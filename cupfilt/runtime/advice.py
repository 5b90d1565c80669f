"""Naming a quicker way, when a job turns out to be long or too large."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from cupfilt.errors import TooLargeError
from cupfilt.runtime.jit import seconds_since_compiling
from cupfilt.runtime.tasks import say

_LONG_SECONDS = 5.0


@contextmanager
def advising(advice: str | None) -> Iterator[None]:
    """Add the advice to a refusal, and print it once if the work is long; compiling is no work."""
    if advice is None:
        yield
        return
    finished, start = threading.Event(), time.monotonic()

    def watch() -> None:
        while not finished.wait(_LONG_SECONDS / 10):
            if min(time.monotonic() - start, seconds_since_compiling()) > _LONG_SECONDS:
                say(f"this is taking a while; {advice}")
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    except TooLargeError as error:
        raise TooLargeError(f"{error}; {advice}") from None
    finally:
        finished.set()
