"""Let the library DREiMac smooth our integer cocycles into angles, in the place of `smoothing`."""

import sys
import warnings
from types import ModuleType

import numpy as np

from cupfilt.errors import InputError, MissingExtraError, require
from cupfilt.geometry.cloud import Cloud
from cupfilt.geometry.spaces import Space
from cupfilt.morse.flag.graph import Graph
from cupfilt.runtime.language import can_set, named, setting
from cupfilt.runtime.limits import check_memory

_PRIME = 127
"""The modulus of the cocycles that DREiMac is given: the greatest that its ripser.py survives."""
_ROUNDING = 1e-6
"""The relative error by which two measurements of one distance may differ."""


def dreimac_module() -> ModuleType:
    """Import and return DREiMac, or raise an error that says why it can't be used."""
    if sys.version_info >= (3, 12):
        raise MissingExtraError(
            'DREiMac runs only on Python 3.10 and 3.11: use method="least-squares"'
        )
    return require("dreimac", "dreimac")


def check_dreimac(cloud: Cloud | None) -> None:
    """Raise, before any work, if the filtration has no points or DREiMac can't be imported."""
    if cloud is None:
        raise _refusal("this filtration has no points")
    dreimac_module()


def dreimac_angles(
    space: Space, scale: float, graph: Graph, cocycles: np.ndarray, is_placed: np.ndarray
) -> np.ndarray:
    """Return a row of angles for every point of a space, as DREiMac computes them.

    `graph` is the 1-skeleton of the complex at `scale`, and `cocycles` has a row of integers on its
    edges for each angle. `is_placed` marks the vertices that lie on the torus. DREiMac covers the
    vertices with balls of radius scale / 2, and a point in no marked vertex's ball gets NaN.
    """
    landmarks, n = graph.labels, len(space)
    check_memory(48 * n * len(landmarks), "the distances to the landmarks")
    order = np.concatenate([landmarks, np.setdiff1d(np.arange(n), landmarks)])
    distances = space.between(landmarks, order)
    if not _is_rips(graph, distances[:, : len(landmarks)], scale):
        raise _refusal("the edges of this filtration don't enter at their lengths")
    if np.abs(cocycles).max() > _PRIME // 2:
        advice = f": try a smaller {named('coeff')}" if can_set("coeff") else ""
        raise InputError(f"the integer cocycles are too large for DREiMac{advice}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        solver = dreimac_module().ToroidalCoords(distances, len(landmarks), True, _PRIME)
        place = np.argsort(solver._idx_land)  # DREiMac has its own order of the landmarks

        def representative(index: int, _degree: int) -> tuple[float, float, np.ndarray]:
            """Return a birth, a death and one of our cocycles, in the form that DREiMac reads.

            DREiMac works halfway through that interval, on the edges below that scale.
            """
            support = np.flatnonzero(cocycles[index])
            ends, values = place[graph.edges[support]], cocycles[index, support]
            oriented = np.where(ends[:, 0] < ends[:, 1], values, -values) % _PRIME
            return scale, scale * (1 + 1e-12), np.column_stack([np.sort(ends)[:, ::-1], oriented])

        solver.get_representative_cocycle = representative
        found = solver.get_coordinates(
            0.5, list(range(len(cocycles))), standard_range=False, check_cocycle_condition=False
        )
    angles = np.transpose(found)
    angles[distances[is_placed].min(axis=0) >= scale / 2] = np.nan
    return angles[np.argsort(order)]


def _is_rips(graph: Graph, distances: np.ndarray, scale: float) -> bool:
    """Return whether a graph is the Rips graph at `scale` of these distances between its vertices.

    DREiMac builds that graph for itself, so cocycles on any other would not fit.
    """
    lengths = distances[graph.edges[:, 0], graph.edges[:, 1]]
    close_pairs = np.count_nonzero(np.triu(distances < scale * (1 - _ROUNDING), 1))
    return int(close_pairs) <= len(lengths) and np.allclose(lengths, graph.values, _ROUNDING, 0)


def _refusal(cause: str) -> InputError:
    """Return the error for a filtration that DREiMac can't take, for the given cause."""
    advice = f": use {setting('method', 'least-squares')}" if can_set("method") else ""
    return InputError(f"DREiMac takes only Vietoris-Rips filtrations, and {cause}{advice}")
