"""The gain: a factor in the rates that all cells share, as from arousal or running speed.

It turns a module's torus into a cone, and makes every cell correlated with every other.
"""

import numpy as np

from cupfilt.recordings.steps import smooth

_SIGMA = 0.2
"""In seconds: long enough for some tens of spikes, and short enough to follow a change of pace."""
_LEAST = 0.1
"""Dividing by less would blow up the few spikes of a nearly silent bin."""
_NEARLY_SILENT, _FEW_BINS = 0.1, 0.02
"""A nearly silent cell is active in fewer bins a second, and in a smaller share of all bins."""
_QUIET = 0.4
"""Below this gain, bins have so few spikes that they fall inside the torus."""


def without_gain(rates: np.ndarray, gain: np.ndarray) -> np.ndarray:
    return rates / np.maximum(gain, _LEAST)[:, None]


def is_lively(gain: np.ndarray, is_used: np.ndarray) -> np.ndarray:
    """Whether each bin has enough gain to be tested. Half of those that are used always do."""
    return gain >= min(_QUIET, np.median(gain[is_used]))


def active_cells(rates: np.ndarray, dt: float) -> np.ndarray:
    """The columns of the cells that are not nearly silent. One spike of another outweighs all.

    The squared mean over the mean square is the share of bins that are active, at any scale.
    """
    least = min(_NEARLY_SILENT * dt, _FEW_BINS)
    return np.flatnonzero(np.abs(rates).mean(axis=0) ** 2 > least * (rates**2).mean(axis=0))


def gain_of(rates: np.ndarray, dt: float, is_used: np.ndarray) -> np.ndarray:
    """The mean over the active cells of each one's size, relative to its usual size."""
    sizes = np.abs(rates[:, active_cells(rates[is_used], dt)])
    gain = sizes @ (is_used.sum() / (is_used @ sizes)) / max(sizes.shape[1], 1)
    return smooth(gain[:, None], dt, _SIGMA)[:, 0]
