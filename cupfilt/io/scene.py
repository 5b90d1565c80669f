"""The data of a filtration and some of its cycles, with places in the plane or in space."""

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
from cupfilt.io.projection import SAMPLE, View, clearest_view, principal_view
from cupfilt.io.scaling import Coordinates, by_distances, by_paths, some_of
from cupfilt.io.surfaces import spread_over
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
"""Under these metrics, points that are close are also close in their columns."""
_FITTED = 2000
"""The points from which a projection is chosen."""


class Piece(NamedTuple):
    """A cycle or a factor of one. Its simplices hold rows of a scene's `places`."""

    name: str
    simplices: np.ndarray

    @property
    def degree(self) -> int:
        return self.simplices.shape[1] - 1


@dataclass(frozen=True, eq=False)
class Scene:
    """What there is to draw.

    Attributes:
        places: A row of two or three coordinates for each vertex.
        labels: The user's label of each.
        points: Those of the places that are shown as the data.
        pieces: Each cycle, and then its factors, with no repeats.
        caption: What the places are.
        axes: The names of the coordinates if they are the user's, and otherwise none.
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
    listed = list(cycles) if isinstance(cycles, Sequence) else [cycles]
    for cycle in listed:
        if not isinstance(cycle, Cycle):
            raise InputError(f"expected cycles from find_cycle, not {type(cycle).__name__}")
    return listed


def scene_of(
    filtration: Filtration, cycles: Cycles, *, most: int | None = None, raw: bool = False
) -> Scene:
    """Of the points that are on no cycle, `most` are placed. With no limit, place i is row i.

    With `raw`, denoised points of up to three columns are put back where they were given.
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
        return _on_pixels(filtration, facts.pixels, parts, scale, most)
    if facts.points is not None:
        return _on_points(facts.points, parts, most, raw)
    return _on_graph(filtration, parts, scale, most)


def coordinates_of(cloud: Cloud) -> Coordinates:
    """As many as it takes: the columns, or where those would mislead, some from the distances."""
    columns = _columns(cloud)
    return by_distances(cloud.space, cloud.rows) if columns is None else columns.__getitem__


def _columns(cloud: Cloud) -> np.ndarray | None:
    if isinstance(cloud.space, Points) and full_name(cloud.space.name) in _NORMS:
        return cloud.space.points
    return None


def _on_points(cloud: Cloud, parts: list[Cycle], most: int | None, raw: bool) -> Scene:
    labels, columns = np.arange(len(cloud.space)), _columns(cloud)
    pieces, what = _numbered(parts, labels), "points"
    if cloud.denoised is not None:
        what, given = "denoised points", in_given_columns(cloud.denoised)
        if given is not None:
            columns, what = (given[0], "points") if raw else (given[1], what)
    if columns is not None and columns.shape[1] <= 3:
        caption = f"the {what} at their own coordinates"
        axes = tuple("xyz"[: max(columns.shape[1], 2)])
        return _scene(columns.__getitem__, labels, cloud.rows, pieces, most, caption, axes)
    coordinates = coordinates_of(cloud)
    view = _view(coordinates, cloud.rows, pieces)
    if columns is None:
        caption = f"{view.kind} of a layout of the {what} by their distances"
    else:
        caption = f"{view.kind} of the {what} from {columns.shape[1]} dimensions"
    return _scene(lambda rows: view(coordinates(rows)), labels, cloud.rows, pieces, most, caption)


def _on_graph(filtration: Filtration, parts: list[Cycle], scale: float, most: int | None) -> Scene:
    graph = graph_of(filtration, scale)
    n, pieces = len(graph.labels), _numbered(parts, graph.labels)
    lengths = graph.values if filtration.has_distance_values() else np.ones(len(graph.edges))
    vertices = np.arange(n)
    coordinates = by_paths(sparse.csr_array((lengths, tuple(graph.edges.T)), (n, n)), vertices)
    view = _view(coordinates, vertices, pieces)
    caption = f"{view.kind} of a layout of the vertices by their edges"
    return _scene(lambda x: view(coordinates(x)), graph.labels, vertices, pieces, most, caption)


