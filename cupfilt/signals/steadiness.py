"""Measuring whether angles turn steadily, which tells quasi-periodic motion from chaos.

Chaos can lie near a torus too. With true frequencies, each angle is a steady rotation plus a wobble
that repeats, and so averages out. In chaos, or where phases drift, the departures add up instead.

Throughout, `angles` has a row for each slot and a column for each angle, in radians, and `rates`
has each angle's turns per slot. `whole` lists the slots whose windows have no gap to speak of, and
`starts` has the first slot of each stretch (see `sampling`).

Each angle is averaged over 24 parts of the signal, and the best steady rotation is taken off. So is
one slow wave of 2 to 10 cycles, such as a tide's half-yearly beat or a star's orbit, except in
trials or in a signal whose gaps are over twice as long as its samples. The root mean square of the
rest is the angle's *wander*.

Chaos near a torus seldom has steady angles, but near a circle it often does. Rössler's attractor
keeps its phase, and so does chaos that follows a forcing. Conversely, any drifting frequency
wanders, even that from a coarse integrator's loss of energy.

An angle that stands still for over a tenth of the time, as when one rhythm follows another, doesn't
count at all. In a single channel, two rhythms in turn may instead give one wandering circle, or
with close periods even a steady one.
"""

from collections.abc import Sequence

import numpy as np

MOST_WANDER = 0.2
"""The largest `wander`, in radians, of an angle that counts as steady. On the flows that it was
chosen on, it lies between the tori and the chaos."""
_BLOCKS, _LEAST_BLOCKS = 24, 3
"""The number of blocks of time, in the whole signal, over each of which the wobble is averaged; and
the fewest blocks in a stretch."""
_SLOW_CYCLES = np.arange(2, 10, 0.05)
"""The frequencies, in cycles per signal, at which one slow sinusoid is fitted to the departures. A
departure that repeats in that way is a beat or an orbit, and not wandering."""
_STALLED, _MOST_STALLS = 0.25, 0.1
"""An angle stalls in a part of the signal if it has under `_STALLED` of its mean rate there. It may
do so in at most the share `_MOST_STALLS` of the parts."""
_TURNS_IN_A_PART = 2
"""The fewest turns in a part that is checked for stalling. An angle may linger within each turn, as
that of a spike does."""


def is_steady(wandered: Sequence[float]) -> bool:
    """Say whether there are angles, and none has a `wander` above `MOST_WANDER`."""
    return len(wandered) > 0 and max(wandered) <= MOST_WANDER


def departures(
    angles: np.ndarray, rates: np.ndarray, whole: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """Return how far each angle is ahead of a steady rotation at its rate, in each slot.

    The departures are in radians, unwrapped and centred in each stretch. They are NaN outside the
    slots `whole`.
    """
    ahead = np.full(angles.shape, np.nan)
    for slots in stretches(whole, starts):
        unwrapped = np.unwrap(np.angle(in_rotating_frame(angles, rates, slots)), axis=0)
        ahead[slots] = unwrapped - unwrapped.mean(axis=0)
    return ahead


def wander(
    angles: np.ndarray, rates: np.ndarray, whole: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """Return each angle's root mean square slow departure from the best steady rotation.

    The departures are averaged over blocks of time, to remove the wobble. In the rotation that is
    fitted, each stretch has its own phase, and all have one rate. If there is only one stretch, the
    slow sinusoid that fits best is taken off too.
    """
    times, phases = [], []
    sizes: list[int] = []
    runs = stretches(whole, starts)
    for slots in runs:
        count = min(max(round(_BLOCKS * len(slots) / len(whole)), _LEAST_BLOCKS), len(slots))
        blocks = np.array_split(slots, count)
        means = [in_rotating_frame(angles, rates, block).mean(axis=0) for block in blocks]
        phase, time = np.unwrap(np.angle(means), axis=0), np.array([x.mean() for x in blocks])
        phases.append(phase - phase.mean(axis=0))
        times.append(time - time.mean())
        sizes += map(len, blocks)
    time, weights = np.concatenate(times), np.sqrt(np.array(sizes) / len(whole))[:, None]
    weighted = weights * np.vstack(phases)

    def residual(*terms: np.ndarray) -> np.ndarray:
        """Return each angle's residual after fitting a straight line in time and these terms."""
        model = weights * np.column_stack([np.ones(len(time)), time, *terms])
        fitted = model @ np.linalg.lstsq(model, weighted, rcond=None)[0]
        return np.linalg.norm(weighted - fitted, axis=0)

    if len(runs) > 1:
        return residual()
    waves = np.exp(2j * np.pi * np.outer(_SLOW_CYCLES, time) / np.ptp(whole))
    return np.min([residual(wave.real, wave.imag) for wave in waves], axis=0)


def stalls(angles: np.ndarray, rates: np.ndarray, whole: np.ndarray) -> bool:
    """Say whether some angle nearly stands still for a part of the signal.

    Its mean rate is then not the frequency of any rhythm.
    """
    steps = np.diff(angles[whole], axis=0)[np.diff(whole) == 1] / (2 * np.pi)
    for step, rate in zip(steps.T, rates, strict=True):
        count = int(np.clip(rate * len(step) / _TURNS_IN_A_PART, 1, _BLOCKS))
        beyond_rate = (step - rate + 0.5) % 1 - 0.5
        local = rate + np.array([part.mean() for part in np.array_split(beyond_rate, count)])
        if np.mean(local < _STALLED * rate) > _MOST_STALLS:
            return True
    return False


def stretches(whole: np.ndarray, starts: np.ndarray) -> list[np.ndarray]:
    """Split the slots `whole` into an array for each stretch that has any of them."""
    return [slots for slots in np.split(whole, whole.searchsorted(starts)) if len(slots)]


def in_rotating_frame(angles: np.ndarray, rates: np.ndarray, slots: np.ndarray) -> np.ndarray:
    """Return the angles at some slots as unit complex numbers, less a rotation at their rates."""
    return np.exp(1j * (angles[slots] - 2 * np.pi * np.outer(slots, rates)))
