"""Give angles to the points and vertices that have none, as circular means of their neighbours'."""

import numpy as np
from scipy import sparse

from cupfilt.geometry.neighbours import Nearest
from cupfilt.morse.flag.graph import Graph

NEIGHBOURS = 6
"""The number of neighbours in a mean: on a surface, about as many as surround a point."""


def mean_angles(known: np.ndarray, nearest: Nearest) -> np.ndarray:
    """Return the circular mean of each point's neighbours' angles, by inverse squared distance.

    `known` has a row of angles for each possible neighbour. `nearest` holds each point's distances
    to its neighbours, the least first, and their rows in `known`. A point with no neighbour at a
    finite distance gets NaN.
    """
    gaps, places = nearest
    with np.errstate(invalid="ignore"):
        weights = np.where(gaps == 0, 1, gaps[:, :1] / gaps) ** 2
    means = [np.angle((weights * np.exp(1j * one)[places]).sum(axis=1)) for one in known.T]
    return wrapped(np.column_stack(means))


def wrapped(angles: np.ndarray) -> np.ndarray:
    """Return angles reduced to [0, 2π).

    The remainder is taken twice, since that of a tiny negative number is rounded up to 2π.
    """
    return angles % (2 * np.pi) % (2 * np.pi)


def spread_angles(graph: Graph, given: np.ndarray) -> np.ndarray:
    """Return the angles of a graph's vertices, with the missing ones filled in along the edges.

    `given` has a row for each vertex, which is NaN if its angles are missing. It stays NaN only if
    no path leads to a vertex with angles. The angles spread by one edge in each round. A vertex
    takes the mean over only its earliest edges to vertices with angles, since late edges may join
    it to everything.
    """
    angles, n = given.copy(), len(given)
    is_missing = np.isnan(angles[:, 0])
    ranks = np.flatnonzero(is_missing[graph.edges].any(axis=1))
    lower, upper = graph.edges[ranks].T
    both_ways = np.append(lower, upper), np.append(upper, lower)
    rank_between = sparse.csr_array((np.tile(ranks + 1, 2), both_ways), shape=(n, n))
    newest = np.flatnonzero(~is_missing)
    while len(newest):
        leaving = rank_between[newest].tocoo()
        is_open = is_missing[leaving.col]
        order = np.lexsort([leaving.data[is_open], leaving.col[is_open]])
        sources, targets = newest[leaving.row[is_open][order]], leaving.col[is_open][order]
        newest, starts, group = np.unique(targets, return_index=True, return_inverse=True)
        is_early = np.arange(len(targets)) - starts[group] < NEIGHBOURS
        sums = np.zeros((len(newest), angles.shape[1]), dtype=np.complex128)
        np.add.at(sums, group[is_early], np.exp(1j * angles[sources[is_early]]))
        angles[newest], is_missing[newest] = np.angle(sums), False
    return angles
