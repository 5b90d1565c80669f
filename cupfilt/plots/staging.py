"""Preparing a scene to be drawn: its colours, its caption, and the side to look from.

`cupfilt.io.scene` has placed the vertices. *Staging* makes the other choices that a figure
(`drawing`) and a web page (`page`) share, and thins out cycles that are too large to draw.
"""

import colorsys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

import numpy as np

from cupfilt.filtrations import Filtration
from cupfilt.io.scaling import subsample
from cupfilt.io.scene import Cycles, Piece, Scene, scene_of
from cupfilt.io.surfaces import distinct_rows, random_points_on
from cupfilt.plots.viewing import (
    UP,
    USUAL_EYE,
    loop_visibility,
    tilted_eye,
    turn_about,
    widest_hole,
)

MOST_POINTS = 5000
"""The most points of the data that a picture shows."""
_MOST_TRIANGLES = 20_000
"""The most triangles that are drawn of one surface. Matplotlib takes about a second for them."""
MOST_OUTLINED = 6000
"""The most triangles that are drawn with their edges. With more, the edges would hide the faces."""
_SURFACE_COLOURS = "#9CCBEA", "#F3D48A", "#A5DBC4", "#E3B9D1", "#C9C9C9"
_LOOP_COLOURS = "#D55E00", "#7B2D8E", "#00855F", "#0B4F9E", "#B8860B", "#00A5C8"
_GOLDEN_SECTION = (5**0.5 - 1) / 2
"""The share of the circle of hues between one further colour and the next, so that none recurs."""
MOST_NAMED = 12
"""The most cycles that a figure's legend lists."""
_SURFACE_SAMPLE = 100_000
"""The number of points sampled from the surfaces: enough to leave no gap in a map of their
depth."""
_LOOP_SAMPLE = 500
"""The number of points sampled from each loop, to judge how well it is seen."""
_CORNERS = np.radians([90, 0, 180, 270, 60, 150, 240, 330])
"""The turns about the vertical that are tried for data in its own coordinates. After none of them
is a side of the box seen edge-on."""
_SIDES = np.radians([0, 72, 144, 216, 288])
"""The turns about the axis of its hole that are tried for a layout or a projection."""
_SPECK = 0.03
"""The share of the picture's width below which a cycle is tiny, and has a ring drawn round it."""
_SLICE = 64
"""The most pixels that are drawn along a side of a volume's slice."""


class DrawnCycle(NamedTuple):
    """A cycle as it is drawn. `cells` are its points, edges or triangles, as rows of the places."""

    name: str
    cells: np.ndarray
    colour: str


class VolumeSlice(NamedTuple):
    """A slice of a volume, moved to a far side of its box.

    Attributes:
        places: The grid of the corners of its pixels, with three coordinates for each.
        values: The pixels' values, with the last row and column repeated to match that grid.
    """

    places: np.ndarray
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class StagedScene:
    """A scene that is ready to draw.

    Attributes:
        scene: The data and the places of the vertices.
        shown: The scene's pieces as they are drawn, with their colours.
        caption: The words that tell the reader how the picture was made.
        eye: The unit vector towards the viewer, which matters only in space.
    """

    scene: Scene
    shown: list[DrawnCycle]
    caption: str
    eye: np.ndarray

    def of_size(self, size: int) -> list[DrawnCycle]:
        """Return the cycles that are drawn as points (`size` 1), edges (2) or triangles (3)."""
        return [x for x in self.shown if x.cells.shape[1] == size]

    @property
    def corners(self) -> np.ndarray:
        """The places of all drawn triangles' vertices, as an (m, 3, coordinates) array."""
        triangles = [np.empty((0, 3), dtype=int), *(x.cells for x in self.of_size(3))]
        return self.scene.places[np.vstack(triangles)]

    @property
    def box(self) -> np.ndarray:
        """The box that the picture shows, as a row of least and a row of greatest coordinates.

        An image's box holds all its pixels. No side of any other box is under a tenth of the
        longest.
        """
        if self.scene.image is not None:
            corner = np.array(self.scene.image.shape) - 0.5
            ends = np.vstack([corner, self.scene.places]).max(axis=0)
            return np.array([np.full(len(ends), -0.5), ends])
        low, high = self.scene.places.min(axis=0), self.scene.places.max(axis=0)
        sides = np.maximum(high - low, (high - low).max() / 10 or np.abs(high).max() or 1)
        return (low + high) / 2 + np.outer([-0.51, 0.51], sides)

    def tiny_cycles(self) -> Iterator[tuple[np.ndarray, str]]:
        """Yield the middle and the colour of each cycle that is so small as to be overlooked."""
        least = _SPECK * np.ptp(self.box, axis=0).max()
        for _, cells, colour in self.shown:
            places = self.scene.places[cells.ravel()]
            if len(places) and np.ptp(places, axis=0).max() < least:
                yield places.mean(axis=0), colour

    def surface_sample(self) -> np.ndarray:
        """Return a dense random sample of the drawn triangles, which is empty if there are none."""
        corners = self.corners
        return random_points_on(corners, _SURFACE_SAMPLE) if len(corners) else np.empty((0, 3))

    def volume_slices(self) -> Iterator[VolumeSlice]:
        """Yield a volume's three slices through the middle of the cycles, or else of the volume.

        A scene with no image yields nothing. The scene must be in space.
        """
        image, places = self.scene.image, self.scene.places
        if image is None:
            return
        on_cycles = places[np.concatenate([[], *(x.cells.ravel() for x in self.shown)]).astype(int)]
        middle = on_cycles.mean(axis=0) if len(on_cycles) else np.array(image.shape) / 2
        for axis in range(3):
            picks = [np.linspace(0, n - 1, min(n, _SLICE)).round().astype(int) for n in image.shape]
            picks[axis] = np.array([round(middle[axis]) % image.shape[axis]])
            lines = [
                np.linspace(-0.5, n - 0.5, len(x) + 1)
                for n, x in zip(image.shape, picks, strict=True)
            ]
            lines[axis] = self.box[[int(self.eye[axis] < 0)], axis]
            grid = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).squeeze(axis)
            yield VolumeSlice(
                grid, np.pad(image[np.ix_(*picks)].squeeze(axis), (0, 1), mode="edge")
            )


