"""The kernels for Euclidean distances, in space or on a flat torus.

`spaces.Points` calls them for the metrics in `metrics.PERIODS`, and leaves all others to SciPy. The
distances from one point to `_LANES` others are computed side by side in vector registers. For that,
the coordinates of those others are first copied into a *tile*, an array with a row for each axis
and a column for each point.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from cupfilt.runtime.jit import kernel
from cupfilt.runtime.signatures import Int32s, RealBlocks, RealRows, Reals

if TYPE_CHECKING:
    from numba.core import typing
    from numba.core.base import BaseContext
    from numba.core.types import Array, Float

_LANES = 32
"""The number of points in a tile. Their running sums fill half of the vector registers."""
_TILED_COORDINATES = 1024
"""About how many coordinates all the tiles hold at a time: few enough to stay in the cache."""


def measure(
    points: np.ndarray, rows: np.ndarray, columns: np.ndarray, period: float, out: np.ndarray
) -> None:
    """Write the distance from `points[rows[i]]` to `points[columns[j]]` into `out[i, j]`.

    `out` may have more columns than that. With a finite period, the coordinates are angles in [0,
    period]. The squares are added in the order of the axes, as SciPy adds them.
    """
    axes = points.shape[1]
    count = min(_TILED_COORDINATES // (axes * _LANES), len(columns) // _LANES) + 1
    _measure(points, rows, columns, period, np.zeros((count, axes, _LANES)), np.empty(_LANES), out)


@intrinsic
def _distances_to_tile(
    context: "typing.Context", point: "Array", tile: "Array", period: "Float", out: "Array"
) -> "tuple[typing.Signature, Callable[..., None]]":
    """Write the distances from a point to the `_LANES` points of a tile at the start of `out`.

    This is written in LLVM's vector instructions because Numba vectorises only an innermost loop,
    and so would load and store every sum for every axis.
    """

    # The annotations are quoted so that the kernel's fingerprint doesn't follow their names.
    def emit(
        context: "BaseContext",
        builder: "ir.IRBuilder",
        signature: "typing.Signature",
        arguments: "list[ir.Value]",
    ) -> None:
        point, tile, out = (
            context.make_array(signature.args[k])(context, builder, arguments[k]) for k in (0, 1, 3)
        )
        period, lanes = arguments[2], ir.VectorType(ir.DoubleType(), _LANES)
        sums = cgutils.alloca_once_value(builder, lanes(None))

        def on_each_lane(name: str, values: "ir.Value") -> "ir.Value":
            """Apply the LLVM function of the given name to each lane of a vector."""
            kind, name = ir.FunctionType(lanes, [lanes]), f"llvm.{name}.v{_LANES}f64"
            return builder.call(
                cgutils.get_or_insert_function(builder.module, kind, name), [values]
            )

        def broadcast(value: "ir.Value") -> "ir.Value":
            """Return a vector that has the value in every lane."""
            first = builder.insert_element(lanes(None), value, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), _LANES)(None))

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


_measure_tile: Callable[..., None] = _distances_to_tile


@kernel
def _measure(
    points: RealRows,
    rows: Int32s,
    columns: Int32s,
    period: float,
    tiles: RealBlocks,
    spare: Reals,
    out: RealRows,
) -> None:
    """Write the distance from `points[rows[i]]` to `points[columns[j]]` into `out[i, j]`.

    `tiles` and `spare` are scratch space. The columns are taken in batches that fill the tiles:
    `tiles[k, axis, lane]` is a coordinate of column `k * _LANES + lane` of the batch. `spare`
    receives the distances to a last, partly filled tile, which would overrun a row of `out`.
    """
    for start in range(0, len(columns), len(tiles) * _LANES):
        part = columns[start : start + len(tiles) * _LANES]
        for j in range(len(part)):
            point, tile = points[part[j]], tiles[j // _LANES]
            for axis in range(len(point)):
                tile[axis, j % _LANES] = point[axis]
        whole, rest = divmod(len(part), _LANES)
        for i in range(len(rows)):
            point, row = points[rows[i]], out[i, start:]
            for k in range(whole):
                _measure_tile(point, tiles[k], period, row[k * _LANES :])
            if rest:
                _measure_tile(point, tiles[whole], period, spare)
                for j in range(rest):
                    row[whole * _LANES + j] = spare[j]


@kernel
def mirror(matrix: RealRows, start: int, stop: int) -> None:
    """Copy `matrix[start:stop, :start]`, transposed, to its mirror image above the diagonal."""
    rows = matrix[start:stop]
    for j in range(start):
        column = matrix[j, start:stop]
        for i in range(len(column)):
            column[i] = rows[i, j]
