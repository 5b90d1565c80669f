"""Angles by DREiMac, from our integer cocycles."""

import sys
import warnings
from typing import Any

import numpy as np

from cupfilt.errors import InputError, MissingExtraError, require
from cupfilt.geometry.cloud import Cloud
from cupfilt.geometry.spaces import Space
from cupfilt.morse.flag.graph import Graph
from cupfilt.runtime.language import can_set, named, setting
from cupfilt.runtime.limits import check_memory

_PRIME = 127  # the greatest that its call of ripser.py survives
_ROUNDING = 1e-6
"""The share by which two measurements of one distance may differ."""


def dreimac_module() -> Any:
    if sys.version_info >= (3, 12):
        raise MissingExtraError(
            'DREiMac runs only on Python 3.10 and 3.11: use method="least-squares"'
        )
    return require("dreimac", "dreimac")


def check_dreimac(cloud: Cloud | None) -> None:
    """Refuse what can be told before any work."""
    if cloud is None:
        raise _refusal("this filtration has no points")
    dreimac_module()


def dreimac_angles(
    space: Space, scale: float, graph: Graph, cocycles: np.ndarray, is_placed: np.ndarray
) -> np.ndarray:
    """For every row, its angles; NaN where DREiMac's cover of the placed vertices doesn't reach.

    That cover has the radius scale / 2.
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
        place = np.argsort(solver._idx_land)  # it numbers the landmarks in an order of its own

        def representative(index: int, _degree: int) -> tuple[float, float, np.ndarray]:
            """It works halfway through the interval given here, on the edges below that."""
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
    """Whether the graph is the one that DREiMac builds from these distances of its vertices."""
    lengths = distances[graph.edges[:, 0], graph.edges[:, 1]]
    close_pairs = np.count_nonzero(np.triu(distances < scale * (1 - _ROUNDING), 1))
    return int(close_pairs) <= len(lengths) and np.allclose(lengths, graph.values, _ROUNDING, 0)


def _refusal(cause: str) -> InputError:
    advice = f": use {setting('method', 'least-squares')}" if can_set("method") else ""
    return InputError(f"DREiMac takes only Vietoris-Rips filtrations, and {cause}{advice}")
