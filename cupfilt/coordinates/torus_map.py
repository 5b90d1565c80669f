"""The map from a data set to its torus."""

import math
from typing import Any

import numpy as np

from cupfilt.coordinates.dreimac import dreimac_angles, dreimac_module
from cupfilt.coordinates.lifting import integer_lifts
from cupfilt.coordinates.smoothing import smooth_angles
from cupfilt.errors import InputError
from cupfilt.filtrations import VietorisRips
from cupfilt.geometry.neighbours import Nearest, nearest_in, smallest
from cupfilt.geometry.spaces import Points
from cupfilt.results import TorusReport
from cupfilt.runtime.notes import warn

METHODS = "least-squares", "dreimac"
_NEAREST = 6
"""The landmarks from which a point takes its angles."""


class TorusMap:
    """The angles of a torus that `detect_torus` found, for its data and for new points.

    The classes of one toroidal interval are lifted to the integers and smoothed, which gives the
    angles of the landmarks. Any other point takes a weighted mean of the nearest landmarks'.
    The angles are the torus's own up to a shift and an integer change of basis.

    Args:
        report: A report with a toroidal interval, of any dimension.
        filtration: The `VietorisRips` filtration that gave it.
        interval: Which of the report's intervals to use.
        position: How far through that interval the scale lies, between 0 and 1.
        method: "least-squares", or "dreimac" to let DREiMac do the smoothing.

    Attributes:
        angles: For every row of the data, an angle in [0, 2π) for each dimension. A row that has
            no distance to any landmark gets NaN.
        scale: The scale at which the classes were smoothed.

    Raises:
        InputError: If the report has no such interval, belongs to another filtration or was saved
            without cocycles, or if its classes don't lift to the integers.
        ImportError: If DREiMac is asked for and missing.
    """

    def __init__(
        self,
        report: TorusReport,
        filtration: VietorisRips,
        interval: int = 0,
        position: float = 0.9,
        *,
        method: str = "least-squares",
    ) -> None:
        if method not in METHODS:
            raise InputError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
        if method == "dreimac":
            dreimac_module()
        self._filtration, self.scale = filtration, _scale(report, filtration, interval, position)
        classes = report.intervals[interval].classes
        graph = filtration.up_to(self.scale).whole_graph()
        cocycles = integer_lifts(filtration, self.scale, graph, classes, report.coeff)
        angles = np.full((len(filtration.space), report.dim), np.nan)
        if method == "dreimac":
            angles = dreimac_angles(filtration, self.scale, graph, cocycles)
        else:
            angles[filtration.labels] = smooth_angles(graph, cocycles)
        self._known = angles[filtration.labels]
        self._count = min(_NEAREST, len(self._known))
        if len(others := np.flatnonzero(np.isnan(angles[:, 0]))):
            nearest = nearest_in(filtration.space, others, filtration.labels, self._count)
            angles[others] = self._from(nearest)
        self.angles = wrapped(angles)

    def __call__(self, points: Any) -> np.ndarray:
        """The angles of new points.

        Args:
            points: A row for each point, like those of the data. If the data was a matrix of
                distances, a row holds the distances to all of its points.

        Returns:
            A row of angles in [0, 2π) for each point.

        Raises:
            InputError: If the rows have another length than that.
        """
        f = self._filtration
        if f.denoised:
            points = f.denoised.move(points)
        if isinstance(f.space, Points):
            joined = f.space.subspace(f.labels).with_points(points)
            known, new = np.split(np.arange(len(joined)), [len(f.labels)])
            return self._from(nearest_in(joined, new, known, self._count))
        distances = np.array(points, dtype=np.float64)
        if distances.ndim != 2 or distances.shape[1] != len(f.space) or not (distances >= 0).all():
            raise InputError(f"each new point needs its distances to the {len(f.space)} points")
        return self._from(smallest(distances[:, f.labels], self._count))

    def _from(self, nearest: Nearest) -> np.ndarray:
        if far := np.count_nonzero(nearest[0][:, 0] > self.scale):
            warn(f"{far} points are far from all landmarks, so their angles are rough", 3)
        return mean_angles(self._known, nearest)


def toroidal_coordinates(
    report: TorusReport,
    filtration: VietorisRips,
    interval: int = 0,
    position: float = 0.9,
    *,
    method: str = "least-squares",
) -> np.ndarray:
    """The angles of a torus that `detect_torus` found, for all the rows of the data.

    Args:
        report: A report with a toroidal interval, of any dimension n.
        filtration: The `VietorisRips` filtration that gave it.
        interval: Which of the report's intervals to use.
        position: How far through that interval the scale lies, between 0 and 1.
        method: "least-squares" or "dreimac".

    Returns:
        An array with n angles in [0, 2π) in each row: the `angles` of a `TorusMap`.

    Raises:
        InputError: As `TorusMap` does.
    """
    return TorusMap(report, filtration, interval, position, method=method).angles


def mean_angles(known: np.ndarray, nearest: Nearest) -> np.ndarray:
    """Circular means of the nearest points' angles, by inverse squared distance; NaN if none."""
    gaps, places = nearest
    with np.errstate(invalid="ignore"):
        weights = np.where(gaps == 0, 1, gaps[:, :1] / gaps) ** 2
    means = [np.angle((weights * np.exp(1j * one)[places]).sum(axis=1)) for one in known.T]
    return wrapped(np.column_stack(means))


def wrapped(angles: np.ndarray) -> np.ndarray:
    """In [0, 2π). The first remainder of a tiny negative number is rounded up to 2π."""
    return angles % (2 * np.pi) % (2 * np.pi)


def _scale(report: TorusReport, filtration: VietorisRips, interval: int, position: float) -> float:
    if not isinstance(filtration, VietorisRips) or filtration.describe() != report.source:
        raise InputError("coordinates need the VietorisRips filtration that gave this report")
    if not 0 <= interval < len(report.intervals):
        raise InputError(f"there is no interval {interval}: the report has {len(report.intervals)}")
    if not 0 < position < 1:
        raise InputError(f"position must lie between 0 and 1, not {position}")
    chosen = report.intervals[interval]
    if not chosen.classes:
        raise InputError("coordinates need cocycles, and this report was saved without them")
    if chosen.death == math.inf:
        return chosen.birth + position * (float(filtration.graph.values[-1]) - chosen.birth)
    return min(chosen.birth + position * chosen.persistence, math.nextafter(chosen.death, 0))
