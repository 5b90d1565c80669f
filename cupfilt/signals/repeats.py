"""What repeats in a signal: a few states in turn, or a waveform along an angle."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cupfilt.signals.sampling import Signal
from cupfilt.signals.steadiness import stretches
from cupfilt.wording.signal import WORTH_SAYING

_MOST_STATES = 64
"""A longer cycle has points enough to trace a circle."""
_LEAST_ROUNDS = 2
_SAME = 1e-3
"""In deviations of a channel. Values that differ by less are one state, rounded or settling."""
_ROUNDING = 1e-6
"""The same for single precision."""
_MOST_TURNS, _LEAST_REPEATS, _FAR_BETTER = 8, 3, 4
"""A longer period of up to so many turns must be seen so often, and leave that many times less."""
_MOST_ARCS, _SAMPLES_IN_AN_ARC = 256, 20
"""A waveform is a straight line on each arc of its angle, which follows even sharp spikes."""


class States(NamedTuple):
    """How many states each stretch takes in turn, and whether only after a transient."""

    counts: set[int]
    has_transient: bool


def states_in_turn(signal: Signal) -> States | None:
    """If every stretch, or else the second half of each, repeats itself after a few slots."""
    entire = np.split(signal.values, signal.starts[1:])
    for parts in entire, [x[len(x) // 2 :] for x in entire]:
        most = min(_MOST_STATES, max(map(len, parts)) // _LEAST_ROUNDS)
        counts = set()
        for x in parts:
            count = next((n for n in range(1, most + 1) if _repeats(x, n, _SAME)), None)
            if count is None:
                break
            if len(x) >= _LEAST_ROUNDS * count:
                counts.add(count)
        else:
            return States(counts, parts is not entire)
    return None


def is_at_rest(signal: Signal) -> bool:
    """Whether no stretch moves by more than rounding does, so that there is nothing to search."""
    return all(_repeats(x, 1, _ROUNDING) for x in np.split(signal.values, signal.starts[1:]))


def _repeats(values: np.ndarray, count: int, tolerance: float) -> bool:
    states = (values[first::count] for first in range(min(count, len(values))))
    return not any((np.fmax.reduce(x) - np.fmin.reduce(x) > tolerance).any() for x in states)


def turns_in_a_repeat(signal: Signal, angle: np.ndarray, rate: float, whole: np.ndarray) -> int:
    """1, unless the longest stretch repeats far better after several turns of the angle."""
    slots = max(stretches(whole, signal.starts), key=len)
    rotation = 2 * np.pi * rate * slots
    unwrapped, slower = rotation + np.unwrap(angle[slots] - rotation), np.zeros(len(angle))
    left = []
    for turns in range(1, int(min(_MOST_TURNS, rate * len(slots) / _LEAST_REPEATS)) + 1):
        slower[slots] = unwrapped / turns % (2 * np.pi)
        left.append(share_left(signal, slower, slots))
        if left[0] < WORTH_SAYING:
            break
        if _FAR_BETTER * left[-1] < left[0]:
            return turns
    return 1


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
