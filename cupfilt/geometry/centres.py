"""Landmarks at the centres of clusters, which lie where the points are dense.

The clusters are those of k-means, from the seeding of Arthur and Vassilvitskii's k-means++.
"""

import numpy as np

from cupfilt.geometry.spaces import Points, Space
from cupfilt.runtime.progress import counting

_POINTS_PER_CLUSTER = 40
"""The most points for each cluster that are clustered. Of more, a seeded sample is taken."""
_ROUNDS = 20
"""The most rounds in which points go to their nearest centre, and centres move."""
_BLOCK = 1 << 20
"""The number of distances that are computed at a time."""


def central_points(space: Space, rows: np.ndarray, count: int) -> np.ndarray:
    """Cluster some rows of a space, and return the row that is nearest to each cluster's centre.

    That is the member with the least sum of squared distances to the others, which needs no
    coordinates. Only Euclidean centres move freely on the way; any others are such members
    throughout. There are up to `count` clusters, and the answer is the same on every run.
    """
    generator = np.random.default_rng(0)
    if len(rows) > _POINTS_PER_CLUSTER * count:
        rows = np.sort(generator.choice(rows, _POINTS_PER_CLUSTER * count, replace=False))
    sample = space.subspace(rows)
    clusters = _nearest(sample, _spread_seeds(sample, count, generator))
    for _ in counting("clustering points", range(_ROUNDS), _ROUNDS):
        if isinstance(sample, Points) and sample.is_euclidean:
            sums = np.zeros((clusters.max() + 1, sample.points.shape[1]))
            np.add.at(sums, clusters, sample.points)
            with_means = sample.with_points(sums / np.bincount(clusters)[:, None])
            moved = _nearest(with_means, len(sample) + np.arange(len(sums)), len(sample))
        else:
            moved = _nearest(sample, _medoids(sample, clusters))
        if np.array_equal(moved, clusters):
            break
        clusters = moved
    return rows[_medoids(sample, clusters)]


def _spread_seeds(space: Space, count: int, generator: np.random.Generator) -> np.ndarray:
    """Draw up to `count` distinct points, each by its squared distance from those before it."""
    gaps, seeds = np.full(len(space), np.inf), list[int]()
    while len(seeds) < count and (widest := gaps.max()) > 0:
        chances = (gaps == widest) * 1.0 if widest == np.inf else (gaps / widest) ** 2
        seeds.append(int(generator.choice(len(space), p=chances / chances.sum())))
        np.minimum(gaps, space.between(np.array(seeds[-1:]), slice(None))[0], out=gaps)
        gaps[seeds[-1]] = 0
    return np.array(seeds)


def _nearest(space: Space, centres: np.ndarray, stop: int | None = None) -> np.ndarray:
    """Assign the points before `stop` to their nearest centres, and number the clusters from 0."""
    rows = np.arange(len(space))[:stop]
    blocks = np.array_split(rows, min(len(rows) * len(centres) // _BLOCK + 1, len(rows)))
    nearest = np.concatenate([space.between(block, centres).argmin(axis=1) for block in blocks])
    return np.unique(nearest, return_inverse=True)[1]


def _medoids(space: Space, clusters: np.ndarray) -> np.ndarray:
    """Return each cluster's member with the least sum of squared distances to its other members."""
    order, found = np.argsort(clusters, kind="stable"), []
    for members in np.split(order, np.flatnonzero(np.diff(clusters[order])) + 1):
        blocks = np.array_split(members, len(members) ** 2 // _BLOCK + 1)
        norms = [np.hypot.reduce(space.between(block, members), axis=1) for block in blocks]
        found.append(members[np.concatenate(norms).argmin()])
    return np.array(found)
