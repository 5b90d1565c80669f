"""The limits on memory and size, and the checks that refuse a step before it exceeds them."""

import os
import sys
from functools import cache

import psutil

from cupfilt.errors import InputError, TooLargeError
from cupfilt.runtime.cgroups import cgroup_memory_limit
from cupfilt.runtime.work import check_affordable

MAX_DEGREE = 64
"""The highest degree of cohomology that can be asked for."""
MAX_SIMPLICES = 2**31 - 2
"""The most simplices of any one dimension, vertices included: they are numbered in 32 bits."""

RAISE_THE_LIMIT = "raise the limit with CUPFILT_MEMORY_GB"

EDGE_WORK = 100
"""The units of work for listing, sorting and indexing one edge."""

_SIMPLEX_WORK = 40
"""The least units of work that any simplex takes, for each of its vertices."""
_EDGE_BYTES = 48
"""The memory that is allowed for each edge of a graph that is sorted and swept."""
_GB = 1e9
_USABLE_FRACTION = 0.8


def memory_limit() -> float:
    """Return the bytes that one step may take.

    That is CUPFILT_MEMORY_GB if it is set, and otherwise 80% of what the process can have.
    """
    text = os.environ.get("CUPFILT_MEMORY_GB")
    if text is None:
        return _USABLE_FRACTION * min(_installed_memory(), _free_address_space())
    try:
        if float(text) > 0:
            return float(text) * _GB
    except ValueError:
        pass
    raise InputError(f"CUPFILT_MEMORY_GB must be a positive number, not {text!r}")


def check_memory(size: float, what: str, *advice: str, regardless_of: tuple[str, ...] = ()) -> None:
    """Raise `TooLargeError` if a step that needs `size` bytes would exceed the memory limit.

    `what` names the step in the message. A step passes only the `advice` that holds whatever the
    input is. `advice.advising` adds the rest, except for the settings in `regardless_of`, which
    wouldn't help.
    """
    limit = memory_limit()
    if size > limit:
        cause = (
            f"{what} would need about {min(size, 1e300) / _GB:.3g} GB, "
            f"over the limit of {limit / _GB:.3g} GB"
        )
        refusal = TooLargeError(cause, *advice, RAISE_THE_LIMIT)
        refusal.regardless_of = regardless_of
        raise refusal


def check_simplices_fit(count: float, dim: int, *advice: str) -> None:
    """Raise `TooLargeError` unless `count` simplices can be listed and reduced.

    `dim` is their highest dimension. Both the memory limit and `MAX_SIMPLICES` apply. Under a
    budget, `OverAllowance` is raised if they are too much work.
    """
    count = min(count, 1e290)
    check_affordable(_SIMPLEX_WORK * count * (dim + 1))
    check_memory(count * (80 + 24 * (dim + 1)), f"{count:.3g} simplices", *advice)
    if count > MAX_SIMPLICES:
        raise TooLargeError(f"{count:.3g} simplices are over the limit of 2^31", *advice)


def check_edges_fit(m: float) -> None:
    """Raise `TooLargeError` unless a graph of `m` edges can be numbered, sorted and swept.

    Under a budget, `OverAllowance` is raised if they are too much work.
    """
    check_affordable(EDGE_WORK * m)
    check_memory(_EDGE_BYTES * m, f"{m:.3g} edges")
    if m >= 2**31 - 1:
        check_simplices_fit(m, 1)


def edges_fit(m: float) -> bool:
    """Return whether a graph of `m` edges can be sorted and swept within the memory limit."""
    return _EDGE_BYTES * m <= memory_limit()


@cache
def _installed_memory() -> float:
    """Return the machine's memory in bytes, or a container's or a job's limit if that is less."""
    return min(psutil.virtual_memory().total, cgroup_memory_limit())


def _free_address_space() -> float:
    """Return the bytes that the process may still map under `ulimit -v`, or infinity."""
    if sys.platform == "win32":
        return float("inf")
    import resource

    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    if cap == resource.RLIM_INFINITY:
        return float("inf")
    return max(cap - psutil.Process().memory_info().vms, 0)
