"""What the figure and the page share: colours, thinning, and the side to look from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, cycle
from typing import NamedTuple

import numpy as np

from cupfilt.filtrations import Filtration
from cupfilt.io.scaling import some_of
from cupfilt.io.scene import Cycles, Piece, Scene, scene_of
from cupfilt.io.surfaces import distinct_rows, spread_over
from cupfilt.plots.viewing import UP, USUAL_EYE, clarity, tilted_eye, turn_about, widest_hole

MOST_POINTS = 5000
_MOST_TRIANGLES = 20_000
"""Of one surface. Matplotlib draws so many in about a second."""
MOST_OUTLINED = 6000
"""With more triangles, their edges would hide them."""
_SURFACE_COLOURS = "#9CCBEA", "#F3D48A", "#A5DBC4", "#E3B9D1", "#C9C9C9"
_LOOP_COLOURS = "#D55E00", "#7B2D8E", "#00855F", "#0B4F9E", "#B8860B", "#000000"
_SURFACE_SAMPLE = 100_000
"""Enough points of a surface to leave no gap in a map of its depth."""
_LOOP_SAMPLE = 500
_CORNERS = np.radians([90, 0, 180, 270, 60, 150, 240, 330])
"""Turns after which no wall of the box is seen edge-on."""
_SIDES = np.radians([0, 72, 144, 216, 288])
_SPECK = 0.03
"""The share of the picture below which a cycle is ringed."""
_SLICE = 64
"""The pixels along a side of a volume's slice that are drawn."""


class Shown(NamedTuple):
    """Points, edges or triangles, as rows of the places."""

    name: str
    cells: np.ndarray
    colour: str


class Wall(NamedTuple):
    """A slice of a volume, moved behind it: a grid of places, and their values."""

    places: np.ndarray
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Stage:
    """A scene that is ready to draw. In space, `eye` is the unit vector towards the viewer."""

    scene: Scene
    shown: list[Shown]
    caption: str
    eye: np.ndarray

    def of_size(self, size: int) -> list[Shown]:
        return [x for x in self.shown if x.cells.shape[1] == size]

    @property
    def corners(self) -> np.ndarray:
        """Those of all triangles, as an (m, 3, coordinates) array."""
        triangles = [np.empty((0, 3), dtype=int), *(x.cells for x in self.of_size(3))]
        return self.scene.places[np.vstack(triangles)]

    @property
    def box(self) -> np.ndarray:
        """The least and the greatest coordinates. No side is much shorter than the longest."""
        if self.scene.image is not None:
            corner = np.array(self.scene.image.shape) - 0.5
            ends = np.vstack([corner, self.scene.places]).max(axis=0)
            return np.array([np.full(len(ends), -0.5), ends])
        low, high = self.scene.places.min(axis=0), self.scene.places.max(axis=0)
        sides = np.maximum(high - low, (high - low).max() / 10 or np.abs(high).max() or 1)
        return (low + high) / 2 + np.outer([-0.51, 0.51], sides)

    def specks(self) -> Iterator[tuple[np.ndarray, str]]:
        """The middle and the colour of each cycle that is so small as to be overlooked."""
        least = _SPECK * np.ptp(self.box, axis=0).max()
        for _, cells, colour in self.shown:
            places = self.scene.places[cells.ravel()]
            if len(places) and np.ptp(places, axis=0).max() < least:
                yield places.mean(axis=0), colour

    def surface_sample(self) -> np.ndarray:
        corners = self.corners
        return spread_over(corners, _SURFACE_SAMPLE) if len(corners) else np.empty((0, 3))

    def walls(self) -> Iterator[Wall]:
        """For a volume, the three slices through the middle of what is shown."""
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
            yield Wall(grid, np.pad(image[np.ix_(*picks)].squeeze(axis), (0, 1), mode="edge"))


def stage_of(filtration: Filtration, cycles: Cycles, remark: str = "") -> Stage:
    scene = scene_of(filtration, cycles, most=MOST_POINTS)
    surfaces, loops = cycle(_SURFACE_COLOURS), cycle(_LOOP_COLOURS)
    shown, remarks = [], [scene.caption[0].upper() + scene.caption[1:]]
    if scene.image is not None and scene.image.ndim == 3:
        remarks = ["The walls show slices through the " + ("cycles" if scene.pieces else "middle")]
        if len(scene.points):
            remarks.append("the dots are some voxels that have entered")
    for piece in scene.pieces:
        cells = _cells(piece, scene.places)
        shown.append(Shown(piece.name, cells, next(surfaces if piece.degree > 1 else loops)))
        if piece.degree > 2:
            remarks.append(f"a cycle of degree {piece.degree} is shown by its vertices")
        elif len(cells) < len(piece.simplices):
            remarks.append("the mesh is coarsened")
    stage = Stage(scene, shown, "", USUAL_EYE)
    if list(stage.specks()):
        remarks.append("a small cycle is ringed")
    stage = replace(stage, caption="; ".join(dict.fromkeys(filter(None, [*remarks, remark]))))
    return stage if scene.places.shape[1] == 2 else _facing(stage)


def _cells(piece: Piece, places: np.ndarray) -> np.ndarray:
    if piece.degree > 2:
        return some_of(np.flatnonzero(np.bincount(piece.simplices.ravel())), MOST_POINTS)[:, None]
    if piece.degree < 2 or len(piece.simplices) <= _MOST_TRIANGLES:
        return piece.simplices
    return _coarsened(piece.simplices, places)


def _coarsened(triangles: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The vertices in each cell of a grid become one. The grid grows until few triangles stay."""
    sample = places[some_of(triangles, _MOST_TRIANGLES)]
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


def _facing(stage: Stage) -> Stage:
    """Look through the widest hole, with the loops in sight. A projection is also set upright."""
    scene, surface = stage.scene, stage.surface_sample()
    loops = [spread_over(scene.places[x.cells], _LOOP_SAMPLE) for x in stage.of_size(2)]
    outline = surface if len(surface) or not loops else np.vstack(loops)
    axis = widest_hole(outline)
    if axis is None:
        return stage
    if scene.axes:
        turns = [turn_about(UP, angle) for angle in _CORNERS]
    else:
        turns = [turn_about(side * axis, angle) for side in (1, -1) for angle in _SIDES]
    views = [(x, tilted_eye(axis @ x if scene.axes else UP, outline @ x)) for x in turns]
    turn, eye = max(views, key=lambda view: clarity(loops, surface, view[0] @ view[1]))
    if scene.axes:
        return replace(stage, eye=turn @ eye)
    return replace(stage, scene=replace(scene, places=scene.places @ turn), eye=eye)
