"""Angles by DREiMac, from our integer cocycles."""

import sys
import warnings
from typing import Any

import numpy as np

from cupfilt.errors import InputError, MissingExtraError, require
from cupfilt.filtrations import VietorisRips
from cupfilt.flag.graph import Graph
from cupfilt.runtime.limits import reserve

_PRIME = 127  # the greatest that its call of ripser.py survives


def dreimac_module() -> Any:
    if sys.version_info >= (3, 12):
        raise MissingExtraError(
            'DREiMac runs only on Python 3.10 and 3.11: use method="least-squares"'
        )
    return require("dreimac", "dreimac")


def dreimac_angles(f: VietorisRips, scale: float, graph: Graph, cocycles: np.ndarray) -> np.ndarray:
    """For every row, its angles; NaN where DREiMac's cover, of radius scale / 2, doesn't reach."""
    if np.abs(cocycles).max() > _PRIME // 2:
        raise InputError("the integer cocycles are too large for DREiMac: try a smaller coeff")
    landmarks, n = f.labels, len(f.space)
    reserve(48 * n * len(landmarks), "the distances to the landmarks", "try fewer landmarks")
    order = np.concatenate([landmarks, np.setdiff1d(np.arange(n), landmarks)])
    distances = f.space.between(landmarks, order)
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
    angles[distances.min(axis=0) >= scale / 2] = np.nan
    return angles[np.argsort(order)]
