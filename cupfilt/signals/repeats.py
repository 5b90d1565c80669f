"""What repeats in a signal: a few states in turn, or a waveform along an angle."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cupfilt.signals.sampling import Signal, values_by_stretch
from cupfilt.signals.steadiness import stretches
from cupfilt.signals.wording import WORTH_SAYING

_MOST_STATES = 64
"""A longer cycle has points enough to trace a circle."""
_LEAST_ROUNDS = 2
_SAME = 1e-3
"""In deviations of a channel. Values that differ by less are one state, rounded or settling."""
_ROUNDING = 1e-6
"""The same for single precision."""
_MOSTLY_AWAY = 0.4
"""A cycle of two states is away from one of them for half of the time."""
_LEVELLING_ROUNDS = 3
"""A trial's mean holds a little of the waveform, so the two are fitted in turn."""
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
    entire = values_by_stretch(signal)
    if counts := _counts_of(entire, _SAME):
        return States(counts, False)
    # A transient may hold most of the deviation, so what follows it must repeat more closely.
    counts = _counts_of([x[len(x) // 2 :] for x in entire], _ROUNDING)
    return States(counts, True) if counts and not any(map(_returns, entire)) else None


def _counts_of(parts: list[np.ndarray], tolerance: float) -> set[int]:
    """After how many slots each part repeats; empty unless all do."""
    most, counts = min(_MOST_STATES, max(map(len, parts)) // _LEAST_ROUNDS), set()
    for part in parts:
        count = next((n for n in range(1, most + 1) if _repeats(part, n, tolerance)), None)
        if count is None:
            return set()
        if len(part) >= _LEAST_ROUNDS * count:
            counts.add(count)
    return counts


def _returns(values: np.ndarray) -> bool:
    """Whether it was mostly at its last state before it last left it: events are no transient."""
    is_away = (np.abs(values - values[-1]) > _ROUNDING).any(axis=1)
    return bool(is_away.any() and np.trim_zeros(is_away, "b").mean() < _MOSTLY_AWAY)


def is_at_rest(signal: Signal) -> bool:
    """Whether no stretch moves by more than rounding does, so that there is nothing to search."""
    return all(_repeats(x, 1, _ROUNDING) for x in values_by_stretch(signal))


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
    """The slots `whole`, less each stretch's level, and a tone of the angle with every harmonic."""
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
    for left, values in zip(rest.T, signal.values[slots].T, strict=True):
        for _ in range(_LEVELLING_ROUNDS if len(signal.starts) > 1 else 1):
            values = centred(_levelled(values, signal, slots))
            values -= (np.bincount(arcs, along * values) / spread)[arcs] * along
        left[slots] = values
    return replace(signal, values=rest)


def _levelled(values: np.ndarray, signal: Signal, slots: np.ndarray) -> np.ndarray:
    """The values in some slots, less the mean of each stretch."""
    parts = np.split(values, slots.searchsorted(signal.starts))
    return np.concatenate([x - np.nanmean(x, axis=0) for x in parts if len(x)])


def share_left(signal: Signal, angle: np.ndarray, whole: np.ndarray) -> float:
    """The share of the variance in the slots `whole` that is no function of the angle."""
    rest = without_waveform(signal, angle, whole).values[whole]
    given = _levelled(signal.values[whole], signal, whole)
    return float(np.nanvar(rest, axis=0).sum() / np.nanvar(given, axis=0).sum())


def power_along(signal: Signal, angle: np.ndarray, whole: np.ndarray) -> float:
    """The variance of the pure tone that turns with the angle, summed over the channels."""
    values = _levelled(signal.values[whole], signal, whole)
    tone = np.nanmean(values * np.exp(-1j * angle[whole, None]), axis=0)
    return float(2 * (np.abs(tone) ** 2).sum())
