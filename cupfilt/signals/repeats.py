"""What repeats in a signal: a few states in turn, or a waveform along an angle."""

from dataclasses import replace

import numpy as np

from cupfilt.signals.sampling import Signal

_MOST_STATES = 64
"""A longer cycle has points enough to trace a circle."""
_LEAST_ROUNDS = 2
_SAME = 1e-3
"""In deviations of a channel. Values that differ by less are one state, rounded or settling."""
_MOST_ARCS, _SAMPLES_IN_AN_ARC = 256, 20
"""A waveform is a straight line on each arc of its angle, which follows even sharp spikes."""


def states_in_turn(signal: Signal) -> int | None:
    """The least number of slots after which every stretch repeats itself, if that is only a few."""
    stretches = np.split(signal.values, signal.starts[1:])
    most = min(_MOST_STATES, max(map(len, stretches)) // _LEAST_ROUNDS)
    for count in range(1, most + 1):
        if all(_is_constant(x[first::count]) for x in stretches for first in range(count)):
            return count
    return None


def _is_constant(values: np.ndarray) -> bool:
    return not len(values) or not (np.fmax.reduce(values) - np.fmin.reduce(values) > _SAME).any()


def without_waveform(signal: Signal, angle: np.ndarray, whole: np.ndarray) -> Signal:
    """The slots `whole`, less all that is a function of the angle: a tone with every harmonic."""
    slots = whole[~np.isnan(signal.values[whole, 0])]
    count = int(np.clip(len(slots) // _SAMPLES_IN_AN_ARC, 1, _MOST_ARCS))
    place = angle[slots] / (2 * np.pi) * count
    arcs = place.astype(np.int64)
    sizes = np.maximum(np.bincount(arcs), 1)

    def centred(values: np.ndarray) -> np.ndarray:
        return values - (np.bincount(arcs, values) / sizes)[arcs]

    along = centred(place)
    spread = np.maximum(np.bincount(arcs, along**2), np.finfo(float).tiny)
    rest = np.full(signal.values.shape, np.nan)
    for left, channel in zip(rest.T, signal.values.T, strict=True):
        values = centred(channel[slots])
        left[slots] = values - (np.bincount(arcs, along * values) / spread)[arcs] * along
    return replace(signal, values=rest)


def share_left(signal: Signal, angle: np.ndarray, whole: np.ndarray) -> float:
    """The share of the variance in the slots `whole` that is no function of the angle."""
    rest = without_waveform(signal, angle, whole).values[whole]
    return float(np.nanvar(rest, axis=0).sum() / np.nanvar(signal.values[whole], axis=0).sum())


def power_along(signal: Signal, angle: np.ndarray, whole: np.ndarray) -> float:
    """The variance of the pure tone that turns with the angle, summed over the channels."""
    tone = np.nanmean(signal.values[whole] * np.exp(-1j * angle[whole, None]), axis=0)
    return float(2 * (np.abs(tone) ** 2).sum())
