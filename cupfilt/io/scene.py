"""Deciding where each vertex is drawn: the one answer for mesh files, figures and web pages.

A *scene* holds the data of a filtration and some of its cycles, with a *place* in the plane or in
space for each vertex. Pixels are placed at their indices, and points at their own coordinates.
Vertices that have only distances or edges are first laid out by `scaling`. More than three
coordinates are reduced by `projection`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra.labels import number_labels_in, numbers_of
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.filtrations.graphs import graph_of
from cupfilt.geometry.cloud import Cloud
from cupfilt.geometry.denoising import in_given_columns
from cupfilt.geometry.metrics import full_name
from cupfilt.geometry.spaces import Points
from cupfilt.io.projection import SAMPLE, Projection, clearest_projection, principal_projection
from cupfilt.io.scaling import Coordinates, layout_by_distances, layout_by_paths, subsample
from cupfilt.io.surfaces import random_points_on
from cupfilt.results import Cycle

Cycles = Cycle | Sequence[Cycle]

_NORMS = {
    "chebyshev",
    "cityblock",
    "euclidean",
    "mahalanobis",
    "minkowski",
    "seuclidean",
    "sqeuclidean",
}
"""The metrics under which points that are close are also close in their columns."""
_FITTED = 2000
"""The most points, or edges of one loop, that are sampled at a time to choose a projection."""


class Piece(NamedTuple):
    """A cycle or a factor in a scene, whose vertices are row numbers of the scene's `places`."""

    name: str
    simplices: np.ndarray

    @property
    def degree(self) -> int:
        return self.simplices.shape[1] - 1


@dataclass(frozen=True, eq=False)
class Scene:
    """The data and the cycles that are to be drawn, with a place for each vertex.

    Attributes:
        places: A row of two or three coordinates for each vertex.
        labels: The user's label of each vertex.
        points: The numbers of the rows of `places` that are shown as the data.
        pieces: Each cycle, and then its factors, with no repeats.
        caption: Words that tell the reader how the places were chosen.
        axes: The names of the coordinates if they are the user's, and otherwise empty.
        image: The pixels, with the user's values, if the places are their indices.
    """

    places: np.ndarray
    labels: np.ndarray
    points: np.ndarray
    pieces: tuple[Piece, ...]
    caption: str
    axes: tuple[str, ...] = ()
    image: np.ndarray | None = None


def as_cycles(cycles: Cycles) -> list[Cycle]:
    """Return one cycle or a sequence of cycles as a list. Raise `InputError` for anything else."""
    listed = list(cycles) if isinstance(cycles, Sequence) else [cycles]
    for cycle in listed:
        if not isinstance(cycle, Cycle):
            raise InputError(f"expected cycles from find_cycle, not {type(cycle).__name__}")
    return listed


def scene_of(
    filtration: Filtration, cycles: Cycles, *, most: int | None = None, raw: bool = False
) -> Scene:
    """Place the data of a filtration, with some cycles and their factors, in the plane or in space.

    Args:
        filtration: The filtration that the cycles are in.
        cycles: A cycle, or a sequence of them, which may be empty.
        most: The most points of the data to show. The cycles' vertices are placed as well. With
            None, place i is that of row i, except in an image: only its cycles' pixels are placed.
        raw: Whether denoised points of up to three columns are put back where they were given.
    """
    if not isinstance(filtration, Filtration):
        raise InputError(f"expected the cycles' filtration, not {type(filtration).__name__}")
    listed, facts = as_cycles(cycles), filtration.facts
    parts: list[Cycle] = []
    for part in (part for cycle in listed for part in (cycle, *cycle.factors)):
        namesakes = (x for x in parts if x.name == part.name)
        if not any(np.array_equal(x.simplices, part.simplices) for x in namesakes):
            parts.append(part)
    scale = max((cycle.scale for cycle in listed), default=math.inf)
    if facts.pixels is not None:
        return _scene_of_pixels(filtration, facts.pixels, parts, scale, most)
    if facts.points is not None:
        return _scene_of_points(facts.points, parts, most, raw)
    return _scene_of_graph(filtration, parts, scale, most)


def coordinates_of(cloud: Cloud) -> Coordinates:
    """Return coordinates for the rows of a cloud, which may be more than three.

    They are the cloud's own columns if its metric is among `_NORMS`. Otherwise any columns would
    mislead, and the coordinates are computed from the distances.
    """
    columns = _faithful_columns(cloud)
    return layout_by_distances(cloud.space, cloud.rows) if columns is None else columns.__getitem__


