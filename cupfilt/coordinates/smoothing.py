"""From integer cocycles to the smoothest angles that they allow.

The least squares are those of de Silva, Morozov and Vejdemo-Johansson, and the change of basis is
that of Scoccola, Gakhar, Bush, Schonsheck, Rask, Zhou and Perea.
"""

import numpy as np
from scipy import sparse

from cupfilt.flag.graph import Graph


def smooth_angles(graph: Graph, cocycles: np.ndarray) -> np.ndarray:
    """For each vertex of a graph, an angle in radians for each cocycle.

    An angle f is chosen so that the cocycle plus δf is least in the sum of its squares.
    """
    from scipy.sparse.linalg import lsmr

    n, m = len(graph.labels), len(graph.edges)
    signs, starts = np.tile([-1.0, 1.0], m), np.arange(0, 2 * m + 1, 2)
    coboundary = sparse.csr_array((signs, graph.edges.ravel(), starts), shape=(m, n))
    given = cocycles.astype(np.float64)
    turns = np.array(
        [lsmr(coboundary, -z, atol=1e-10, btol=1e-10, maxiter=10 * n)[0] for z in given]
    )
    smooth = given + (coboundary @ turns.T).T
    return 2 * np.pi * (reduced_basis(smooth @ smooth.T) @ turns).T


def reduced_basis(gram: np.ndarray) -> np.ndarray:
    """The rows of an integer matrix of determinant ±1 that make a lattice's basis short.

    This is the reduction of Lenstra, Lenstra and Lovász, on the basis's inner products.
    """
    change, k = np.eye(len(gram), dtype=np.int64), 1
    while k < len(gram):
        for j in reversed(range(k)):
            lower = np.linalg.cholesky(change @ gram @ change.T)
            change[k] -= round(lower[k, j] / lower[j, j]) * change[j]
        lower = np.linalg.cholesky(change @ gram @ change.T)
        if lower[k, k] ** 2 + lower[k, k - 1] ** 2 >= 0.99 * lower[k - 1, k - 1] ** 2:
            k += 1
        else:
            change[[k - 1, k]] = change[[k, k - 1]]
            k = max(k - 1, 1)
    return change
