"""The gain: a factor in the rates that all cells share, as from arousal or running speed.

It turns a module's torus into a cone, and makes every cell correlated with every other. So the
search for modules (`search`) estimates the gain in each time bin, and divides it out.
"""

import numpy as np

from cupfilt.recordings.steps import smooth

_SIGMA = 0.2
"""The deviation of the Gaussian that smooths the gain, in seconds. It is long enough for some tens
of spikes, and short enough to follow a change of pace."""
_LEAST_GAIN = 0.1
"""The smallest gain that rates are divided by. Less would blow up the few spikes of a nearly silent
bin."""
_NEARLY_SILENT, _FEW_BINS = 0.1, 0.02
"""A cell is nearly silent if it is active in at most `_NEARLY_SILENT` bins a second, and also in at
most the share `_FEW_BINS` of all bins."""
_QUIET = 0.4
"""The gain below which a bin has so few spikes that its point falls inside the torus."""


def without_gain(rates: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Divide each bin's rates by that bin's gain, or by `_LEAST_GAIN` if the gain is smaller."""
    return rates / np.maximum(gain, _LEAST_GAIN)[:, None]


def has_enough_gain(gain: np.ndarray, is_used: np.ndarray) -> np.ndarray:
    """Say for each bin whether its gain is high enough for the bin to be tested.

    The threshold is at most the median over the bins that `is_used` marks, so that at least half of
    those pass.
    """
    return gain >= min(_QUIET, np.median(gain[is_used]))


def active_cells(rates: np.ndarray, dt: float) -> np.ndarray:
    """Return the columns of the cells that are not nearly silent.

    Cells are scaled to a common size later, and a single spike of a nearly silent cell would then
    outweigh all the other cells. The share of bins in which a cell is active is measured as its
    squared mean over its mean square, which doesn't depend on the unit of the rates.
    """
    least = min(_NEARLY_SILENT * dt, _FEW_BINS)
    return np.flatnonzero(np.abs(rates).mean(axis=0) ** 2 > least * (rates**2).mean(axis=0))


def gain_of(rates: np.ndarray, dt: float, is_used: np.ndarray) -> np.ndarray:
    """Estimate the gain in each time bin.

    Each active cell's absolute rate is divided by its mean over the bins that `is_used` marks. The
    gain is the mean of those ratios over the cells, smoothed in time.
    """
    sizes = np.abs(rates[:, active_cells(rates[is_used], dt)])
    gain = sizes @ (is_used.sum() / (is_used @ sizes)) / max(sizes.shape[1], 1)
    return smooth(gain[:, None], dt, _SIGMA)[:, 0]
