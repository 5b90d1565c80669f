"""Fuzzy neighbourhoods in the style of UMAP, as the published recipe (`Pipeline`) uses them.

Each point gives its nearest neighbours a weight from 0 to 1, their *membership*. The weights serve
to choose a subsample, and to define a dissimilarity on it.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.geometry.neighbours import nearest_others
from cupfilt.geometry.spaces import Points, as_points
from cupfilt.runtime.language import either, named
from cupfilt.runtime.limits import check_memory

_BLOCK = 128
"""The number of points whose neighbours are sought at a time."""
_LEAST_NEIGHBOURS = 3
"""The smallest neighbourhood, counting the point itself. With 2, the one other point would need
membership log₂ 2 = 1, which no finite σ gives."""
_MOST_STEPS = 50
"""The limit on the steps of Newton's method, for repeated points may leave it no solution."""
_TOLERANCE = 1e-9
"""The relative error that is allowed in the sum of a point's memberships."""
_LEAST_SLOPE = 1e-12
"""The floor on the slope in Newton's method. It keeps a step finite where all of a point's
neighbours coincide with it."""


def memberships(points: ArrayLike, neighbours: int, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Find each point's nearest other points by cosine distance d, and weigh them by exp(−d / σ).

    Each point has its own σ, for which the memberships of the others add up to log₂ k.

    Args:
        points: A row for each point.
        neighbours: The size k of a neighbourhood, counting the point itself. It is capped at the
            number of points.
        name: The published recipe's name for k, by which the command's errors call it.

    Returns:
        The numbers of each point's k − 1 neighbours, and their memberships, with a row for each
        point in both.
    """
    space = Points(as_points(points), "cosine")
    n, k = len(space), min(neighbours, len(space))
    called = either(python="the number of neighbours", command=named(name))
    if n < _LEAST_NEIGHBOURS:
        raise InputError(f"fuzzy neighbourhoods need at least {_LEAST_NEIGHBOURS} points, not {n}")
    if k < _LEAST_NEIGHBOURS:
        raise InputError(f"{called} must be at least {_LEAST_NEIGHBOURS}, not {neighbours}")
    check_memory(64 * n * k, f"{k} neighbours of {n} points", f"lower {called}")
    nearest, strengths = np.empty((n, k - 1), dtype=np.int32), np.empty((n, k - 1))
    for start in range(0, n, _BLOCK):
        part = slice(start, start + _BLOCK)
        gaps, nearest[part] = nearest_others(space, part.start, part.stop, k - 1)
        strengths[part] = _weights_with_sum(np.log2(k), gaps)
    return nearest, strengths


def _weights_with_sum(aim: float, gaps: np.ndarray) -> np.ndarray:
    """Return exp(−gaps / σ), with σ chosen for each row so that the row sums to `aim`."""
    # The logarithm of the sum is convex in 1/σ, so Newton's method rises to the root from 0.
    rate = np.zeros((len(gaps), 1))
    for _ in range(_MOST_STEPS):
        weights = np.exp(-rate * gaps)
        total = weights.sum(axis=1, keepdims=True)
        excess = np.log(total / aim)
        if excess.max() < _TOLERANCE:
            break
        slope = (weights * gaps).sum(axis=1, keepdims=True) / total
        rate += excess / np.maximum(slope, _LEAST_SLOPE)
    return weights


def fuzzy_downsample(points: ArrayLike, count: int = 1200, neighbours: int = 1000) -> np.ndarray:
    """Choose points that are dense and spread out.

    Two points' memberships a and b in each other's neighbourhoods make one, a + b − ab, and a
    point's density is the sum of those. The densest is taken, its memberships are subtracted from
    the densities, and so on.

    Args:
        points: A row for each point.
        count: How many to choose.
        neighbours: The size of a neighbourhood, with the point itself.

    Returns:
        The numbers of the rows, in the order of choice.

    Raises:
        InputError: With fewer than 3 points or neighbours.
    """
    nearest, strengths = memberships(points, neighbours, "density_neighbours")
    n, k = nearest.shape
    one_way = sparse.csr_array((strengths.ravel(), nearest.ravel(), k * np.arange(n + 1)), (n, n))
    other_way = one_way.T.tocsr()
    both = one_way + other_way - one_way.multiply(other_way)
    density, chosen = both.sum(axis=1), []
    for _ in range(min(count, n)):
        row = density.argmax()
        chosen.append(row)
        part = slice(both.indptr[row], both.indptr[row + 1])
        density[both.indices[part]] -= both.data[part]
        density[row] = -np.inf
    return np.array(chosen, dtype=np.int64)


def fuzzy_distances(points: ArrayLike, neighbours: int = 800) -> np.ndarray:
    """Measure how far points are from being each other's neighbours, in the style of UMAP.

    A point's neighbours are the nearest by cosine distance d. Each has a *membership* exp(−d / σ),
    where the point's own σ makes them add up to log₂ of the neighbourhood's size.

    Args:
        points: A row for each point.
        neighbours: The size of a neighbourhood, with the point itself.

    Returns:
        The matrix of −log(a + b − ab), for the memberships a and b of two points in each other's
        neighbourhood. It is infinite where neither is a neighbour of the other, and is no metric.

    Raises:
        InputError: With fewer than 3 points or neighbours.
        TooLargeError: If the matrix would need more memory than is allowed.
    """
    nearest, strengths = memberships(points, neighbours, "distance_neighbours")
    advice = either(python="downsample to fewer points", command=f"lower {named('points')}")
    check_memory(32 * len(nearest) ** 2, f"the matrix of {len(nearest)} points", advice)
    one_way = np.eye(len(nearest))
    np.put_along_axis(one_way, nearest, strengths, axis=1)
    with np.errstate(divide="ignore"):
        return np.abs(np.log(one_way + one_way.T - one_way * one_way.T))
