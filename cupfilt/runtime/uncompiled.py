"""Run a kernel as plain Python, for a debugger, with the 64-bit arithmetic that Numba gives it."""

from collections.abc import Callable

import numpy as np


class _Widening(np.ndarray):
    """An array whose integers are read as 64-bit ones. NumPy would compute in their own width."""

    def __getitem__(self, place: object) -> object:  # type: ignore[override]
        value = super().__getitem__(place)  # type: ignore[call-overload]
        return np.int64(value) if isinstance(value, np.integer) else value


def run_uncompiled(function: Callable[..., object], *arguments: object) -> object:
    """Call a kernel's function. Its integers wrap around without a warning, as hashes need."""
    with np.errstate(all="ignore"):
        return function(*map(_widened, arguments))


def _widened(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.view(_Widening)
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_widened, value))
    return np.int64(value) if type(value) is int else value
