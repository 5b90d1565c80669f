"""The kernel for straight-line distances, in space or on a flat torus."""

import numpy as np

from cupfilt.runtime.jit import kernel

TILE = 256
"""The columns measured at a time: few enough to stay in the processor's cache."""


@kernel
def measure(
    points: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    period: float,
    tile: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write the distances from some points to others; `tile` is scratch space for TILE of them.

    With a finite period, the coordinates are angles in [0, period]. The squares are added in the
    order of the axes, as SciPy adds them.
    """
    for start in range(0, len(columns), TILE):
        part = columns[start : start + TILE]
        for j in range(len(part)):
            for axis in range(len(tile)):
                tile[axis, j] = points[part[j], axis]
        for i in range(len(rows)):
            sums = out[i, start : start + TILE]
            for j in range(len(sums)):
                sums[j] = 0
            for axis in range(len(tile)):
                x, others = points[rows[i], axis], tile[axis]
                if period == np.inf:
                    for j in range(len(sums)):
                        sums[j] += (x - others[j]) * (x - others[j])
                else:
                    for j in range(len(sums)):
                        gap = min(abs(x - others[j]), period - abs(x - others[j]))
                        sums[j] += gap * gap
            for j in range(len(sums)):
                sums[j] = np.sqrt(sums[j])
