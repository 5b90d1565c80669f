"""Finding groups of cells that belong together, from their rates alone.

A module's cells are correlated with each other, positively or negatively, and span a few directions
of activity that other cells don't share. So clusters of the squared correlations serve as seeds,
and each seed grows or shrinks to the cells that its own principal components explain. No topology
is used here: `search` tests each group for a torus.
"""

import numpy as np

from cupfilt.recordings import steps

LEAST_CELLS = 15
"""The smallest group that is sought. Fewer cells seldom show a torus, even if all are of one
module."""
_POOLED_WIDTH = 0.2
"""The width, in seconds, up to which narrow bins are pooled. Finer bins add nothing after smoothing
by `_SIGMA`."""
_SIGMA = 0.2
"""The deviation of the Gaussian smoothing, in seconds: about as long as a running animal takes to
cross a cell's firing field."""
_PARTNER_DEVIATIONS = 4.0
"""Two cells are partners if their correlation exceeds this many times its root mean square over all
cyclic shifts of one cell in time."""
_LEAST_PARTNERS = 3
"""The fewest partners with which a cell may join a group. It could have fewer by chance."""
_FAINT = 0.1
"""The floor on the shared variance by which a cell is normalised, as a share of the upper quartile
over all cells. Dividing by the gain leaves a faint trace of a large module in untuned cells, and
that trace must not be scaled up."""
_MOST_CLUSTERS = 8
"""The most parts into which the cells are clustered: enough for the four or five modules of one
animal, beside other kinds of cell."""
_MEMBER = 0.6
"""A cell belongs to a group if the group's principal components explain at least this share of the
variance that they explain in its median member."""
_SAME = 0.9
"""Two groups count as one if their intersection has at least this share of their union's cells."""
_MOST_ROUNDS = 20
"""The limit on the rounds of `_refine_group`, whose iteration may go back and forth for ever."""


def find_groups(rates: np.ndarray, dt: float, components: int) -> list[np.ndarray]:
    """Return the columns of each group of cells. Groups may overlap; independent cells form none.

    Args:
        rates: A row for each time bin to use, and a column for each cell.
        dt: The width of a bin, in seconds.
        components: How many directions of activity a group spans.
    """
    scores = _scores(rates, dt)
    correlations = scores.T @ scores / len(scores)
    np.fill_diagonal(correlations, 0)
    are_partners = correlations**2 > _PARTNER_DEVIATIONS**2 * _chance_variances(scores)
    candidates = np.flatnonzero(are_partners.sum(axis=1) >= _LEAST_PARTNERS)
    least = max(LEAST_CELLS, components)
    if len(candidates) < least:
        return []
    correlations = correlations[np.ix_(candidates, candidates)]
    cosines = _shared_cosines(correlations)
    groups: list[np.ndarray] = []
    for seed in _clusters(cosines**2):
        group = _refine_group(seed, cosines, components) if len(seed) > components else seed
        if len(group) >= least and not any(are_alike(group, other) for other in groups):
            groups.append(group)
    return [candidates[group] for group in groups]


def are_alike(first: np.ndarray, second: np.ndarray) -> bool:
    """Say whether two groups of columns overlap so much that they count as one group."""
    return len(np.intersect1d(first, second)) >= _SAME * len(np.union1d(first, second))


def _scores(rates: np.ndarray, dt: float) -> np.ndarray:
    """Return z-scores of the square roots of the smoothed rates, with the population mean removed.

    In each bin, the mean score of the cells that vary is subtracted from each of them, and the
    result is z-scored again. Narrow bins are pooled first, so it may have fewer rows than `rates`.
    """
    pooled = max(int(_POOLED_WIDTH / dt + 1e-6), 1)
    if pooled > 1:
        rates = np.add.reduceat(rates, np.arange(0, len(rates), pooled))
    scores = steps.z_score(steps.signed_roots(steps.smooth(rates, pooled * dt, _SIGMA)))
    varies = scores.any(axis=0)
    scores -= np.outer(scores.sum(axis=1) / max(varies.sum(), 1), varies)
    return steps.z_score(scores)


def _chance_variances(scores: np.ndarray) -> np.ndarray:
    """Return, for each pair of cells, the variance that their correlation would have by chance.

    That is its mean square over all cyclic shifts of one cell in time, which Parseval's theorem
    gives from the two power spectra.
    """
    from scipy.fft import rfft

    power = np.abs(rfft(scores, axis=0) / len(scores)) ** 2
    return 2 * power.T @ power


def _shared_cosines(correlations: np.ndarray) -> np.ndarray:
    """Return the correlations between the parts of the cells' activity that are not private noise.

    So a cell with few spikes counts like one with many. The diagonal of `correlations` must be 0.
    Each cell's shared variance, which belongs there, is estimated as in principal axis factoring.
    The result holds the cosines between the cells' loadings on the strong factors.
    """
    shared = np.abs(correlations).max(axis=1)
    for _ in range(3):
        values, vectors = np.linalg.eigh(correlations + np.diag(shared))
        is_strong = values > min(-values[0], values[-1] / 2)  # noise spreads evenly about 0
        loadings = vectors[:, is_strong] * np.sqrt(np.abs(values[is_strong]))
        shared = (loadings**2).sum(axis=1)
    least = max(_FAINT * np.quantile(shared, 0.75), np.finfo(float).tiny)
    directions = loadings / np.sqrt(np.maximum(shared, least))[:, None]
    return directions @ directions.T


def _clusters(affinities: np.ndarray) -> list[np.ndarray]:
    """Return all the parts of the spectral clusterings of the cells into one part, two, and so on.

    The parts come from a pivoted QR factorisation, which needs no random start (Damle, Minden and
    Ying, Information and Inference 8, 2019).
    """
    from scipy.linalg import qr

    scales = np.sqrt(np.maximum(affinities.sum(axis=1), np.finfo(float).tiny))
    vectors = np.linalg.eigh(affinities / np.outer(scales, scales))[1][:, ::-1]
    clusters = []
    for count in range(1, min(_MOST_CLUSTERS, len(affinities) // LEAST_CELLS) + 1):
        leading = vectors[:, :count]
        pivots = qr(leading.T, mode="r", pivoting=True)[1][:count]
        left, _, right = np.linalg.svd(leading[pivots].T)
        labels = np.abs(leading @ left @ right).argmax(axis=1)
        clusters += [np.flatnonzero(labels == label) for label in range(count)]
    return clusters


def _refine_group(group: np.ndarray, cosines: np.ndarray, components: int) -> np.ndarray:
    """Grow or shrink a group of cells until it is the set that its principal components explain.

    Each round takes the group's leading `components`, and makes a member of every cell that they
    explain well. `cosines` is the matrix of `_shared_cosines`.
    """
    for _ in range(_MOST_ROUNDS):
        values, vectors = np.linalg.eigh(cosines[np.ix_(group, group)])
        values, vectors = values[-components:], vectors[:, -components:]
        explained = (cosines[:, group] @ vectors) ** 2 @ (1 / np.maximum(values, 1e-9))
        members = np.flatnonzero(explained >= _MEMBER * np.median(explained[group]))
        if np.array_equal(members, group):
            break
        group = members
    return group
