"""The decorators that mark hot loops for compiling, and the machine instructions that those use.

A *kernel* is a compiled function that Python calls. A *step* is compiled into the kernels that call
it, and is a plain function to Python. Neither may allocate an array, or have a `try` block. Numba
is imported only when something has to be compiled.
"""

import functools
import linecache
import os
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any, SupportsInt, TypeVar, cast

import numpy as np

from cupfilt.runtime.fingerprints import SOURCES, Source
from cupfilt.runtime.kernel_files import load_or_compile
from cupfilt.runtime.loader import OtherTypes
from cupfilt.runtime.tasks import ALLOWED, SPENT, STOP
from cupfilt.runtime.uncompiled import run_uncompiled

Function = TypeVar("Function", bound=Callable[..., Any])
"""A compiled function keeps the signature of its source, so that mypy checks its callers."""
KERNELS: list["Kernel"] = []
"""Every kernel that has been imported."""
ZERO = cast(int, np.int64(0))
"""The first value for a counter that is passed to a step.

Numba gives a literal 0 a type of its own, and would compile the step once more for that.
"""
int64 = cast(Callable[[SupportsInt], int], np.int64)
"""`np.int64`, declared to mypy as returning `int`, which is what that annotation means in a kernel.

Numba compiles a step once for each type of integer that it is given, so callers widen what they
read from narrower arrays. The built-in `int` won't do, since in a kernel it keeps the width."""

_LOADING = threading.RLock()
"""The lock under which kernels are loaded. A fork waits for it, since a child would inherit the
locks that loading takes without the thread that releases them."""
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_LOADING.acquire, after_in_parent=_LOADING.release, after_in_child=_LOADING.release
    )


def is_compiling_off() -> bool:
    """Return whether `NUMBA_DISABLE_JIT` asks for kernels to run as plain Python."""
    return os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


class Kernel:
    """A function whose machine code is loaded at its first call, or else compiled then.

    Attributes:
        __wrapped__: The function itself, from which it is compiled.
        had_other_types: Whether it was ever called with other types than its annotations state.
            Such a call is compiled by Numba, in each process, so the tests allow none.
    """

    def __init__(self, function: FunctionType) -> None:
        functools.update_wrapper(self, function)
        self.__wrapped__, self.had_other_types = function, False
        self._run: Callable[..., object] | None = None
        if is_compiling_off():
            self._run = functools.partial(run_uncompiled, function)

    def __call__(self, *arguments: object) -> object:
        if self._run is None:
            with _LOADING:
                self._run = self._run or load_or_compile(self.__wrapped__)
        try:
            return self._run(*arguments)
        except OtherTypes:
            self.had_other_types = True
        from cupfilt.runtime.compiler import dispatcher

        return dispatcher(self.__wrapped__)(*arguments)

    def __reduce__(self) -> str:
        return self.__wrapped__.__qualname__


def kernel(function: Function) -> Function:
    """Make a function a kernel. It frees the GIL, and its annotations state its signature."""
    KERNELS.append(Kernel(_marked(function)))
    return cast(Function, KERNELS[-1])


def step(function: Function) -> Function:
    """Make a small function a step whose code is inlined into its callers."""
    return cast(Function, _marked(function, is_inlined=True))


def large_step(function: Function) -> Function:
    """Make a function a step that is not forced inline, which spares copies of its code."""
    return cast(Function, _marked(function))


def instruction(module: str) -> Callable[[Function], Function]:
    """Make a step that is compiled as the Numba intrinsic of the same name in another module."""

    def mark(function: Function) -> Function:
        return cast(Function, _marked(function, intrinsic_in=module))

    return mark


def _marked(function: Any, is_inlined: bool = False, intrinsic_in: str = "") -> FunctionType:
    """Record how to compile a function of a module's top level, with its text as it is now.

    The file may be replaced while this process runs. The text is empty if there is no file.
    """
    code = function.__code__
    linecache.checkcache(code.co_filename)
    lines = linecache.getlines(code.co_filename, function.__globals__)[code.co_firstlineno - 1 :]
    ends = (i for i, line in enumerate(lines) if i > 1 and line[:1] not in " \n)#")
    text = "".join("\n" if line[0] == "#" else line for line in lines[: next(ends, None)])
    SOURCES[function] = Source(text.rstrip(), is_inlined, intrinsic_in)
    return cast(FunctionType, function)


@step
def spend(control: np.ndarray, work: int) -> None:
    """Count some units of work, and ask to stop if they pass the allowance."""
    control[SPENT] += work
    if control[SPENT] > control[ALLOWED]:
        control[STOP] = 1


_WORD = 2**64 - 1
_instruction = instruction("cupfilt.runtime.instructions")


@_instruction
def prefetch(array: np.ndarray, place: int) -> None:
    """Start to load an array's entry at a flat index. One out of bounds is harmless."""


@_instruction
def lowest_bit(word: int) -> int:
    """Return the position of the lowest set bit of a non-zero word."""
    return int64((int(word) & -int(word)).bit_length() - 1)


@_instruction
def highest_bit(word: int) -> int:
    """Return the position of the highest set bit of a non-zero word."""
    return int64((int(word) & _WORD).bit_length() - 1)


@_instruction
def bit_count(word: int) -> int:
    """Return the number of set bits of a word."""
    return (int(word) & _WORD).bit_count()
