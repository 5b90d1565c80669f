"""The kernels for Euclidean distances, in space or on a flat torus.

`spaces.Points` calls them for the metrics in `metrics.PERIODS`, and leaves all others to SciPy. The
distances from one point to `LANES` others are computed side by side in vector registers. For that,
the coordinates of those others are first copied into a *tile*, an array with a row for each axis
and a column for each point.
"""

import numpy as np

from cupfilt.runtime.jit import instruction, kernel
from cupfilt.runtime.signatures import Int32s, RealBlocks, RealRows, Reals

LANES = 32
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
    count = min(_TILED_COORDINATES // (axes * LANES), len(columns) // LANES) + 1
    _measure(points, rows, columns, period, np.zeros((count, axes, LANES)), np.empty(LANES), out)


@instruction("cupfilt.geometry.tile_instructions")
def measure_tile(point: np.ndarray, tile: np.ndarray, period: float, out: np.ndarray) -> None:
    """Write the distances from a point to the `LANES` points of a tile at the start of `out`."""
    gaps = np.abs(tile - point[:, None])
    out[:LANES] = np.sqrt((np.minimum(gaps, period - gaps) ** 2).sum(axis=0))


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
    `tiles[k, axis, lane]` is a coordinate of column `k * LANES + lane` of the batch. `spare`
    receives the distances to a last, partly filled tile, which would overrun a row of `out`.
    """
    for start in range(0, len(columns), len(tiles) * LANES):
        part = columns[start : start + len(tiles) * LANES]
        for j in range(len(part)):
            point, tile = points[part[j]], tiles[j // LANES]
            for axis in range(len(point)):
                tile[axis, j % LANES] = point[axis]
        whole, rest = divmod(len(part), LANES)
        for i in range(len(rows)):
            point, row = points[rows[i]], out[i, start:]
            for k in range(whole):
                measure_tile(point, tiles[k], period, row[k * LANES :])
            if rest:
                measure_tile(point, tiles[whole], period, spare)
                for j in range(rest):
                    row[whole * LANES + j] = spare[j]


@kernel
def mirror(matrix: RealRows, start: int, stop: int) -> None:
    """Copy `matrix[start:stop, :start]`, transposed, to its mirror image above the diagonal."""
    rows = matrix[start:stop]
    for j in range(start):
        column = matrix[j, start:stop]
        for i in range(len(column)):
            column[i] = rows[i, j]
