"""Images and volumes, filtered by their values."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.filtrations.facts import Facts
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.filtrations.weighted import WeightedGraph
from cupfilt.runtime.checks import as_reals
from cupfilt.runtime.limits import reserve_edges

_LEAST_PERIOD = 4
"""Three pixels in a ring are a clique, and would be filled in."""


def from_image(array: Any, periodic: bool | Sequence[bool] = False) -> FlagFiltration:
    """Filter an image or a volume by its values, from the lowest up.

    A pixel is a vertex, labelled by its place in `array.ravel()`. The grid has the Freudenthal
    triangulation, which joins a pixel to those one step further along any set of axes. A simplex
    enters with its greatest pixel.

    Args:
        array: An array of any dimension. A pixel of value `inf` never enters.
        periodic: Whether opposite sides are joined: one answer for all axes, or one for each.

    Returns:
        The filtration of the sublevel sets.

    Raises:
        InputError: If a pixel is NaN, `-inf` or no real number, none is finite, `periodic` doesn't
            fit the axes, or a periodic axis has fewer than four pixels.
    """
    pixels = as_reals(array, "an image must be an array of real numbers")
    if pixels.ndim == 0 or not (pixels != np.inf).any():
        raise InputError("an image needs at least one axis, and one pixel with a finite value")
    if (wrong := ~(pixels > -np.inf)).any():
        place = np.argwhere(wrong)[0].tolist()
        raise InputError(f"pixel {place} is {pixels[tuple(place)]}: use inf to leave a pixel out")
    wraps = np.asarray(periodic)
    if wraps.dtype != bool or wraps.shape not in ((), (pixels.ndim,)):
        raise InputError(
            f"periodic must be True, False or one of them for each of {pixels.ndim} axes"
        )
    wraps = np.broadcast_to(wraps, pixels.ndim)
    if (is_short := wraps & (np.array(pixels.shape) < _LEAST_PERIOD)).any():
        axis = is_short.argmax()
        size = pixels.shape[axis]
        raise InputError(f"a periodic axis needs {_LEAST_PERIOD} pixels; axis {axis} has {size}")
    return _Image(pixels, wraps.tolist())


class _Image(WeightedGraph):
    def __init__(self, pixels: np.ndarray, wraps: list[bool]) -> None:
        edges, values = _grid_edges(pixels.shape, wraps), pixels.ravel()
        is_there = values < np.inf
        edges = edges[is_there[edges].all(axis=1)]
        numbers = np.cumsum(is_there) - 1
        labels = np.flatnonzero(is_there)
        super().__init__(labels, values[labels], numbers[edges], values[edges].max(axis=1))
        self.facts = Facts(
            dimension=sum(size > 1 for size in pixels.shape),
            settings={"kind": "image", "shape": list(pixels.shape), "periodic": wraps},
        )


def _grid_edges(shape: tuple[int, ...], wraps: list[bool]) -> np.ndarray:
    """From each pixel to those that are one further along any set of axes."""
    numbers = np.arange(np.prod(shape)).reshape(shape)
    moves = [(0, 1) if size > 1 else (0,) for size in shape]
    reserve_edges(numbers.size * 2.0 ** sum(size > 1 for size in shape))
    parts = [np.empty((0, 2), dtype=np.int64)]
    for step in list(product(*moves))[1:]:
        ends = np.roll(numbers, [-x for x in step], axis=tuple(range(len(shape))))
        inside = tuple(
            slice(-1) if x and not wrap else slice(None)
            for x, wrap in zip(step, wraps, strict=True)
        )
        parts.append(np.column_stack([numbers[inside].ravel(), ends[inside].ravel()]))
    return np.concatenate(parts)
