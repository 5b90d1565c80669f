"""An estimate of the dimension of the shape that a cloud was drawn from."""

import math

import numpy as np

from cupfilt.geometry.cloud import Cloud
from cupfilt.geometry.neighbours import smallest
from cupfilt.geometry.spaces import Points

_CENTRES, _MOST_POINTS = 100, 2000
_STEP = 4
"""Each of three neighbourhoods has so many times the points of the one before."""
_LARGEST_SHARE = 1 / 25
"""Of the points, in the largest neighbourhood. A greater one would reach round a shape's holes."""


def local_dimension(cloud: Cloud) -> float:
    """On a shape of dimension d, the squared distance to the k-th neighbour grows as k^(2/d).

    Noise in many coordinates adds about the same to every squared distance, so only differences of
    those are compared. It is 0 if the points are too few to tell.
    """
    rows = np.sort(np.random.default_rng(0).permutation(cloud.rows)[:_MOST_POINTS])
    least = max(round(len(rows) * _LARGEST_SHARE / _STEP**2), 2)
    ranks = least * _STEP ** np.arange(3)
    if len(rows) <= 2 * ranks[-1]:
        return 0.0
    centres = rows[:: max(len(rows) // _CENTRES, 1)]
    gaps, _ = smallest(cloud.space.between(centres, rows), ranks[-1] + 1)
    near, middle, far = np.mean(gaps[:, ranks] ** 2, axis=0)
    if not near < middle < far < math.inf:
        return 0.0
    growth = (far - middle) / (middle - near)
    return 2 * math.log(_STEP) / math.log(growth) if growth > 1 else math.inf


def top_degree(cloud: Cloud) -> float:
    """The highest degree in which the shape can have a class: one less than its space's."""
    if isinstance(cloud.space, Points) and cloud.space.is_euclidean:
        return cloud.space.points.shape[1] - 1
    return math.inf
