"""The gain: a factor in the rates that all cells share, as from arousal or running speed.

It turns a module's torus into a cone, and makes every cell correlated with every other.
"""

import numpy as np

from cupfilt.recordings.steps import smooth

_SIGMA = 0.2
"""In seconds: long enough for some tens of spikes, and short enough to follow a change of pace."""
_LEAST = 0.1
"""Dividing by less would blow up the few spikes of a nearly silent bin."""
_NEARLY_SILENT = 0.02
"""Of the typical rate: a tenth of a spike a second, beside cells that fire five."""
_QUIET = 0.4
"""Below this gain, bins have so few spikes that they fall inside the torus."""


def without_gain(rates: np.ndarray, dt: float, is_used: np.ndarray) -> np.ndarray:
    return rates / np.maximum(_gain(rates, dt, is_used), _LEAST)[:, None]


def is_lively(rates: np.ndarray, dt: float, is_used: np.ndarray) -> np.ndarray:
    """Whether each bin has enough gain to be tested. Half of those that are used always do."""
    gain = _gain(rates, dt, is_used)
    return gain >= min(_QUIET, np.median(gain[is_used]))


def active_cells(rates: np.ndarray) -> np.ndarray:
    """The columns of the cells that are not nearly silent. One spike of another outweighs all."""
    usual = np.abs(rates).mean(axis=0)
    typical = usual @ usual / (usual.sum() or 1)  # a mean that silent cells don't lower
    return np.flatnonzero(usual > _NEARLY_SILENT * typical)


def _gain(rates: np.ndarray, dt: float, is_used: np.ndarray) -> np.ndarray:
    """The mean over the active cells of each one's size, relative to its usual size."""
    sizes = np.abs(rates[:, active_cells(rates[is_used])])
    gain = sizes @ (is_used.sum() / (is_used @ sizes)) / max(sizes.shape[1], 1)
    return smooth(gain[:, None], dt, _SIGMA)[:, 0]
