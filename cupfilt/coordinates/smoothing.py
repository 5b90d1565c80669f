"""Turn integer cocycles into the smoothest angles that they allow.

The least squares are those of de Silva, Morozov and Vejdemo-Johansson, and the change of basis is
that of Scoccola, Gakhar, Bush, Schonsheck, Rask, Zhou and Perea.
"""

import numpy as np
from scipy import sparse

from cupfilt.morse.flag.graph import Graph

_SPEED_RANGE = 1.25
"""The greatest factor by which a local speed counts as differing from the typical one.

The bend of a torus in space changes the speed by about that much. A greater change comes from long
edges where a sample is thin, and must not be evened out.
"""
_NEGLIGIBLE_IMBALANCE = 1e-9
"""The solver's absolute tolerance, for weights of mean 1.

A smaller imbalance of the flow at the vertices is rounding, on which the solver would diverge.
"""
_LOVASZ = 0.99
"""The usual factor in Lovász's condition: near 1 for a short basis, and below 1 to terminate."""


def smooth_angles(graph: Graph, cocycles: np.ndarray) -> np.ndarray:
    """Return a row for each vertex of a graph, with an angle in radians for each integer cocycle.

    For a cocycle z, the angle is 2πf, where f minimises a weighted sum of the squares of z + δf
    over the edges. With equal weights, f would do all its turning where edges are few. So an edge's
    weight is first one over the product of the degrees of its ends. A second fit also multiplies
    the weight by the *speed* of the first angles around the edge, the root mean square of z + δf,
    which evens that speed out. After each fit, the classes are changed to a short basis of the
    lattice that they span.
    """
    lower, upper = graph.edges.T.astype(np.intp, order="C")
    n = len(graph.labels)

    def at_vertices(values: np.ndarray) -> np.ndarray:
        return np.bincount(lower, values, n) + np.bincount(upper, values, n)

    degrees = at_vertices(np.ones(len(lower)))
    weights = 1 / (degrees[lower] * degrees[upper])
    turns, steps = _harmonic_representatives(lower, upper, n, weights, cocycles.astype(np.float64))
    change = reduced_basis((steps * weights) @ steps.T)  # speeds in a skewed basis would be skewed
    turns, steps = change @ turns, change @ steps

    squares, totals = at_vertices(weights * (steps**2).sum(axis=0)), at_vertices(weights)
    local = np.divide(squares, totals, out=np.zeros(n), where=totals > 0)
    speeds = np.sqrt((local[lower] + local[upper]) / 2)
    typical = np.sqrt(squares.sum() / totals.sum())
    speeds = np.clip(speeds, typical / _SPEED_RANGE, typical * _SPEED_RANGE)
    correction, steps = _harmonic_representatives(lower, upper, n, weights * speeds, steps)
    change = reduced_basis((steps * weights * speeds) @ steps.T)
    return 2 * np.pi * (change @ (turns + correction)).T


def _harmonic_representatives(
    lower: np.ndarray, upper: np.ndarray, n: int, weights: np.ndarray, cocycles: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Find for each cocycle z the 0-cochain f that minimises the weighted norm of z + δf.

    Edge e goes from `lower[e]` to `upper[e]`, among `n` vertices. Return two arrays with a row for
    each cocycle: f, in whole turns, and the harmonic cocycle z + δf.
    """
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
        turns[i] = cg(laplacian, imbalance, M=by_diagonal, atol=_NEGLIGIBLE_IMBALANCE)[0]
    return turns, cocycles + turns.take(upper, axis=1) - turns.take(lower, axis=1)


def reduced_basis(gram: np.ndarray) -> np.ndarray:
    """Return an integer matrix of determinant ±1 whose rows give a short basis of a lattice.

    `gram` holds the inner products of the present basis. This is the reduction of Lenstra, Lenstra
    and Lovász.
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
