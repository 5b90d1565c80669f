"""From integer cocycles to the smoothest angles that they allow.

The least squares are those of de Silva, Morozov and Vejdemo-Johansson, and the change of basis is
that of Scoccola, Gakhar, Bush, Schonsheck, Rask, Zhou and Perea.
"""

import numpy as np
from scipy import sparse

from cupfilt.morse.flag.graph import Graph

_SPEED_RANGE = 1.25
"""The factor by which a speed counts as differing from the typical one, at most. A doughnut's bend
does about that much. More comes from long edges where a sample is thin, and must not be evened."""
_NO_FLOW = 1e-9
"""With weights of mean 1, a smaller imbalance is rounding, on which the solver would diverge."""
_LOVASZ = 0.99
"""The usual factor in Lovász's condition: close to 1 for a short basis, and below it to end."""


def smooth_angles(graph: Graph, cocycles: np.ndarray) -> np.ndarray:
    """For each vertex of a graph, an angle in radians for each cocycle.

    An angle f is chosen so that the cocycle plus δf is least in a weighted sum of its squares.
    With equal weights, f would do all its turning where edges are few. So each is first divided
    by the degrees of its ends. A second fit also weighs it by the speed of the first angles
    around it, which evens that speed out.
    """
    lower, upper = graph.edges.T.astype(np.intp, order="C")
    n = len(graph.labels)

    def at_vertices(values: np.ndarray) -> np.ndarray:
        return np.bincount(lower, values, n) + np.bincount(upper, values, n)

    degrees = at_vertices(np.ones(len(lower)))
    weights = 1 / (degrees[lower] * degrees[upper])
    turns, steps = _fitted(lower, upper, n, weights, cocycles.astype(np.float64))
    change = reduced_basis((steps * weights) @ steps.T)  # speeds in a skewed basis would be skewed
    turns, steps = change @ turns, change @ steps

    squares, totals = at_vertices(weights * (steps**2).sum(axis=0)), at_vertices(weights)
    local = np.divide(squares, totals, out=np.zeros(n), where=totals > 0)
    speeds = np.sqrt((local[lower] + local[upper]) / 2)
    typical = np.sqrt(squares.sum() / totals.sum())
    speeds = np.clip(speeds, typical / _SPEED_RANGE, typical * _SPEED_RANGE)
    correction, steps = _fitted(lower, upper, n, weights * speeds, steps)
    change = reduced_basis((steps * weights * speeds) @ steps.T)
    return 2 * np.pi * (change @ (turns + correction)).T


def _fitted(
    lower: np.ndarray, upper: np.ndarray, n: int, weights: np.ndarray, cocycles: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each cocycle z on some weighted edges, the f for which z + δf is least, and z + δf."""
    from scipy.sparse.linalg import LinearOperator, cg

    weights = weights / weights.mean()
    one_way = sparse.coo_array((weights, (lower, upper)), shape=(n, n))
    other_way = one_way.T
    totals = np.bincount(lower, weights, n) + np.bincount(upper, weights, n)
    divisors = np.where(totals > 0, totals, 1)
    laplacian = LinearOperator(
        (n, n), lambda f: totals * f - one_way @ f - other_way @ f, dtype=float
    )
    by_diagonal = LinearOperator((n, n), lambda f: f / divisors, dtype=float)
    turns = np.empty((len(cocycles), n))
    for i, flow in enumerate(cocycles * weights):
        imbalance = np.bincount(lower, flow, n) - np.bincount(upper, flow, n)
        turns[i] = cg(laplacian, imbalance, M=by_diagonal, atol=_NO_FLOW)[0]
    return turns, cocycles + turns.take(upper, axis=1) - turns.take(lower, axis=1)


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
        if lower[k, k] ** 2 + lower[k, k - 1] ** 2 >= _LOVASZ * lower[k - 1, k - 1] ** 2:
            k += 1
        else:
            change[[k - 1, k]] = change[[k, k - 1]]
            k = max(k - 1, 1)
    return change
