"""Whether angles turn steadily.

Chaos can lie near a torus too. With true frequencies, each angle is a steady rotation plus a wobble
that repeats, and so averages out. In chaos, or where phases drift, the departures add up instead.
"""

from collections.abc import Sequence

import numpy as np

MOST_WANDER = 0.2
"""In radians. On the flows that it was chosen on, it lies between the tori and the chaos."""
_BLOCKS, _LEAST_BLOCKS = 24, 3
"""The parts of the whole signal over which the wobble is averaged, and the fewest in a stretch."""
_SLOW_CYCLES = np.arange(2, 10, 0.05)
"""One slow wave that repeats, this often in the signal, is a beat or an orbit and no wandering."""
_STALLED, _MOST_STALLS = 0.25, 0.1
"""An angle stalls where it has under this share of its mean rate; it may in this share of parts."""
_TURNS_IN_A_PART = 2
"""An angle may linger within each turn, as that of a spike does."""


def is_steady(wandered: Sequence[float]) -> bool:
    """Whether there are angles, and the `wander` of each is small."""
    return len(wandered) > 0 and max(wandered) <= MOST_WANDER


def departures(
    angles: np.ndarray, rates: np.ndarray, whole: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """How far each angle is ahead of a rotation at its rate, in the slots `whole`, or else NaN."""
    ahead = np.full(angles.shape, np.nan)
    for slots in stretches(whole, starts):
        unwrapped = np.unwrap(np.angle(at_rest(angles, rates, slots)), axis=0)
        ahead[slots] = unwrapped - unwrapped.mean(axis=0)
    return ahead


def wander(
    angles: np.ndarray, rates: np.ndarray, whole: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """For each angle, the root mean square of its slow departure from the best steady rotation.

    Each stretch has its own phase, and all have one rate.
    """
    times, phases = [], []
    sizes: list[int] = []
    runs = stretches(whole, starts)
    for slots in runs:
        count = min(max(round(_BLOCKS * len(slots) / len(whole)), _LEAST_BLOCKS), len(slots))
        blocks = np.array_split(slots, count)
        means = [at_rest(angles, rates, block).mean(axis=0) for block in blocks]
        phase, time = np.unwrap(np.angle(means), axis=0), np.array([x.mean() for x in blocks])
        phases.append(phase - phase.mean(axis=0))
        times.append(time - time.mean())
        sizes += map(len, blocks)
    time, weights = np.concatenate(times), np.sqrt(np.array(sizes) / len(whole))[:, None]
    weighted = weights * np.vstack(phases)

    def left_by(*terms: np.ndarray) -> np.ndarray:
        model = weights * np.column_stack([np.ones(len(time)), time, *terms])
        fitted = model @ np.linalg.lstsq(model, weighted, rcond=None)[0]
        return np.linalg.norm(weighted - fitted, axis=0)

    if len(runs) > 1:
        return left_by()
    waves = np.exp(2j * np.pi * np.outer(_SLOW_CYCLES, time) / np.ptp(whole))
    return np.min([left_by(wave.real, wave.imag) for wave in waves], axis=0)


def stalls(angles: np.ndarray, rates: np.ndarray, whole: np.ndarray) -> bool:
    """Whether some angle stands still for a part of the signal: its mean rate is then no rhythm."""
    steps = np.diff(angles[whole], axis=0)[np.diff(whole) == 1] / (2 * np.pi)
    for step, rate in zip(steps.T, rates, strict=True):
        count = int(np.clip(rate * len(step) / _TURNS_IN_A_PART, 1, _BLOCKS))
        beyond_rate = (step - rate + 0.5) % 1 - 0.5
        local = rate + np.array([part.mean() for part in np.array_split(beyond_rate, count)])
        if np.mean(local < _STALLED * rate) > _MOST_STALLS:
            return True
    return False


def stretches(whole: np.ndarray, starts: np.ndarray) -> list[np.ndarray]:
    """The slots `whole`, parted at the `starts`."""
    return [slots for slots in np.split(whole, whole.searchsorted(starts)) if len(slots)]


def at_rest(angles: np.ndarray, rates: np.ndarray, slots: np.ndarray) -> np.ndarray:
    """The angles as unit complex numbers, in a frame that turns at their rates."""
    return np.exp(1j * (angles[slots] - 2 * np.pi * np.outer(slots, rates)))
