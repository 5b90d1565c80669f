"""Two angles for every point, from a certified pair of classes, through DREiMac."""

import math
import sys
import warnings
from typing import Any

import numpy as np

from cupfilt.algebra.cochain import Cochain, Entries
from cupfilt.algebra.echelon import Echelon
from cupfilt.backends import Job, NativeBackend
from cupfilt.errors import InputError, MissingExtraError, require
from cupfilt.filtrations import VietorisRips
from cupfilt.results import ToroidalInterval, TorusReport
from cupfilt.ring.classes import row_vector, stacked
from cupfilt.runtime.limits import reserve
from cupfilt.runtime.notes import warn

_LARGE_PRIME = 32749
_DREIMAC_PRIME = 127  # the greatest that its call of ripser.py survives


def toroidal_coordinates(
    report: TorusReport, filtration: VietorisRips, interval: int = 0, position: float = 0.9
) -> np.ndarray:
    """An (n, 2) array of angles in [0, 2π), for all the rows of the filtration's data.

    The angles span the two classes of `report.intervals[interval]`, up to an integer change of
    basis. They are computed at the scale that lies `position` of the way through the interval.
    """
    if sys.version_info >= (3, 12):
        raise MissingExtraError("coordinates need DREiMac, which runs only on Python 3.10 and 3.11")
    dreimac = require("dreimac", "dreimac")
    if not isinstance(filtration, VietorisRips) or filtration.describe() != report.source:
        raise InputError("coordinates need the VietorisRips filtration that gave this report")
    if report.dim != 2:
        raise InputError(f"coordinates need a report on a 2-torus, not on a {report.shape}")
    if not 0 <= interval < len(report.intervals):
        raise InputError(f"there is no interval {interval}: the report has {len(report.intervals)}")
    if not 0 < position < 1:
        raise InputError(f"position must lie between 0 and 1, not {position}")
    chosen, landmarks, n = report.intervals[interval], filtration.labels, len(filtration.space)
    end = chosen.death if chosen.death < math.inf else float(filtration.graph.values[-1])
    scale = chosen.birth + position * (end - chosen.birth)
    cocycles = _integer_lifts(filtration, chosen, report.coeff, scale)

    reserve(48 * n * len(landmarks), "the distances to the landmarks", "try fewer landmarks")
    order = np.concatenate([landmarks, np.setdiff1d(np.arange(n), landmarks)])
    distances = filtration.space.between(landmarks, order)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        solver: Any = dreimac.ToroidalCoords(distances, len(landmarks), True, _DREIMAC_PRIME)
        place = np.argsort(solver._idx_land)  # it numbers the landmarks in an order of its own

        def representative(index: int, _degree: int) -> tuple[float, float, np.ndarray]:
            edges, values = cocycles[index]
            ends = place[np.searchsorted(landmarks, edges)]
            oriented = np.where(ends[:, 0] < ends[:, 1], values, -values) % _DREIMAC_PRIME
            return chosen.birth, end, np.column_stack([np.sort(ends)[:, ::-1], oriented])

        solver.get_representative_cocycle = representative
        found = solver.get_coordinates(
            position, [0, 1], standard_range=False, check_cocycle_condition=False
        )
    angles = np.transpose(found)
    if (far := distances.min(axis=0) >= scale / 2).any():
        angles[far] = angles[distances[:, far].argmin(axis=0)]
        message = f"{far.sum()} points far from all landmarks got the angles of the nearest one"
        warn(message, stacklevel=2)
    return angles[np.argsort(order)] % (2 * np.pi)


def _integer_lifts(
    filtration: VietorisRips, chosen: ToroidalInterval, p: int, scale: float
) -> list[Entries]:
    """Integer cocycles on K_scale that are α and β mod p.

    A cocycle mod a large prime whose values are all small is one over the integers. The classes
    are written in such cocycles, since a cocycle mod 2 has no signs to lift.
    """
    below, lifts = math.nextafter(scale, math.inf), []
    for bar in NativeBackend().bars(Job(filtration, 1, _LARGE_PRIME)):
        if bar.degree == 1 and bar.cocycle and bar.birth <= scale < bar.death:
            values = _centred(bar.cocycle.coefficients, _LARGE_PRIME)
            if np.abs(values).max() < _LARGE_PRIME // 3:
                lifts.append((bar.cocycle.simplices, values))
    core = filtration.core(1, p)
    cochains = [*(Cochain(*lift, p) for lift in lifts), *chosen.classes]
    rows = stacked([core.restrict(x, below) for x in cochains], len(core.complex.values[1]))
    forms = core.reduction.normal_forms(1, rows, np.full(len(cochains), below))
    echelon, found = Echelon(p), []
    for i in range(len(lifts)):
        echelon.insert(i, row_vector(forms, i), math.inf)
    for i in (len(lifts), len(lifts) + 1):
        rest, combination = echelon.reduce(row_vector(forms, i), math.inf)
        if rest or not combination:
            raise InputError(
                f"the classes over Z/{p} don't lift to the integers: try another coeff"
            )
        edges = np.concatenate([lifts[k][0] for k in combination])
        terms = np.concatenate([lifts[k][1] * _centred(c, p) for k, c in combination.items()])
        edges, place = np.unique(edges, axis=0, return_inverse=True)
        values = np.bincount(place.ravel(), terms).astype(np.int64)
        if np.abs(values).max() > _DREIMAC_PRIME // 2:
            raise InputError(f"the lifts from Z/{p} are too large for DREiMac: try a smaller coeff")
        found.append((edges, values))
    return found


def _centred(values: Any, p: int) -> Any:
    return values - p * (values > p // 2)
