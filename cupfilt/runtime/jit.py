"""The decorators that compile hot loops with Numba, and the machine instructions that those use.

A *kernel* is a compiled function that Python calls, and is cached on disk. A *step* is a compiled
function that only kernels and other steps can call.
"""

from collections.abc import Callable
from typing import Any, SupportsInt, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, is_jitted

from cupfilt.runtime.kernel_cache import KernelCache
from cupfilt.runtime.tasks import ALLOWED, SPENT, STOP

Function = TypeVar("Function", bound=Callable[..., Any])
"""A compiled function keeps the signature of its source, so that mypy checks its callers."""
KERNELS: list[Any] = []
"""Every kernel that has been imported. Each must be called only with the signature that its
annotations state, so that it is compiled once, and can be compiled ahead."""
ZERO = cast(int, np.int64(0))
"""The first value for a counter that is passed to a step.

Numba gives a literal 0 a type of its own, and would compile the step once more for that.
"""
int64 = cast(Callable[[SupportsInt], int], np.int64)
"""`np.int64`, declared to mypy as returning `int`, which is what that annotation means in a kernel.

Numba compiles a step once for each type of integer that it is given, so callers widen what they
read from narrower arrays. The built-in `int` won't do, since in a kernel it keeps the width."""


def kernel(function: Function) -> Function:
    """Make a function a kernel that allocates nothing, compiles on first use, and frees the GIL."""
    KERNELS.append(_cached(function, _nrt=False))
    return KERNELS[-1]


def allocating_kernel(function: Function) -> Function:
    """Make a function a kernel that may allocate arrays.

    Counting the references to arrays slows both the kernel and its compilation.
    """
    KERNELS.append(_cached(function))
    return KERNELS[-1]


def _cached(function: Function, **options: Any) -> Function:
    """Wrap a function for Numba to compile with these options, and give it a `KernelCache`."""
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    if is_jitted(compiled):  # NUMBA_DISABLE_JIT leaves it a plain function
        KernelCache(compiled).install()
    return compiled


def step(function: Function) -> Function:
    """Make a small function a step whose code is inlined into its callers."""
    return _compile_step(function, forceinline=True)


def large_step(function: Function) -> Function:
    """Make a function a step that is not forced inline, which spares copies of its code."""
    return _compile_step(function)


def _compile_step(function: Function, **options: Any) -> Function:
    """Wrap a function for Numba to compile with no allocation, and with no entry from Python."""
    options |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(error_model="numpy", **options)(function)


@step
def spend(control: np.ndarray, work: int) -> None:
    """In a kernel: count some units of work, and ask to stop if they pass the allowance."""
    control[SPENT] += work
    if control[SPENT] > control[ALLOWED]:
        control[STOP] = 1


@intrinsic
def _trailing_zeros(context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return numba.int64(numba.int64), emit


@intrinsic
def _last_one(context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zeros = builder.ctlz(arguments[0], context.get_constant(numba.boolean, True))
        return builder.sub(context.get_constant(numba.int64, 63), zeros)

    return numba.int64(numba.int64), emit


@intrinsic
def _ones(context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.int64), emit


@intrinsic
def _prefetch(context: Any, array: Any, place: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(start, [arguments[1]]), cgutils.voidptr_t)
        options = [cgutils.int32_t(x) for x in (0, 3, 1)]  # to read, into every cache, as data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(x.type for x in options)])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, *options])

    return numba.void(array, numba.int64), emit


# Numba types an intrinsic by its definition, whose first parameter a kernel doesn't pass.
prefetch = cast(Callable[[np.ndarray, int], None], _prefetch)
"""In a kernel: start to load an array's entry at a flat index. One out of bounds is harmless."""
lowest_bit = cast(Callable[[int], int], _trailing_zeros)
"""In a kernel: the position of the lowest set bit of a non-zero word."""
highest_bit = cast(Callable[[int], int], _last_one)
"""In a kernel: the position of the highest set bit of a non-zero word."""
bit_count = cast(Callable[[int], int], _ones)
"""In a kernel: the number of set bits of a word."""