def _faithful_columns(cloud: Cloud) -> np.ndarray | None:
    """Return the cloud's points if their columns reflect its metric, and otherwise None."""
    if isinstance(cloud.space, Points) and full_name(cloud.space.name) in _NORMS:
        return cloud.space.points
    return None


def _scene_of_points(cloud: Cloud, parts: list[Cycle], most: int | None, raw: bool) -> Scene:
    """Return the scene of a filtration whose vertices are rows of a cloud.

    `parts` are the cycles and their factors. `most` and `raw` are as for `scene_of`.
    """
    labels, columns = np.arange(len(cloud.space)), _faithful_columns(cloud)
    pieces, what = _as_pieces(parts, labels), "points"
    if cloud.denoised is not None:
        what, given = "denoised points", in_given_columns(cloud.denoised)
        if given is not None:
            columns, what = (given[0], "points") if raw else (given[1], what)
    if columns is not None and columns.shape[1] <= 3:
        caption = f"the {what} at their own coordinates"
        axes = tuple("xyz"[: max(columns.shape[1], 2)])
        return _thinned_scene(columns.__getitem__, labels, cloud.rows, pieces, most, caption, axes)
    coordinates = coordinates_of(cloud)
    projection = _choose_projection(coordinates, cloud.rows, pieces)
    if columns is None:
        caption = f"{projection.kind} of a layout of the {what} by their distances"
    else:
        caption = f"{projection.kind} of the {what} from {columns.shape[1]} dimensions"
    return _thinned_scene(
        lambda rows: projection(coordinates(rows)), labels, cloud.rows, pieces, most, caption
    )


def _scene_of_graph(
    filtration: Filtration, parts: list[Cycle], scale: float, most: int | None
) -> Scene:
    """Return the scene of a filtration that has neither points nor pixels.

    The vertices are laid out by shortest paths in the 1-skeleton at `scale`. An edge's length is
    its value if the values are distances, and otherwise 1.
    """
    graph = graph_of(filtration, scale)
    n, pieces = len(graph.labels), _as_pieces(parts, graph.labels)
    lengths = graph.values if filtration.has_distance_values() else np.ones(len(graph.edges))
    vertices = np.arange(n)
    coordinates = layout_by_paths(
        sparse.csr_array((lengths, tuple(graph.edges.T)), (n, n)), vertices
    )
    projection = _choose_projection(coordinates, vertices, pieces)
    caption = f"{projection.kind} of a layout of the vertices by their edges"
    return _thinned_scene(
        lambda x: projection(coordinates(x)), graph.labels, vertices, pieces, most, caption
    )


def _scene_of_pixels(
    filtration: Filtration, pixels: np.ndarray, parts: list[Cycle], scale: float, most: int | None
) -> Scene:
    """Return the scene of an image, in which pixels are placed at their indices.

    Only the pixels of the cycles in `parts` get places and, with three axes or more, up to `most`
    of those that have entered by `scale`. More than three indices are projected.

    A periodic axis is cut open: a simplex that wraps round ends one step beyond the last pixel.
    """
    pixels = np.atleast_2d(pixels)
    shape, wider = pixels.shape, tuple(size + 1 for size in pixels.shape)
    entered = np.empty(0, dtype=np.int64)
    if most is not None and pixels.ndim > 2:
        entered = np.flatnonzero((pixels <= scale) & (pixels < np.inf))
        if pixels.ndim == 3 and 2 * len(entered) > pixels.size:  # mostly background, so no dots
            entered = entered[:0]
    corners = [_vertex_numbers(x, np.arange(pixels.size)) for x in parts]
    corners.append(subsample(entered, most)[:, None])
    for i, simplices in enumerate(corners):
        corners[i] = np.zeros(simplices.shape, dtype=np.int64)
        for size, along in zip(shape, np.unravel_index(simplices, shape), strict=True):
            wraps = along.max(axis=1, keepdims=True) - along > 1
            corners[i] = corners[i] * (size + 1) + along + size * wraps
    indices = np.unravel_index(number_labels_in(corners), wider)
    labels = np.ravel_multi_index(indices, shape, mode="wrap")
    places, points = np.column_stack(indices).astype(np.float64), corners.pop().ravel()
    pieces = tuple(Piece(x.name, simplices) for x, simplices in zip(parts, corners, strict=True))
    if pixels.ndim > 3:
        projection = _choose_projection(places.__getitem__, np.arange(len(places)), pieces)
        caption = f"{projection.kind} of the pixels' {pixels.ndim} indices"
        return Scene(_at_least_two_columns(projection(places)), labels, points, pieces, caption)
    image = -pixels if filtration.facts.settings.get("superlevel") else pixels
    if filtration.facts.settings.get("top_cells"):  # the vertices are the midpoints of all cells
        is_refined = np.array(shape) > 1
        places = np.where(is_refined, (places - 1) / 2, places)
        image = image[tuple(slice(1, None, 2) if x else slice(None) for x in is_refined)]
    axes = ("row", "column") if pixels.ndim == 2 else ("index 0", "index 1", "index 2")
    return Scene(places, labels, points, pieces, "the pixels at their indices", axes, image)


