"""Counting a computation's work, so that it can be stopped at the same place on every machine.

Each costly step charges for the operations that it does, such as simplices closed or entries
added, at a fixed price for each. A unit of work is about a nanosecond on the machine of
docs/performance.md. No clock is read, and no charge depends on the number of threads. So whether a
computation fits an allowance depends on its input alone.

Python code calls `charge`. A kernel calls `jit.spend`, and `tasks.run` passes its total on.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

WORK_PER_SECOND = 10**9
"""The units of work in one second of a `budget`."""
UNLIMITED = 2**62
"""The allowance of a computation whose work is not limited."""


class OverAllowance(Exception):
    """Raised to abandon a computation whose work has passed its allowance."""


class Meter:
    """The work that a computation has `spent`, of the `allowance` that it was given."""

    def __init__(self, allowance: float) -> None:
        self.allowance, self.spent = int(min(allowance, UNLIMITED)), 0
        self._lock = threading.Lock()

    def add(self, work: float) -> None:
        """Count some work, and raise `OverAllowance` if the total is past the allowance."""
        with self._lock:
            self.spent += int(work)
        if self.spent > self.allowance:
            raise OverAllowance


_meter: ContextVar[Meter | None] = ContextVar("meter", default=None)


@contextmanager
def metering(allowance: float) -> Iterator[Meter]:
    """Count the work within a block, which raises `OverAllowance` if it passes the allowance."""
    meter = Meter(allowance)
    token = _meter.set(meter)
    try:
        yield meter
    finally:
        _meter.reset(token)


def charge(work: float) -> None:
    """Add some work to the meter of the present computation, if it has one."""
    if (meter := _meter.get()) is not None:
        meter.add(work)


def work_left() -> int:
    """Return what is left of the present computation's allowance."""
    meter = _meter.get()
    return UNLIMITED if meter is None else meter.allowance - meter.spent


def check_affordable(work: float) -> None:
    """Raise `OverAllowance` at once if a step is sure to pass the allowance. Nothing is charged."""
    if _meter.get() is not None and work > work_left():
        raise OverAllowance