def stage_scene(filtration: Filtration, cycles: Cycles, remark: str = "") -> StagedScene:
    """Place a filtration's data and some cycles, and make them ready to draw.

    `remark` is added to the end of the caption.
    """
    scene = scene_of(filtration, cycles, most=MOST_POINTS)
    surfaces, loops = _colours(_SURFACE_COLOURS, 0.75), _colours(_LOOP_COLOURS, 0.45)
    shown, remarks = [], [scene.caption[0].upper() + scene.caption[1:]]
    if scene.image is not None and scene.image.ndim == 3:
        remarks = ["The walls show slices through the " + ("cycles" if scene.pieces else "middle")]
        if len(scene.points):
            remarks.append("the dots are some voxels that have entered")
    for piece in scene.pieces:
        cells = _cells_to_draw(piece, scene.places)
        shown.append(DrawnCycle(piece.name, cells, next(surfaces if piece.degree > 1 else loops)))
        if piece.degree > 2:
            remarks.append(f"a cycle of degree {piece.degree} is shown by its vertices")
        elif len(cells) < len(piece.simplices):
            remarks.append("the mesh is coarsened")
    staged = StagedScene(scene, shown, "", USUAL_EYE)
    if list(staged.tiny_cycles()):
        remarks.append("a small cycle is ringed")
    staged = replace(staged, caption="; ".join(dict.fromkeys(filter(None, [*remarks, remark]))))
    return staged if scene.places.shape[1] == 2 else _with_best_view(staged)


def _colours(first: tuple[str, ...], lightness: float) -> Iterator[str]:
    """Yield some colours, and then ever new ones, which lie in turn above and below a lightness."""
    yield from first
    for i in count():
        hue, light = (0.9 + i * _GOLDEN_SECTION) % 1, lightness + (0.1 if i % 2 else -0.02)
        yield "#" + "".join(f"{round(255 * x):02X}" for x in colorsys.hls_to_rgb(hue, light, 0.9))


def _cells_to_draw(piece: Piece, places: np.ndarray) -> np.ndarray:
    """Return the simplices that stand for a piece in a picture.

    They are its own, except that a large surface is coarsened, and a cycle of degree 3 or more is
    shown by up to `MOST_POINTS` of its vertices.
    """
    if piece.degree > 2:
        return subsample(np.flatnonzero(np.bincount(piece.simplices.ravel())), MOST_POINTS)[:, None]
    if piece.degree < 2 or len(piece.simplices) <= _MOST_TRIANGLES:
        return piece.simplices
    return _coarsened(piece.simplices, places)


def _coarsened(triangles: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return a coarser mesh of at most `_MOST_TRIANGLES` triangles, by clustering the vertices.

    The vertices in each cell of a grid become one, and degenerate triangles are dropped. The cells
    grow until few enough triangles are left.
    """
    sample = places[subsample(triangles, _MOST_TRIANGLES)]
    side = np.linalg.norm(sample[:, 0] - sample[:, 1], axis=1).mean() or 1.0
    for step in count():
        side *= np.sqrt(len(triangles) / _MOST_TRIANGLES) * (1.2 if step else 1)
        cells = ((places - places.min(axis=0)) // side).astype(np.int64)
        keys = cells @ (1 << 20) ** np.arange(cells.shape[1])
        _, firsts, cell = np.unique(keys, return_index=True, return_inverse=True)
        a, b, c = merged = firsts[cell][triangles.T]
        triangles = distinct_rows(np.sort(merged.T[(a != b) & (b != c) & (a != c)], axis=1))
        if len(triangles) <= _MOST_TRIANGLES:
            break
    return triangles


def _with_best_view(staged: StagedScene) -> StagedScene:
    """Return a scene in space, seen through its widest hole and with its loops in sight.

    In the user's own coordinates only the eye moves. A layout or a projection is also rotated, to
    set the hole's axis upright. A scene whose cycles show no hole is returned as it is.
    """
    scene, surface = staged.scene, staged.surface_sample()
    loops = [random_points_on(scene.places[x.cells], _LOOP_SAMPLE) for x in staged.of_size(2)]
    outline = surface if len(surface) or not loops else np.vstack(loops)
    axis = widest_hole(outline)
    if axis is None:
        return staged
    if scene.axes:
        turns = [turn_about(UP, angle) for angle in _CORNERS]
    else:
        turns = [turn_about(side * axis, angle) for side in (1, -1) for angle in _SIDES]
    views = [(x, tilted_eye(axis @ x if scene.axes else UP, outline @ x)) for x in turns]
    turn, eye = max(views, key=lambda view: loop_visibility(loops, surface, view[0] @ view[1]))
    if scene.axes:
        return replace(staged, eye=turn @ eye)
    return replace(staged, scene=replace(scene, places=scene.places @ turn), eye=eye)
