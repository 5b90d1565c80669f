"""The kernels for straight-line distances, in space or on a flat torus."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from cupfilt.runtime.jit import kernel
from cupfilt.runtime.signatures import Int32s, RealBlocks, RealRows, Reals

_LANES = 32
"""The columns measured side by side: their sums fill half of the processor's vector registers."""
_TILE = 1024
"""The coordinates of the columns that are held at a time: few enough to stay in its cache."""


def measure(
    points: np.ndarray, rows: np.ndarray, columns: np.ndarray, period: float, out: np.ndarray
) -> None:
    """Write the distances from some points to others, at the start of each row of `out`.

    With a finite period, the coordinates are angles in [0, period]. The squares are added in the
    order of the axes, as SciPy adds them.
    """
    axes = points.shape[1]
    count = min(_TILE // (axes * _LANES), len(columns) // _LANES) + 1
    _measure(points, rows, columns, period, np.zeros((count, axes, _LANES)), np.empty(_LANES), out)


@intrinsic
def _lanes(context: Any, point: Any, tile: Any, period: Any, out: Any) -> Any:
    """Write the distances from a point to the _LANES columns of a tile, which has a row per axis.

    Numba vectorises only an innermost loop, and so would load and store every sum for every axis.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        point, tile, out = (
            context.make_array(signature.args[k])(context, builder, arguments[k]) for k in (0, 1, 3)
        )
        period, lanes = arguments[2], ir.VectorType(ir.DoubleType(), _LANES)
        sums = cgutils.alloca_once_value(builder, lanes(None))

        def of_each(name: str, values: Any) -> Any:
            kind, name = ir.FunctionType(lanes, [lanes]), f"llvm.{name}.v{_LANES}f64"
            return builder.call(
                cgutils.get_or_insert_function(builder.module, kind, name), [values]
            )

        def repeated(value: Any) -> Any:
            first = builder.insert_element(lanes(None), value, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), _LANES)(None))

        def add_squares(wraps: bool) -> None:
            rows = builder.bitcast(tile.data, lanes.as_pointer())
            with cgutils.for_range(builder, point.nitems) as axis:
                x = repeated(builder.load(builder.gep(point.data, [axis.index])))
                gaps = builder.fsub(x, builder.load(builder.gep(rows, [axis.index]), align=8))
                if wraps:
                    gaps = of_each("fabs", gaps)
                    around = builder.fsub(repeated(period), gaps)
                    gaps = builder.select(builder.fcmp_ordered("<", around, gaps), around, gaps)
                builder.store(builder.fadd(builder.load(sums), builder.fmul(gaps, gaps)), sums)

        with builder.if_else(builder.fcmp_ordered("<", period, period.type(np.inf))) as branches:
            for wraps, branch in zip((True, False), branches, strict=True):
                with branch:
                    add_squares(wraps)
        distances = of_each("sqrt", builder.load(sums))
        builder.store(distances, builder.bitcast(out.data, lanes.as_pointer()), align=8)

    return numba.void(numba.float64[::1], numba.float64[:, ::1], numba.float64, out), emit


_measure_lanes: Callable[..., None] = _lanes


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
    """`tiles` holds some columns at a time, and `spare` the distances to a last, partial tile."""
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
                _measure_lanes(point, tiles[k], period, row[k * _LANES :])
            if rest:
                _measure_lanes(point, tiles[whole], period, spare)
                for j in range(rest):
                    row[whole * _LANES + j] = spare[j]


@kernel
def mirror(matrix: RealRows, start: int, stop: int) -> None:
    """Copy some rows, as far as they lie left of their own columns, into those columns."""
    rows = matrix[start:stop]
    for j in range(start):
        column = matrix[j, start:stop]
        for i in range(len(column)):
            column[i] = rows[i, j]
