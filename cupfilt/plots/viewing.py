"""Choosing the side from which to look at a shape in space, and finding what is then hidden.

The viewer is far away, so views are orthographic. An *eye* is the unit vector towards the viewer. A
shape is given as a dense sample of its points. `staging` chooses an eye with these functions.
"""

from collections.abc import Callable

import numpy as np

UP = np.array([0.0, 0.0, 1.0])
_FORWARDS = np.array([0.5, -(0.75**0.5), 0.0])
"""The horizontal direction towards the viewer in Matplotlib's default view."""
USUAL_EYE = 0.5 * UP + 0.75**0.5 * _FORWARDS
"""The eye of Matplotlib's default view."""
VISIBLE_DEPTH = 0.07
"""The depth behind a surface, as a share of the surface's size, up to which a loop counts as in
sight. A loop's edges are chords, and so they dip into the surface on which the loop lies."""
_DIRECTIONS = 120
"""The number of eyes that are tried in the search for a hole."""
_OUTLINE_SIZE, _OUTLINE_SAMPLE = 40, 12_000
"""The side of the grid on which holes are measured, and the most points of a shape that are
used."""
_TILTS = np.radians([45, 38, 30, 22, 15, 8, 0])
"""The angles between the eye and the axis of a hole that are tried, greatest first."""
_OPEN = 0.55
"""The share of a hole's area that must stay in sight when the view is tilted to show depth."""
_DEPTH_SIZE = 110
"""The side of the grid on which the front of a surface is recorded."""
_PARTS = 8
"""The number of parts into which an edge of a loop is cut."""


def viewer_frame(eye: np.ndarray) -> np.ndarray:
    """Return the matrix whose rows are the viewer's right, the viewer's up, and the eye."""
    azimuth = np.arctan2(eye[1], eye[0])
    right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
    return np.array([right, np.cross(eye, right), eye])


def turn_about(axis: np.ndarray, angle: float) -> np.ndarray:
    """Return the rotation that sets `axis` upright, and then turns by `angle` about the vertical.

    It is a matrix that multiplies row vectors from the right.
    """
    cos, sin = np.cos(angle), np.sin(angle)
    return viewer_frame(axis).T @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])


def widest_hole(shape: np.ndarray) -> np.ndarray | None:
    """Return the eye that sees the most through holes in the shape, or None if none sees any."""
    if not len(shape):
        return None
    steps = np.arange(_DIRECTIONS)  # a spiral over the upper half of the sphere
    heights, turns = 1 - steps / _DIRECTIONS, steps * np.pi * (3 - 5**0.5)
    radii = np.sqrt(1 - heights**2)
    eyes = np.column_stack([radii * np.cos(turns), radii * np.sin(turns), heights])
    holes = np.array([_hole_area(shape, eye) for eye in eyes])
    return eyes[holes.argmax()] if holes.any() else None


def tilted_eye(axis: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """Return an eye that is tilted off the `axis` of a hole, so that the shape's depth shows.

    The tilt is the greatest of `_TILTS` that leaves the share `_OPEN` of the hole in sight. It is
    forwards if the axis is nearer to vertical than to horizontal, and otherwise up and to the
    right.
    """
    right, up, _ = viewer_frame(axis)
    towards = _FORWARDS if axis[2] > np.hypot(*axis[:2]) else right + up
    towards = towards - (towards @ axis) * axis
    towards /= np.linalg.norm(towards)
    eyes = (np.cos(tilt) * axis + np.sin(tilt) * towards for tilt in _TILTS)
    least = _OPEN * _hole_area(shape, axis)
    return next((eye for eye in eyes if _hole_area(shape, eye) >= least), axis)


def _hole_area(shape: np.ndarray, eye: np.ndarray) -> int:
    """Return the area, in grid cells, of the holes in the shape's silhouette as `eye` sees it."""
    from scipy.ndimage import binary_dilation, binary_fill_holes

    sample = np.ascontiguousarray((shape[:_OUTLINE_SAMPLE] - shape[0]).T)
    seen = viewer_frame(eye)[:2] @ sample
    seen -= seen.min(axis=1, keepdims=True)
    cells = (seen / (np.linalg.norm(np.ptp(sample, axis=1)) or 1) * _OUTLINE_SIZE).astype(int)
    is_covered = np.zeros((_OUTLINE_SIZE + 3,) * 2, dtype=bool)
    is_covered[tuple(cells + 1)] = True
    is_covered = binary_dilation(is_covered)
    return int(np.count_nonzero(binary_fill_holes(is_covered) & ~is_covered))


def depth_below(surface: np.ndarray, eye: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Return a function that gives how far each of some places lies behind the front of a surface.

    The depth is a share of the surface's size. It is negative for a place in front of the surface
    or beside it, and zero everywhere if the surface is empty.
    """
    if not len(surface):
        return lambda places: np.zeros(len(places))
    low, high = surface[:_OUTLINE_SAMPLE].min(axis=0), surface[:_OUTLINE_SAMPLE].max(axis=0)
    frame = viewer_frame(eye) / (np.linalg.norm(high - low) or 1)
    front = np.full(_DEPTH_SIZE**2, -np.inf)

    def seen(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        *across, height = frame @ (places - (low + high) / 2).T
        on_grid = (np.array(across) + 0.5) * _DEPTH_SIZE
        column, row = np.clip(on_grid, 0, _DEPTH_SIZE - 1).astype(int)
        return row * _DEPTH_SIZE + column, height

    def depth(places: np.ndarray) -> np.ndarray:
        cells, heights = seen(places)
        return front[cells] - heights

    np.maximum.at(front, *seen(surface))
    return depth


def loop_visibility(loops: list[np.ndarray], surface: np.ndarray, eye: np.ndarray) -> float:
    """Score an eye: higher if each loop is in front of the surface, and is not seen edge-on."""
    depth, score = depth_below(surface, eye), 1.0
    for loop in loops:
        narrow, wide = np.linalg.eigvalsh(np.cov(viewer_frame(eye)[:2] @ loop.T))
        score *= np.sqrt(abs(narrow) / (wide or 1)) * (0.1 + np.mean(depth(loop) <= VISIBLE_DEPTH))
    return score


def subdivided(edges: np.ndarray) -> np.ndarray:
    """Cut each edge into `_PARTS` equal segments, so that each can be hidden or not on its own.

    Both the edges and the segments are (count, 2, 3) arrays of the places of their ends.
    """
    stops = edges[:, :1] + np.linspace(0, 1, _PARTS + 1)[:, None] * np.diff(edges, axis=1)
    return np.stack([stops[:, :-1], stops[:, 1:]], axis=2).reshape(-1, 2, 3)