def _on_pixels(
    filtration: Filtration, pixels: np.ndarray, parts: list[Cycle], scale: float, most: int | None
) -> Scene:
    """Only the cycles' pixels get places, and a few of a volume's that have entered.

    A periodic axis is cut open: a simplex that wraps round ends one step beyond the last pixel.
    """
    pixels = np.atleast_2d(pixels)
    shape, wider = pixels.shape, tuple(size + 1 for size in pixels.shape)
    entered = np.empty(0, dtype=np.int64)
    if most is not None and pixels.ndim > 2:
        entered = np.flatnonzero((pixels <= scale) & (pixels < np.inf))
        if pixels.ndim == 3 and 2 * len(entered) > pixels.size:  # a ground, and no object
            entered = entered[:0]
    corners = [_numbers(x, np.arange(pixels.size)) for x in parts]
    corners.append(some_of(entered, most)[:, None])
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
        view = _view(places.__getitem__, np.arange(len(places)), pieces)
        caption = f"{view.kind} of the pixels' {pixels.ndim} indices"
        return Scene(_two_or_three(view(places)), labels, points, pieces, caption)
    image = -pixels if filtration.facts.settings.get("superlevel") else pixels
    axes = ("row", "column") if pixels.ndim == 2 else ("index 0", "index 1", "index 2")
    return Scene(places, labels, points, pieces, "the pixels at their indices", axes, image)


def _numbers(cycle: Cycle, labels: np.ndarray) -> np.ndarray:
    numbers = numbers_of(labels, cycle.simplices)
    if (numbers < 0).any():
        [label] = cycle.simplices[numbers < 0][:1].tolist()
        raise InputError(
            f"the cycle of {cycle.name} has a vertex {label!r}: this filtration has not"
        )
    return numbers


def _numbered(parts: list[Cycle], labels: np.ndarray) -> tuple[Piece, ...]:
    return tuple(Piece(cycle.name, _numbers(cycle, labels)) for cycle in parts)


def _scene(
    place: Coordinates,
    labels: np.ndarray,
    points: np.ndarray,
    pieces: tuple[Piece, ...],
    most: int | None,
    caption: str,
    axes: tuple[str, ...] = (),
) -> Scene:
    rows, shown = np.arange(len(labels)), some_of(points, most)
    if len(shown) < len(points):
        caption += f"; {len(shown):,} of the {len(points):,} are shown"
    if most is not None:
        numbers = [shown, *(piece.simplices for piece in pieces)]
        rows = number_labels_in(numbers)
        shown = numbers[0]
        pieces = tuple(Piece(x.name, new) for x, new in zip(pieces, numbers[1:], strict=True))
    return Scene(_two_or_three(place(rows)), labels[rows], shown, pieces, caption, axes)


def _two_or_three(places: np.ndarray) -> np.ndarray:
    return np.pad(places, ((0, 0), (0, 1))) if places.shape[1] == 1 else places


def _view(coordinates: Coordinates, points: np.ndarray, pieces: tuple[Piece, ...]) -> View:
    """The clearest view of the surfaces. With none, the loops count as much as all the points."""
    surfaces = [x.simplices for x in pieces if x.degree == 2]
    loops = [some_of(x.simplices, _FITTED) for x in pieces if x.degree == 1]
    if not surfaces:
        data = coordinates(some_of(points, _FITTED))
        if not loops:
            return principal_view(data)
        edges = np.stack([coordinates(ends) for ends in np.vstack(loops).T], axis=1)
        return clearest_view(np.vstack([data, spread_over(edges, len(data))]), of_surface=False)
    triangles = np.vstack(surfaces)
    sample = coordinates(some_of(np.unique(triangles), _FITTED))
    if len(sample) < SAMPLE:  # large triangles could cross with their corners far apart
        corners = sample[np.searchsorted(np.unique(triangles), triangles)]
        sample = np.vstack([sample, spread_over(corners, _FITTED)])
    on_loops = (coordinates(np.unique(edges)) for edges in loops)
    return clearest_view(np.vstack([sample, *on_loops]), of_surface=True)
