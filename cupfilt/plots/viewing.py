"""Looking at things in space from far away: from which side, and what is then hidden.

An *eye* is the unit vector towards the viewer. A shape is given as a dense sample of its points.
"""

from collections.abc import Callable

import numpy as np

UP = np.array([0.0, 0.0, 1.0])
_FORWARDS = np.array([0.5, -(0.75**0.5), 0.0])
USUAL_EYE = 0.5 * UP + 0.75**0.5 * _FORWARDS
"""Matplotlib's."""
SUNK = 0.07
"""A loop's edges are chords, and dip into the surface. Up to this share of its size they show."""
_DIRECTIONS = 120
_OUTLINE_SIZE, _OUTLINE_SAMPLE = 40, 12_000
"""The side of the grid on which holes are measured, and the points that fill it."""
_TILTS = np.radians([45, 38, 30, 22, 15, 8, 0])
_OPEN = 0.55
"""A tilt shows depth. The greatest is taken that leaves this share of the hole in sight."""
_DEPTH_SIZE = 110
_PARTS = 8


def frame_of(eye: np.ndarray) -> np.ndarray:
    """The rows are the viewer's right, the viewer's up, and the eye."""
    azimuth = np.arctan2(eye[1], eye[0])
    right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
    return np.array([right, np.cross(eye, right), eye])


def turn_about(axis: np.ndarray, angle: float) -> np.ndarray:
    """A rotation of rows that sets an axis upright, and then turns about it."""
    cos, sin = np.cos(angle), np.sin(angle)
    return frame_of(axis).T @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])


def widest_hole(shape: np.ndarray) -> np.ndarray | None:
    """The eye that sees most through the shape, if any does."""
    if not len(shape):
        return None
    steps = np.arange(_DIRECTIONS)  # a spiral over the upper half of the sphere
    heights, turns = 1 - steps / _DIRECTIONS, steps * np.pi * (3 - 5**0.5)
    radii = np.sqrt(1 - heights**2)
    eyes = np.column_stack([radii * np.cos(turns), radii * np.sin(turns), heights])
    holes = np.array([_hole(shape, eye) for eye in eyes])
    return eyes[holes.argmax()] if holes.any() else None


def tilted_eye(axis: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """Off the axis of a hole: forwards if that is upright, and otherwise up and to the right."""
    right, up, _ = frame_of(axis)
    towards = _FORWARDS if axis[2] > np.hypot(*axis[:2]) else right + up
    towards = towards - (towards @ axis) * axis
    towards /= np.linalg.norm(towards)
    eyes = (np.cos(tilt) * axis + np.sin(tilt) * towards for tilt in _TILTS)
    least = _OPEN * _hole(shape, axis)
    return next((eye for eye in eyes if _hole(shape, eye) >= least), axis)


def _hole(shape: np.ndarray, eye: np.ndarray) -> int:
    """The area that the shape's outline encloses and leaves open."""
    from scipy.ndimage import binary_dilation, binary_fill_holes

    sample = np.ascontiguousarray((shape[:_OUTLINE_SAMPLE] - shape[0]).T)
    seen = frame_of(eye)[:2] @ sample
    seen -= seen.min(axis=1, keepdims=True)
    cells = (seen / (np.linalg.norm(np.ptp(sample, axis=1)) or 1) * _OUTLINE_SIZE).astype(int)
    is_covered = np.zeros((_OUTLINE_SIZE + 3,) * 2, dtype=bool)
    is_covered[tuple(cells + 1)] = True
    is_covered = binary_dilation(is_covered)
    return int(np.count_nonzero(binary_fill_holes(is_covered) & ~is_covered))


def depth_below(surface: np.ndarray, eye: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """How far places lie behind the front of a surface, as a share of its size."""
    if not len(surface):
        return lambda places: np.zeros(len(places))
    low, high = surface[:_OUTLINE_SAMPLE].min(axis=0), surface[:_OUTLINE_SAMPLE].max(axis=0)
    frame = frame_of(eye) / (np.linalg.norm(high - low) or 1)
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


def clarity(loops: list[np.ndarray], surface: np.ndarray, eye: np.ndarray) -> float:
    """Greatest where each loop is in front of the surface, and is not seen edge-on."""
    depth, score = depth_below(surface, eye), 1.0
    for loop in loops:
        narrow, wide = np.linalg.eigvalsh(np.cov(frame_of(eye)[:2] @ loop.T))
        score *= np.sqrt(abs(narrow) / (wide or 1)) * (0.1 + np.mean(depth(loop) <= SUNK))
    return score


def parts_of(edges: np.ndarray) -> np.ndarray:
    """Edges, given by their ends, cut into parts that can each be hidden or not."""
    stops = edges[:, :1] + np.linspace(0, 1, _PARTS + 1)[:, None] * np.diff(edges, axis=1)
    return np.stack([stops[:, :-1], stops[:, 1:]], axis=2).reshape(-1, 2, 3)
