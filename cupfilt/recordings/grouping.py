"""Finding groups of cells that belong together, from their rates alone.

A module's cells are correlated with each other, positively or negatively, and span a few
directions of activity that other cells don't share. So clusters of the squared correlations serve
as seeds, and each seed grows or shrinks to the cells that its own principal components explain.
"""

import numpy as np

from cupfilt.recordings import steps

LEAST_CELLS = 15
"""Fewer cells seldom show a torus, even when they are all of one module."""
_STEP = 0.2
"""In seconds. Narrower bins are pooled, since they add nothing at this smoothing."""
_SIGMA = 0.2
"""In seconds: the smoothing, about as long as a running animal takes to cross a field."""
_LINK = 4.0
"""Two cells are linked if their correlation is so many times its deviation over all rolls."""
_LEAST_LINKS = 3
"""A cell with fewer links may have them by chance, and joins no group."""
_FAINT = 0.1
"""A cell that shares less than this, beside the upper quartile, is not scaled up. Dividing by the
gain leaves such a trace of a large module in untuned cells."""
_MOST_CLUSTERS = 8
"""Enough for the four or five modules of one animal, beside other kinds of cell."""
_MEMBER = 0.6
"""A member is explained at least this well, as a share of how well the median member is."""
_SAME = 0.9
"""Two groups count as one if this share of their cells is in both."""
_MOST_ROUNDS = 20
"""Ends an iteration that goes back and forth."""


def find_groups(rates: np.ndarray, dt: float, components: int) -> list[np.ndarray]:
    """The columns of each group. Groups may overlap, and independent cells have none.

    Args:
        rates: A row for each time bin to use, and a column for each cell.
        dt: The width of a bin, in seconds.
        components: How many directions of activity a group spans.
    """
    scores = _scores(rates, dt)
    correlations = scores.T @ scores / len(scores)
    np.fill_diagonal(correlations, 0)
    is_link = correlations**2 > _LINK**2 * _chance_variances(scores)
    linked = np.flatnonzero(is_link.sum(axis=1) >= _LEAST_LINKS)
    least = max(LEAST_CELLS, components)
    if len(linked) < least:
        return []
    correlations = correlations[np.ix_(linked, linked)]
    cosines = _shared_cosines(correlations)
    groups: list[np.ndarray] = []
    for seed in _clusters(cosines**2):
        group = _settled(seed, cosines, components) if len(seed) > components else seed
        if len(group) >= least and not any(are_alike(group, other) for other in groups):
            groups.append(group)
    return [linked[group] for group in groups]


def are_alike(first: np.ndarray, second: np.ndarray) -> bool:
    return len(np.intersect1d(first, second)) >= _SAME * len(np.union1d(first, second))


def _scores(rates: np.ndarray, dt: float) -> np.ndarray:
    """Z-scores of the smoothed rates' square roots, less what all cells do together."""
    pooled = max(int(_STEP / dt + 1e-6), 1)
    if pooled > 1:
        rates = np.add.reduceat(rates, np.arange(0, len(rates), pooled))
    scores = steps.z_score(steps.signed_roots(steps.smooth(rates, pooled * dt, _SIGMA)))
    varies = scores.any(axis=0)
    scores -= np.outer(scores.sum(axis=1) / max(varies.sum(), 1), varies)
    return steps.z_score(scores)


def _chance_variances(scores: np.ndarray) -> np.ndarray:
    """The mean square of each pair's correlation over all rolls, by Parseval's theorem."""
    from scipy.fft import rfft

    power = np.abs(rfft(scores, axis=0) / len(scores)) ** 2
    return 2 * power.T @ power


def _shared_cosines(correlations: np.ndarray) -> np.ndarray:
    """The correlations of what cells share, without each one's own noise.

    So a cell with few spikes counts like one with many. The diagonal is given as 0, and is
    estimated as in principal axis factoring.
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
    """Spectral clusters, into one part, two, and so on.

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


def _settled(group: np.ndarray, cosines: np.ndarray, components: int) -> np.ndarray:
    """The cells that a group's principal components explain, again and again until they stay."""
    for _ in range(_MOST_ROUNDS):
        values, vectors = np.linalg.eigh(cosines[np.ix_(group, group)])
        values, vectors = values[-components:], vectors[:, -components:]
        explained = (cosines[:, group] @ vectors) ** 2 @ (1 / np.maximum(values, 1e-9))
        members = np.flatnonzero(explained >= _MEMBER * np.median(explained[group]))
        if np.array_equal(members, group):
            break
        group = members
    return group
