"""A Numba intrinsic, which replaces `_distances.measure_tile` in compiled code."""

from collections.abc import Callable

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, typing
from numba.core.base import BaseContext
from numba.core.types import Array, Float
from numba.extending import intrinsic

from cupfilt.geometry._distances import LANES


@intrinsic
def measure_tile(
    context: typing.Context, point: Array, tile: Array, period: Float, out: Array
) -> tuple[typing.Signature, Callable[..., None]]:
    """Emit LLVM's vector instructions for the distances from a point to those of a tile.

    Numba vectorises only an innermost loop, and so would load and store every sum for every axis.
    """

    def emit(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: typing.Signature,
        arguments: list[ir.Value],
    ) -> None:
        point, tile, out = (
            context.make_array(signature.args[k])(context, builder, arguments[k]) for k in (0, 1, 3)
        )
        period, lanes = arguments[2], ir.VectorType(ir.DoubleType(), LANES)
        sums = cgutils.alloca_once_value(builder, lanes(None))

        def on_each_lane(name: str, values: ir.Value) -> ir.Value:
            """Apply the LLVM function of the given name to each lane of a vector."""
            kind, name = ir.FunctionType(lanes, [lanes]), f"llvm.{name}.v{LANES}f64"
            return builder.call(
                cgutils.get_or_insert_function(builder.module, kind, name), [values]
            )

        def broadcast(value: ir.Value) -> ir.Value:
            """Return a vector that has the value in every lane."""
            first = builder.insert_element(lanes(None), value, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

        def add_squares(wraps: bool) -> None:
            """Emit the loop that adds each axis's squared differences to `sums`."""
            rows = builder.bitcast(tile.data, lanes.as_pointer())
            with cgutils.for_range(builder, point.nitems) as axis:
                x = broadcast(builder.load(builder.gep(point.data, [axis.index])))
                gaps = builder.fsub(x, builder.load(builder.gep(rows, [axis.index]), align=8))
                if wraps:
                    gaps = on_each_lane("fabs", gaps)
                    around = builder.fsub(broadcast(period), gaps)
                    gaps = builder.select(builder.fcmp_ordered("<", around, gaps), around, gaps)
                builder.store(builder.fadd(builder.load(sums), builder.fmul(gaps, gaps)), sums)

        with builder.if_else(builder.fcmp_ordered("<", period, period.type(np.inf))) as branches:
            for wraps, branch in zip((True, False), branches, strict=True):
                with branch:
                    add_squares(wraps)
        distances = on_each_lane("sqrt", builder.load(sums))
        builder.store(distances, builder.bitcast(out.data, lanes.as_pointer()), align=8)

    return numba.void(numba.float64[::1], numba.float64[:, ::1], numba.float64, out), emit
