"""Images whose pixels are top cells, and the finer grid on the midpoints of all their cells.

Along an axis, pixel i has its own midpoint at the place 2i + 1 of the finer grid, and its two sides
at 2i and 2i + 2. On a periodic axis, the last side is the first.
"""

import math
from itertools import product

import numpy as np

from cupfilt.runtime.limits import check_memory

_MIDPOINT_BYTES = 24
"""The memory for the value of a midpoint, and for the copies that are made on the way."""


def at_midpoints(pixels: np.ndarray, wraps: tuple[bool, ...]) -> np.ndarray:
    """Return the value at the midpoint of each cell: the least of the pixels that touch it."""
    size = math.prod(2 * n + 1 for n in pixels.shape)
    check_memory(_MIDPOINT_BYTES * size, f"the {size} cells of {pixels.size} pixels")
    for axis, is_periodic in enumerate(wraps):
        widths = [(1, 1) if other == axis else (0, 0) for other in range(pixels.ndim)]
        padded = np.pad(pixels, widths, mode="wrap" if is_periodic else "edge")
        twice = np.moveaxis(padded.repeat(2, axis), axis, 0)
        finer = np.minimum(twice[1:-2], twice[2:-1])
        pixels = np.moveaxis(finer[:-1] if is_periodic else finer, 0, axis)
    return np.asarray(pixels, order="C")


def first_pixels(pixels: np.ndarray, shape: tuple[int, ...], midpoints: np.ndarray) -> np.ndarray:
    """Return the pixel with which each of some midpoints enters, the first one in a tie.

    `shape` is that of the finer grid. Midpoints and pixels are given by their flat indices.
    """
    choices = []
    for places, n, finer in zip(
        np.unravel_index(midpoints, shape), pixels.shape, shape, strict=True
    ):
        sides = np.stack([(places - 1) // 2, places // 2])
        choices.append(sides % n if finer == 2 * n else sides.clip(0, n - 1))
    touching = np.sort([np.ravel_multi_index(x, pixels.shape) for x in product(*choices)], axis=0)
    return touching[pixels.take(touching).argmin(axis=0), np.arange(len(midpoints))]
