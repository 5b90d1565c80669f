"""Images and volumes, filtered by their values.

`morse.grid` computes with the pixels directly. As a fallback, an image is also a flag filtration,
on the edges of the Freudenthal triangulation.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cupfilt.algebra.core import CellCore
from cupfilt.errors import InputError
from cupfilt.filtrations.base import forecasts_by_count, with_threshold
from cupfilt.filtrations.facts import Facts
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.filtrations.weighted import weights_of
from cupfilt.morse.grid.core import GridCore
from cupfilt.morse.grid.matched import MOST_AXES, Image
from cupfilt.morse.grid.top_cells import at_midpoints
from cupfilt.runtime.checks import as_reals
from cupfilt.runtime.limits import EDGE_WORK, check_edges_fit, check_simplices_fit
from cupfilt.runtime.notes import warn_and_keep
from cupfilt.runtime.tasks import thread_count

_LEAST_PERIOD = 4
"""The fewest pixels along a periodic axis. Three in a ring are a clique, and would be filled in."""


def from_image(
    array: ArrayLike,
    periodic: bool | Sequence[bool] = False,
    *,
    cubical: bool = False,
    superlevel: bool = False,
    top_cells: bool = False,
) -> FlagFiltration:
    """Filter an image or a volume by its values, from the lowest up or from the highest down.

    A pixel is a vertex, labelled by its place in `array.ravel()`. The grid has the Freudenthal
    triangulation, which joins a pixel to those one step further along any set of axes.

    Args:
        array: An array of any dimension. A pixel of value `inf` never enters. Nor does one that
            is NaN or masked, of which a warning tells.
        periodic: Whether opposite sides are joined: one answer for all axes, or one for each.
        cubical: By default a simplex enters with its last pixel. With True, it waits for the whole
            square or cube that it crosses. That is the cubical complex whose vertices are the
            pixels, which no mirroring changes.
        superlevel: Whether the highest values enter first, as for a bright object on a dark ground.
            A pixel of value v then enters at −v, and one of `-inf` never does.
        top_cells: Whether each pixel is a closed square or cube, which brings its faces, as in
            GUDHI by default and in Perseus. Pixels that touch at a corner are then joined, and
            `cubical` makes no difference. The vertices of cocycles and cycles are the midpoints of
            all cells: pixel i of an axis has the place 2i + 1 in a grid of 2n + 1, or of 2n if
            the axis is periodic. A bar's `birth_vertices` and `death_vertices` are pixels.

    Returns:
        The filtration of the sublevel or superlevel sets.

    Raises:
        InputError: If a pixel is no real number, or is `-inf` without `superlevel`; if none
            is finite; if `periodic` doesn't fit the axes, or a periodic axis has fewer than four
            pixels, or than two with `top_cells`.
    """
    if isinstance(array, np.ma.MaskedArray) and array.dtype.kind in "biuf":
        array = np.where(np.ma.getmaskarray(array), np.nan, array.data)
    pixels = as_reals(array, "an image must be an array of real numbers")
    doubts = []
    if superlevel:
        if count := np.count_nonzero(pixels == np.inf):
            doubts.append(
                f"{count} of the pixels are inf, and never enter; if they are the brightest, give "
                "them a finite value, and if they are missing, -inf"
            )
        np.subtract(0.0, pixels, out=pixels, where=pixels != np.inf)  # negating would give -0.0
    if count := np.count_nonzero(is_missing := np.isnan(pixels)):
        doubts.append(f"{count} of the pixels are missing (NaN or masked), and never enter")
        pixels[is_missing] = np.inf
    least = pixels.min(initial=np.inf)
    if pixels.ndim == 0 or least == np.inf:
        raise InputError("an image needs at least one axis, and one pixel with a finite value")
    if not least > -np.inf:
        place = np.argwhere(~(pixels > -np.inf))[0].tolist()
        raise InputError(f"pixel {place} is {pixels[tuple(place)]}: use inf to leave a pixel out")
    wraps = _periodic_axes(
        periodic, pixels.shape, _LEAST_PERIOD // 2 if top_cells else _LEAST_PERIOD
    )
    if top_cells:
        return _TopCells(pixels, wraps, bool(superlevel), warn_and_keep(doubts))
    return _Image(pixels, wraps, bool(cubical), bool(superlevel), warn_and_keep(doubts))


def _periodic_axes(
    periodic: bool | Sequence[bool], shape: tuple[int, ...], least: int
) -> list[bool]:
    """Return whether each axis is periodic, or raise `InputError` if `periodic` doesn't fit.

    `least` is the fewest pixels that a periodic axis may have.
    """
    given = np.asarray(periodic)
    if given.dtype != bool or given.shape not in ((), (len(shape),)):
        raise InputError(
            f"periodic must be True, False or one of them for each of {len(shape)} axes"
        )
    wraps = np.broadcast_to(given, len(shape)).tolist()
    for axis, size in enumerate(shape):
        if wraps[axis] and size < least:
            raise InputError(f"a periodic axis needs {least} pixels; axis {axis} has {size}")
    return wraps


class _Image(FlagFiltration):
    """The filtration that `from_image` returns. Superlevel pixels come already negated.

    Axes of length 1 are dropped. `cell_core` works on the grid itself, so the edges are listed only
    for what needs simplices, such as another backend, or if the grid can't take the number of axes.
    """

    def __init__(
        self,
        pixels: np.ndarray,
        wraps: list[bool],
        cubical: bool,
        superlevel: bool,
        warnings: tuple[str, ...],
    ) -> None:
        self._pixels, self._is_cubical = pixels.squeeze(), cubical
        self._wraps = tuple(x for x, size in zip(wraps, pixels.shape, strict=True) if size > 1)
        settings = {"kind": "image", "shape": list(pixels.shape), "periodic": wraps}
        self.facts = Facts(
            dimension=self._pixels.ndim,
            pixels=self._pixels,
            warnings=warnings,
            remedies=() if cubical or self._pixels.ndim > MOST_AXES else ("cubical",),
            settings=settings | {"cubical": cubical, "superlevel": superlevel},
        )

    @cached_property
    def labels(self) -> np.ndarray:  # type: ignore[override]
        """The flat indices of the pixels of finite value, which are the vertices."""
        return np.flatnonzero(self._pixels.ravel() < np.inf)

    def up_to(self, value: float) -> FlagFiltration:
        return with_threshold(self, value)

    def cell_core(self, degree: int, coeff: int = 2, n_jobs: int | None = None) -> CellCore | None:
        if not 1 <= self._pixels.ndim <= MOST_AXES:
            self._check_simplices(degree + 1)
            return None
        if self.threshold < np.inf and self._pixels.min() > self.threshold:
            raise InputError(f"no vertex enters by the threshold {self.threshold}")
        return GridCore(self._image(), degree, coeff, thread_count(n_jobs))

    def _check_simplices(self, dimension: int) -> None:
        """Raise `TooLargeError` if an image of many axes has too many simplices up to `dimension`.

        Its core holds a large share of them, and that would show only after minutes.

        A simplex of dimension k crosses one cube, of some m axes, in k steps. So that cube has one
        for each map from its m axes onto the k steps. Pixels that never enter are allowed for in
        proportion.
        """
        pixels = self._pixels
        if pixels.ndim <= MOST_AXES:
            return
        cubes = np.ones(1)
        for size, wraps in zip(pixels.shape, self._wraps, strict=True):
            cubes = np.convolve(cubes, [size, size - (not wraps)])
        count = np.mean((pixels <= self.threshold) & (pixels < np.inf)) * sum(
            n * (-1) ** (k - j) * math.comb(k, j) * j**m
            for m, n in enumerate(map(int, cubes))
            for k in range(min(m, dimension) + 1)
            for j in range(k + 1)
        )
        advice = f"take a slice of {MOST_AXES} axes, since an image with more is triangulated"
        check_simplices_fit(count, min(dimension, pixels.ndim), advice)

    def _image(self) -> Image:
        """Return the input for a `GridCore`."""
        return Image(self._pixels, self._wraps, self._is_cubical, self.threshold)

    def _forecasts(self, degree: int, n_jobs: int | None) -> Iterator[tuple[float, float]]:
        """The work is taken to follow the number of pixels, so that no edge is listed."""
        pixels = self._pixels[(self._pixels <= self.threshold) & (self._pixels < np.inf)]
        return forecasts_by_count(np.sort(pixels), EDGE_WORK)

    def weights(self) -> sparse.coo_array:
        pixels, labels = self._pixels, self.labels
        check_edges_fit(pixels.size * 2.0**pixels.ndim)
        numbers = np.cumsum(pixels < np.inf).reshape(pixels.shape) - 1
        edges, values = [np.empty((0, 2), dtype=np.int64)], [np.empty(0)]
        for entry, heads in self._edges(pixels, numbers, 0):
            entry = np.maximum(entry, pixels)
            is_there = (entry < np.inf) & (entry <= self.threshold)
            edges.append(np.column_stack([numbers[is_there], heads[is_there]]))
            values.append(entry[is_there])
        return weights_of(pixels.ravel()[labels], np.concatenate(edges), np.concatenate(values))

    def _edges(
        self, values: np.ndarray, heads: np.ndarray, first_axis: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the edges that go one step further along each set of the axes from `first_axis` on.

        An edge starts at each pixel. It is given by its far end, and by the value of that end or,
        if the image is cubical, of the cube that it crosses. That is `inf` past the image's side.
        `heads` and `values` are those of the edges that are to be extended.
        """
        for axis in range(first_axis, values.ndim):
            further = np.roll(values, -1, axis)
            if self._is_cubical:
                np.maximum(further, values, out=further)
            if not self._wraps[axis]:
                np.moveaxis(further, axis, 0)[-1] = math.inf
            edges = further, np.roll(heads, -1, axis)
            yield edges
            yield from self._edges(*edges, axis + 1)


class _TopCells(_Image):
    """An image whose pixels are top cells, as the cubical image on the midpoints of all its cells.

    A midpoint enters with the first pixel that touches it. So at every value the two cubical
    complexes cover the same space.
    """

    def __init__(
        self, pixels: np.ndarray, wraps: list[bool], superlevel: bool, warnings: tuple[str, ...]
    ) -> None:
        super().__init__(pixels, wraps, True, superlevel, warnings)
        self._top_cells = self._pixels
        if self._pixels.ndim > MOST_AXES:  # the edges of the finer grid will have to be listed
            check_edges_fit(math.prod(4.0 * n + 1 for n in self._pixels.shape))
        self._pixels = at_midpoints(self._top_cells, self._wraps)
        settings = {**self.facts.settings, "top_cells": True}
        self.facts = replace(self.facts, pixels=self._pixels, settings=settings)

    def _image(self) -> Image:
        return super()._image()._replace(top_cells=self._top_cells)
