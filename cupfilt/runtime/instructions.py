"""Numba intrinsics. In compiled code, each replaces the function of the same name in `jit`."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def lowest_bit(context: object, word: object) -> tuple[object, object]:
    def emit(context: Any, builder: ir.IRBuilder, _: object, arguments: list[ir.Value]) -> ir.Value:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return numba.int64(numba.int64), emit


@intrinsic
def highest_bit(context: object, word: object) -> tuple[object, object]:
    def emit(context: Any, builder: ir.IRBuilder, _: object, arguments: list[ir.Value]) -> ir.Value:
        zeros = builder.ctlz(arguments[0], context.get_constant(numba.boolean, True))
        return builder.sub(context.get_constant(numba.int64, 63), zeros)

    return numba.int64(numba.int64), emit


@intrinsic
def bit_count(context: object, word: object) -> tuple[object, object]:
    def emit(_: object, builder: ir.IRBuilder, __: object, arguments: list[ir.Value]) -> ir.Value:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.int64), emit


@intrinsic
def prefetch(context: object, array: numba.types.Array, place: object) -> tuple[object, object]:
    def emit(context: Any, builder: ir.IRBuilder, _: object, arguments: list[ir.Value]) -> None:
        start = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(start, [arguments[1]]), cgutils.voidptr_t)
        options = [cgutils.int32_t(x) for x in (0, 3, 1)]  # to read, into every cache, as data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(x.type for x in options)])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, *options])

    return numba.void(array, numba.int64), emit
