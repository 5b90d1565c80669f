"""The map from a data set to the torus that `detect_torus` found in it.

`TorusMap` takes the steps in order: `lifting` makes the classes integer cocycles, `smoothing` or
`dreimac` turns those into angles of the vertices, and `means` and `placing` give angles to the
rest.
"""

import math
import numbers

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.algebra.labels import numbers_of
from cupfilt.backends.base import Job, working_on
from cupfilt.coordinates.dreimac import check_dreimac, dreimac_angles
from cupfilt.coordinates.lifting import integer_lifts, vertices_on_torus
from cupfilt.coordinates.means import spread_angles, wrapped
from cupfilt.coordinates.placing import Placer, longest_sampled_edge
from cupfilt.coordinates.smoothing import smooth_angles
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.filtrations.graphs import graph_of
from cupfilt.results import ToroidalInterval, TorusReport
from cupfilt.ring.provenance import check_belongs
from cupfilt.runtime.language import named

METHODS = "least-squares", "dreimac"


class TorusMap:
    """The angles of a torus that `detect_torus` found, for its data and for new points.

    The classes of one toroidal interval are lifted to the integers and smoothed, which gives the
    angles of the vertices on the torus. Any other point takes a weighted mean of the nearest of
    those, and in a filtration without points any other vertex takes a mean of its neighbours'. The
    angles are the torus's own up to a shift and an integer change of basis.

    Args:
        report: A report with a toroidal interval, of any dimension.
        filtration: The filtration that gave it, of any kind.
        interval: The number of one of the report's `intervals`. By default it is the `best`.
        position: How far through that interval the scale lies, between 0 and 1. An interval with
            no death counts as ending with the last edge.
        method: "least-squares", or for a Vietoris–Rips filtration "dreimac", to let DREiMac do the
            smoothing.

    Attributes:
        angles: A row for each of the `labels`, with an angle in [0, 2π) for each dimension. It is
            NaN where neither a distance nor a path of edges leads to the torus.
        labels: If the filtration has points, the numbers of all their rows. Otherwise its vertices,
            as in `filtration.skeleton(0).labels`.
        scale: The scale at which the classes were smoothed.

    Raises:
        InputError: If the report has no such interval, belongs to another filtration or was saved
            without cocycles, if its classes don't lift to the integers, or if the method can't take
            the filtration.
        TooLargeError: If a step would need more memory than is allowed.
        ImportError: If DREiMac is asked for and missing.
    """

    def __init__(
        self,
        report: TorusReport,
        filtration: Filtration,
        interval: int | None = None,
        position: float = 0.9,
        *,
        method: str = "least-squares",
    ) -> None:
        if method not in METHODS:
            raise InputError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
        if not 0 < position < 1:
            raise InputError(f"{named('position')} must lie between 0 and 1, not {position}")
        chosen = _chosen_interval(report, interval)
        job = Job(filtration, 1, report.coeff)
        cloud = filtration.facts.points
        if method == "dreimac":
            check_dreimac(cloud)
        with working_on(job):
            check_belongs(report, job.cell_core, chosen)
            self.scale = _scale_within(chosen, filtration, position)
            graph = graph_of(filtration, self.scale)
            cocycles = integer_lifts(job, chosen, self.scale, graph)
            is_placed = vertices_on_torus(graph, cocycles)
            self.labels: np.ndarray = _labels_to_place(filtration, graph.labels)
            placed = numbers_of(self.labels, graph.labels[is_placed])
            if cloud is not None and method == "dreimac":
                angles = dreimac_angles(cloud.space, self.scale, graph, cocycles, is_placed)
            else:
                angles = np.full((len(self.labels), report.dim), np.nan)
                angles[placed] = smooth_angles(graph, cocycles)[is_placed]
            needs_edges = cloud is None or cloud.space.lacks_pairs()
            if needs_edges and len(placed) < len(self.labels):
                placed = _spread_along_edges(filtration, self.labels, angles)
            self._placer = None
            if cloud is not None:
                reach = longest_sampled_edge(cloud.space, graph)
                self._placer = Placer(cloud, placed, angles[placed], reach)
                if len(others := np.flatnonzero(np.isnan(angles[:, 0]))):
                    angles[others] = self._placer.of_rows(others)
        self.angles = wrapped(angles)

    def __call__(self, points: ArrayLike) -> np.ndarray:
        """Compute the angles of new points.

        Args:
            points: A row for each point, like those of the data. If the data was a matrix of
                distances, a row holds the distances to all of its points.

        Returns:
            A row of angles in [0, 2π) for each point.

        Raises:
            InputError: If the rows have the wrong length, or the filtration has no points.
        """
        if self._placer is None:
            raise InputError(
                "new points can't be placed, since the filtration has no points to compare them "
                "with: only its vertices have angles, in .angles"
            )
        return self._placer.of_new_points(points)


