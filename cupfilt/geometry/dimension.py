"""Estimates of the dimension of the shape that a cloud was drawn from.

`shapes.identifying` uses them to decide up to which degree it looks for classes.
"""

import math

import numpy as np

from cupfilt.geometry.cloud import Cloud
from cupfilt.geometry.neighbours import smallest
from cupfilt.geometry.spaces import Points

_CENTRES, _MOST_POINTS = 100, 2000
"""About how many neighbourhoods are averaged, and the most points that are sampled for them."""
_SIZE_RATIO = 4
"""The ratio of the numbers of points in successive neighbourhoods, of three nested ones."""
_LARGEST_SHARE = 1 / 25
"""The share of the sampled points in the largest neighbourhood. A greater one would reach round a
shape's holes."""


def local_dimension(cloud: Cloud) -> float:
    """Estimate the intrinsic dimension of a cloud from the growth of its neighbourhoods.

    On a shape of dimension d, the squared distance to the k-th neighbour grows as k^(2/d). Noise in
    many coordinates adds about the same to every squared distance, so only differences of squared
    distances are compared.

    The estimate is 0 if the points are too few to tell, or their mean squared distances are
    infinite or don't grow. It is `inf` if they grow too slowly for any dimension.
    """
    rows = np.sort(np.random.default_rng(0).permutation(cloud.rows)[:_MOST_POINTS])
    least = max(round(len(rows) * _LARGEST_SHARE / _SIZE_RATIO**2), 2)
    ranks = least * _SIZE_RATIO ** np.arange(3)
    if len(rows) <= 2 * ranks[-1]:
        return 0.0
    centres = rows[:: max(len(rows) // _CENTRES, 1)]
    gaps, _ = smallest(cloud.space.between(centres, rows), ranks[-1] + 1)
    near, middle, far = np.mean(gaps[:, ranks] ** 2, axis=0)
    if not near < middle < far < math.inf:
        return 0.0
    growth = (far - middle) / (middle - near)
    return 2 * math.log(_SIZE_RATIO) / math.log(growth) if growth > 1 else math.inf


def top_degree(cloud: Cloud) -> float:
    """Return the highest degree in which the shape behind a cloud can have a class.

    That is n − 1 for points of Euclidean n-space. For any other metric no bound is known, and `inf`
    is returned.
    """
    if isinstance(cloud.space, Points) and cloud.space.is_euclidean:
        return cloud.space.points.shape[1] - 1
    return math.inf
