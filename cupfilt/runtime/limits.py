"""The limits past which a job is refused before it starts."""

import os
import sys
from functools import cache

import psutil

from cupfilt.errors import InputError, TooLargeError
from cupfilt.runtime.cgroups import cgroup_memory_limit

MAX_DEGREE = 64
MAX_SIMPLICES = 2**31 - 2
"""Of one dimension, vertices included: they are numbered in 32 bits."""

RAISE_THE_LIMIT = "raise the limit with CUPFILT_MEMORY_GB"

_EDGE_BYTES = 48
_GB = 1e9
_SHARE = 0.8


def memory_limit() -> float:
    """The bytes that one step may take: CUPFILT_MEMORY_GB, or 80% of what the process can have."""
    text = os.environ.get("CUPFILT_MEMORY_GB")
    if text is None:
        return _SHARE * min(_installed_memory(), _free_address_space())
    try:
        if float(text) > 0:
            return float(text) * _GB
    except ValueError:
        pass
    raise InputError(f"CUPFILT_MEMORY_GB must be a positive number, not {text!r}")


def check_memory(size: float, what: str, *advice: str, regardless_of: tuple[str, ...] = ()) -> None:
    """Refuse a step that would take `size` bytes, if that is past the memory limit.

    A step gives only the advice that holds whatever the input is. The rest is added by `advising`.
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
    """Refuse to list and reduce `count` simplices of dimension up to `dim`, if they can't fit."""
    count = min(count, 1e290)
    check_memory(count * (80 + 24 * (dim + 1)), f"{count:.3g} simplices", *advice)
    if count > MAX_SIMPLICES:
        raise TooLargeError(f"{count:.3g} simplices are over the limit of 2^31", *advice)


def check_edges_fit(m: float) -> None:
    """Refuse a graph whose edges can't be sorted and swept in the memory allowed."""
    check_memory(_EDGE_BYTES * m, f"{m:.3g} edges")
    if m >= 2**31 - 1:
        check_simplices_fit(m, 1)


def edges_fit(m: float) -> bool:
    """Whether `check_edges_fit` has the memory for so many."""
    return _EDGE_BYTES * m <= memory_limit()


@cache
def _installed_memory() -> float:
    return min(psutil.virtual_memory().total, cgroup_memory_limit())


def _free_address_space() -> float:
    if sys.platform == "win32":
        return float("inf")
    import resource

    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    if cap == resource.RLIM_INFINITY:
        return float("inf")
    return max(cap - psutil.Process().memory_info().vms, 0)
