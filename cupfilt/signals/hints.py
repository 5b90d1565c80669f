"""The sentences of `SignalReport.hints`, which never change the verdict.

If nothing was found, they say what may be hiding a circle or a torus. Otherwise they qualify the
finding. `sampling` defines slots and stretches, and `windows` defines the slots called `whole`.

A frequency may be that of the strongest harmonic. A hint gives the longer period if the signal
repeats far better after up to 8 turns.

The causes named are a rhythm that changes, a transient, a record that is too short, windows shorter
than the slowest beat, more peaks than the components hold, and noise.
"""

import numpy as np
import scipy

from cupfilt.runtime.language import setting
from cupfilt.signals.locking import LEAST_TURNS
from cupfilt.signals.repeats import States, turns_in_a_repeat
from cupfilt.signals.sampling import Signal, values_by_stretch
from cupfilt.signals.steadiness import stretches

_ENOUGH_TURNS = 2
"""The turns that a usual stretch must show for the wobble of an angle to average out."""
_CHANGE = 4
"""A signal is said to grow or fade if the variances of its first and last thirds differ by more
than this factor."""
_PEAK, _FAINTEST_PEAK = 30, 0.02
"""A peak of the spectrum has at least `_PEAK` times the median power around it, and at least the
share `_FAINTEST_PEAK` of the highest power."""
_AROUND, _PEAK_WIDTH = 101, 5
"""The width of the surroundings of a peak, and that of the peak itself under the Hann taper, in
bins of the spectrum."""
_MOST_TONES = 3
"""The number of tones that six principal components hold, at two for each."""


def hints_on_angles(
    signal: Signal, angles: np.ndarray, rates: np.ndarray, whole: np.ndarray, is_steady: bool
) -> tuple[str, ...]:
    """Return the caveats on a finding: too few turns are seen, or the angle may be a harmonic's.

    `angles` has a row for each slot, and `rates` gives each angle's turns per slot, slowest first.
    """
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
    """Return a hint if the stretches cycle through different numbers of states."""
    counts = " or ".join(map(str, sorted(states.counts)))
    return (f"The trials differ: they take {counts} states.",) if len(states.counts) > 1 else ()


def hints_on_nothing(signal: Signal, longest: int, has_stalled: bool) -> tuple[str, ...]:
    """Return the likely reasons why no circle and no torus was found.

    `longest` is the longest window that was tried. `has_stalled` says whether a test was rejected
    because an angle stood still for a part of the time.
    """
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
    found += _hints_on_spectrum(runs, longest)
    return tuple(found)


def _hints_on_spectrum(runs: list[np.ndarray], longest: int) -> list[str]:
    """Return what the power spectrum suggests about a signal in which nothing was found.

    `runs` holds the centred values of each stretch that has room for the `longest` window.
    """
    from scipy.ndimage import median_filter
    from scipy.signal import find_peaks

    size = max(map(len, runs))
    power = np.zeros(size // 2 + 1)
    for values in runs:
        spectrum = scipy.fft.rfft(values.T * np.hanning(len(values)), size)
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