def _vertex_numbers(cycle: Cycle, labels: np.ndarray) -> np.ndarray:
    """Return a cycle's simplices, with each label replaced by its position in `labels`.

    Raise `InputError` if a label is not there.
    """
    numbers = numbers_of(labels, cycle.simplices)
    if (numbers < 0).any():
        [label] = cycle.simplices[numbers < 0][:1].tolist()
        raise InputError(
            f"the cycle of {cycle.name} has a vertex {label!r}: this filtration has not"
        )
    return numbers


def _as_pieces(parts: list[Cycle], labels: np.ndarray) -> tuple[Piece, ...]:
    """Return cycles as pieces whose vertices are positions in `labels`."""
    return tuple(Piece(cycle.name, _vertex_numbers(cycle, labels)) for cycle in parts)


def _thinned_scene(
    place: Coordinates,
    labels: np.ndarray,
    points: np.ndarray,
    pieces: tuple[Piece, ...],
    most: int | None,
    caption: str,
    axes: tuple[str, ...] = (),
) -> Scene:
    """Return a scene that shows at most `most` of the vertices `points` as its data.

    `place` gives the coordinates of vertices by their positions in `labels`. Unless `most` is None,
    only the vertices that are shown or lie on a piece are placed, and they are numbered afresh.
    """
    rows, shown = np.arange(len(labels)), subsample(points, most)
    if len(shown) < len(points):
        caption += f"; {len(shown):,} of the {len(points):,} are shown"
    if most is not None:
        numbers = [shown, *(piece.simplices for piece in pieces)]
        rows = number_labels_in(numbers)
        shown = numbers[0]
        pieces = tuple(Piece(x.name, new) for x, new in zip(pieces, numbers[1:], strict=True))
    return Scene(_at_least_two_columns(place(rows)), labels[rows], shown, pieces, caption, axes)


def _at_least_two_columns(places: np.ndarray) -> np.ndarray:
    """Return the places, with a column of zeros added if they have only one coordinate."""
    return np.pad(places, ((0, 0), (0, 1))) if places.shape[1] == 1 else places


def _choose_projection(
    coordinates: Coordinates, points: np.ndarray, pieces: tuple[Piece, ...]
) -> Projection:
    """Return the projection that shows the pieces most clearly.

    If there are surfaces, it is fitted to them and to the loops. With loops alone, it is fitted to
    the loops and to the data `points`, in equal shares. With neither, it is the projection onto the
    data's principal axes.
    """
    surfaces = [x.simplices for x in pieces if x.degree == 2]
    loops = [subsample(x.simplices, _FITTED) for x in pieces if x.degree == 1]
    if not surfaces:
        data = coordinates(subsample(points, _FITTED))
        if not loops:
            return principal_projection(data)
        edges = np.stack([coordinates(ends) for ends in np.vstack(loops).T], axis=1)
        return clearest_projection(
            np.vstack([data, random_points_on(edges, len(data))]), of_surface=False
        )
    triangles = np.vstack(surfaces)
    sample = coordinates(subsample(np.unique(triangles), _FITTED))
    if len(sample) < SAMPLE:  # large triangles could cross with their corners far apart
        corners = sample[np.searchsorted(np.unique(triangles), triangles)]
        sample = np.vstack([sample, random_points_on(corners, _FITTED)])
    on_loops = (coordinates(np.unique(edges)) for edges in loops)
    return clearest_projection(np.vstack([sample, *on_loops]), of_surface=True)
