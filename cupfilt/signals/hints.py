"""Hints: what may be hiding a circle or a torus, and what qualifies one that is found."""

import numpy as np
from scipy import fft

from cupfilt.runtime.language import setting
from cupfilt.signals.locking import LEAST_TURNS
from cupfilt.signals.repeats import States, turns_in_a_repeat
from cupfilt.signals.sampling import Signal, values_by_stretch
from cupfilt.signals.steadiness import stretches

_ENOUGH_TURNS = 2
"""With fewer in each trial, the wobble of an angle doesn't average out."""
_CHANGE = 4
"""The ratio of the variances of the first and last thirds, from which a signal grows or fades."""
_PEAK, _FAINTEST_PEAK = 30, 0.02
"""A peak has this many times the median power around it, and this share of the highest power."""
_AROUND, _PEAK_WIDTH = 101, 5
"""In bins of the spectrum: the surroundings of a peak, and its width under the taper."""
_MOST_TONES = 3


def hints_on_angles(
    signal: Signal, angles: np.ndarray, rates: np.ndarray, whole: np.ndarray, is_steady: bool
) -> tuple[str, ...]:
    found = []
    seen = rates[0] * np.median(list(map(len, stretches(whole, signal.starts))))
    if seen < _ENOUGH_TURNS:
        found.append(
            f"The windows of a usual trial or run show only {seen:.1f} turns: the periods are "
            "rough, and wandering can hardly be told from an uneven turn."
        )
    if is_steady and len(rates) == 1:
        turns = turns_in_a_repeat(signal, angles[:, 0], rates[0], whole)
        if turns > 1:
            found.append(
                f"It repeats far better after {turns} turns, with the period "
                f"{turns * signal.step / rates[0]:.5g}: the angle may be that of a harmonic."
            )
    return tuple(found)


def hints_on_states(states: States) -> tuple[str, ...]:
    counts = " or ".join(map(str, sorted(states.counts)))
    return (f"The trials differ: they take {counts} states.",) if len(states.counts) > 1 else ()


def hints_on_nothing(signal: Signal, longest: int, has_stalled: bool) -> tuple[str, ...]:
    """`longest` is the longest window that was tried."""
    found = []
    if has_stalled:
        found.append("An angle turns for only a part of the time: try each part on its own.")
    runs = [x for x in values_by_stretch(signal) if len(x) >= longest]
    runs = [np.nan_to_num(x - np.nanmean(x, axis=0)) for x in runs]
    early, late = (
        sum(np.array_split(x, 3)[i].var(axis=0).sum() for x in runs if len(x) >= 3) for i in (0, -1)
    )
    if max(early, late) > _CHANGE * min(early, late):
        change = "fades" if early > late else "grows"
        found.append(f"The signal {change}: if its start is a transient, leave that out.")
    found += _of_the_spectrum(runs, longest)
    return tuple(found)


def _of_the_spectrum(runs: list[np.ndarray], longest: int) -> list[str]:
    from scipy.ndimage import median_filter
    from scipy.signal import find_peaks

    size = max(map(len, runs))
    power = np.zeros(size // 2 + 1)
    for values in runs:
        spectrum = fft.rfft(values.T * np.hanning(len(values)), size)
        power += (np.abs(spectrum) ** 2).sum(axis=0)
    if power[:LEAST_TURNS].sum() > power[LEAST_TURNS:].sum():
        return [f"Most of it is too slow to repeat {LEAST_TURNS} times: it needs a longer run."]
    least = np.maximum(_PEAK * median_filter(power, _AROUND), _FAINTEST_PEAK * power.max())
    ended = np.append(power, 0)  # so that the highest frequency can be a peak
    peaks = find_peaks(ended, height=np.append(least, 0), distance=_PEAK_WIDTH)[0]
    if not len(peaks):
        return ["No sharp peak stands out in the spectrum: noise or drift may have buried it."]
    found = []
    strongest = np.sort(peaks[np.argsort(-power[peaks])[:_MOST_TONES]])
    slowest = round(size / np.diff(strongest, prepend=0).min())
    if slowest > longest:
        advice = (
            f"try {setting('windows', [slowest])}" if 2 * slowest < size else "record for longer"
        )
        found.append(
            f"The slowest beat or period of the strongest peaks takes about {slowest} samples, "
            f"and the longest window has {longest}: {advice}."
        )
    if len(peaks) > _MOST_TONES:
        found.append(
            f"The spectrum has {len(peaks)} peaks, and the components hold {_MOST_TONES} tones: "
            "smooth a spiky signal, or filter out all but a few."
        )
    return found or [
        "The spectrum has a peak, but noise or a changing amplitude may fill its circle."
    ]