def toroidal_coordinates(
    report: TorusReport,
    filtration: Filtration,
    interval: int | None = None,
    position: float = 0.9,
    *,
    method: str = "least-squares",
) -> np.ndarray:
    """Compute the angles on a torus that `detect_torus` found, for all points or all vertices.

    Args:
        report: A report with a toroidal interval, of any dimension n.
        filtration: The filtration that gave it, of any kind.
        interval: The number of one of the report's `intervals`. By default it is the `best`.
        position: How far through that interval the scale lies, between 0 and 1.
        method: "least-squares" or "dreimac".

    Returns:
        The `angles` of a `TorusMap`: n angles in [0, 2π) for each row of the filtration's points,
        or if it has none, for each of `filtration.skeleton(0).labels`.

    Raises:
        InputError: As `TorusMap` does.
    """
    return TorusMap(report, filtration, interval, position, method=method).angles


def _chosen_interval(report: TorusReport, number: int | None) -> ToroidalInterval:
    """Return a report's interval by number, by default the best. Raise unless it has cocycles."""
    if not isinstance(report, TorusReport):
        raise InputError(f"coordinates need a report of detect_torus, not {type(report).__name__}")
    intervals = report.intervals
    if number is None:
        number = 0 if report.best is None else intervals.index(report.best)
    if not isinstance(number, numbers.Integral) or not 0 <= number < len(intervals):
        raise InputError(f"there is no interval {number}: the report has {len(intervals)}")
    if not intervals[number].classes:
        raise InputError("coordinates need cocycles, and this report was saved without them")
    return intervals[number]


def _scale_within(interval: ToroidalInterval, filtration: Filtration, position: float) -> float:
    """Return the scale that lies the fraction `position` of the way through an interval.

    An interval with no death counts as ending with the filtration's last edge.
    """
    birth, death = interval.birth, interval.death
    if death == math.inf:
        last = float(graph_of(filtration).values.max(initial=birth))
        return birth + position * (last - birth)
    return min(birth + position * (death - birth), math.nextafter(death, -math.inf))


def _labels_to_place(filtration: Filtration, vertices: np.ndarray) -> np.ndarray:
    """Return the labels that get angles: all row numbers of the points, or else all the vertices.

    If the filtration has points, raise unless the labels `vertices` are row numbers of them.
    """
    cloud = filtration.facts.points
    if cloud is None:
        return filtration.skeleton(0).labels.copy()
    rows = np.arange(len(cloud.space))
    if (numbers_of(rows, vertices) < 0).any():
        raise InputError(f"the vertices must be row numbers of the filtration's {len(rows)} points")
    return rows


def _spread_along_edges(
    filtration: Filtration, labels: np.ndarray, angles: np.ndarray
) -> np.ndarray:
    """Fill in missing `angles` in place, along all the edges of the filtration.

    `angles` has a row for each of the `labels`. Return the rows of the vertices that then have
    angles.
    """
    whole = graph_of(filtration)
    rows = numbers_of(labels, whole.labels)
    angles[rows] = spread_angles(whole, angles[rows])
    return rows[~np.isnan(angles[rows, 0])]
