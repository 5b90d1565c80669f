"""Two kinds of repetition in a signal that persistence doesn't measure.

A signal may cycle through a few *states*, as an orbit of a map does, and then has too few distinct
points to trace a circle. And once an angle is known, the part of the signal that is a function of
that angle, its *waveform*, can be fitted and subtracted, to see what is left.

`sampling` defines slots and stretches, and `windows` defines the slots called `whole`.

The repeats of states must hold to a thousandth of the signal's deviation or, with `has_transient`,
to a millionth in the second half.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cupfilt.signals.sampling import Signal, values_by_stretch
from cupfilt.signals.steadiness import stretches
from cupfilt.signals.wording import WORTH_SAYING

_MOST_STATES = 64
"""The longest cycle of states that is sought. A longer one has points enough to trace a circle."""
_LEAST_ROUNDS = 2
"""How often a stretch must run through a cycle of states for that cycle to count."""
_SAME = 1e-3
"""Values that differ by at most this, in standard deviations of their channel, are one state that
is rounded or still settling."""
_ROUNDING = 1e-6
"""A stricter tolerance than `_SAME`, which allows only for the rounding of single precision."""
_MOSTLY_AWAY = 0.4
"""The share of the time that a transient must spend away from the last state. It is below 1/2,
since a cycle of two states is away from each for half of the time."""
_LEVELLING_ROUNDS = 3
"""How often the stretches' means and the waveform are fitted in turn. Once is not enough, since
each mean holds a little of the waveform."""
_MOST_TURNS, _LEAST_REPEATS, _FAR_BETTER = 8, 3, 4
"""A period of several turns of an angle is sought up to `_MOST_TURNS`. It must be seen
`_LEAST_REPEATS` times, and leave `_FAR_BETTER` times less variance than a period of one turn."""
_MOST_ARCS, _SAMPLES_IN_AN_ARC = 256, 20
"""The most arcs into which the circle is cut to fit a waveform, and the fewest samples for each arc
on average. A straight line is fitted on each arc, which follows even sharp spikes."""


class States(NamedTuple):
    """The cycles of states through which a signal runs.

    Attributes:
        counts: The numbers of states in the cycles, which may differ from stretch to stretch.
        has_transient: Whether the cycles hold only in the second half of each stretch.
    """

    counts: set[int]
    has_transient: bool


def find_cycle_of_states(signal: Signal) -> States | None:
    """Find the short cycle of states that each stretch repeats, or return None if one has none.

    If the whole stretches don't repeat, their second halves are tried.
    """
    entire = values_by_stretch(signal)
    if counts := _least_periods(entire, _SAME):
        return States(counts, False)
    # A transient may hold most of the deviation, so what follows it must repeat more closely.
    counts = _least_periods([x[len(x) // 2 :] for x in entire], _ROUNDING)
    return States(counts, True) if counts and not any(map(_rests_between_events, entire)) else None


def _least_periods(parts: list[np.ndarray], tolerance: float) -> set[int]:
    """Return the set of the parts' least periods, in slots; it is empty unless all parts repeat.

    A part that is too short to run through its period twice adds nothing to the set.
    """
    most, counts = min(_MOST_STATES, max(map(len, parts)) // _LEAST_ROUNDS), set()
    for part in parts:
        count = next((n for n in range(1, most + 1) if _has_period(part, n, tolerance)), None)
        if count is None:
            return set()
        if len(part) >= _LEAST_ROUNDS * count:
            counts.add(count)
    return counts


def _rests_between_events(values: np.ndarray) -> bool:
    """Say whether the values had mostly been at their last state before they last left it.

    Such a signal rests between isolated events, and its quiet end is not the end of a transient.
    """
    is_away = (np.abs(values - values[-1]) > _ROUNDING).any(axis=1)
    return bool(is_away.any() and np.trim_zeros(is_away, "b").mean() < _MOSTLY_AWAY)


def is_at_rest(signal: Signal) -> bool:
    """Say whether every stretch is constant up to rounding, so that there is nothing to search."""
    return all(_has_period(x, 1, _ROUNDING) for x in values_by_stretch(signal))


def _has_period(values: np.ndarray, count: int, tolerance: float) -> bool:
    """Say whether the values repeat every `count` slots, within the tolerance, ignoring gaps."""
    states = (values[first::count] for first in range(min(count, len(values))))
    return not any((np.fmax.reduce(x) - np.fmin.reduce(x) > tolerance).any() for x in states)


def turns_in_a_repeat(signal: Signal, angle: np.ndarray, rate: float, whole: np.ndarray) -> int:
    """Return the number of turns of an angle after which the signal repeats.

    That is 1, unless a waveform over several turns fits the longest stretch far better, as it does
    if the angle is that of a harmonic. `rate` is the angle's turns per slot.
    """
    slots = max(stretches(whole, signal.starts), key=len)
    rotation = 2 * np.pi * rate * slots
    unwrapped, slower = rotation + np.unwrap(angle[slots] - rotation), np.zeros(len(angle))
    left = []
    for turns in range(1, int(min(_MOST_TURNS, rate * len(slots) / _LEAST_REPEATS)) + 1):
        slower[slots] = unwrapped / turns % (2 * np.pi)
        left.append(unexplained_share(signal, slower, slots))
        if left[0] < WORTH_SAYING:
            break
        if _FAR_BETTER * left[-1] < left[0]:
            return turns
    return 1


def without_waveform(signal: Signal, angle: np.ndarray, whole: np.ndarray) -> Signal:
    """Return the signal less the mean of each stretch, and less its waveform along an angle.

    The waveform is a piecewise linear function of the angle, so it takes off the angle's tone with
    its harmonics. Only the slots `whole` are kept, and all others become empty.
    """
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
            values = centred(_without_stretch_means(values, signal, slots))
            values -= (np.bincount(arcs, along * values) / spread)[arcs] * along
        left[slots] = values
    return replace(signal, values=rest)


def _without_stretch_means(values: np.ndarray, signal: Signal, slots: np.ndarray) -> np.ndarray:
    """Subtract each stretch's mean from `values`, which has a row for each of the `slots`."""
    parts = np.split(values, slots.searchsorted(signal.starts))
    return np.concatenate([x - np.nanmean(x, axis=0) for x in parts if len(x)])


def unexplained_share(signal: Signal, angle: np.ndarray, whole: np.ndarray) -> float:
    """Return the share of the variance in the slots `whole` that is no function of the angle."""
    rest = without_waveform(signal, angle, whole).values[whole]
    given = _without_stretch_means(signal.values[whole], signal, whole)
    return float(np.nanvar(rest, axis=0).sum() / np.nanvar(given, axis=0).sum())


def power_along(signal: Signal, angle: np.ndarray, whole: np.ndarray) -> float:
    """Return the variance of the sinusoid that turns with the angle, summed over the channels."""
    values = _without_stretch_means(signal.values[whole], signal, whole)
    tone = np.nanmean(values * np.exp(-1j * angle[whole, None]), axis=0)
    return float(2 * (np.abs(tone) ** 2).sum())
