"""Signals from dynamical systems: the verdict of topology, beside a count of spectral lines."""

import numpy as np
import orbits
from joblib import Parallel, delayed
from scipy.ndimage import median_filter
from scipy.signal import find_peaks, get_window
from tables import table

from cupfilt.signals import analyse_signal

SYSTEMS = {
    "Forced Brusselator": orbits.forced_brusselator,
    "Coupled Rösslers": orbits.coupled_rosslers,
    "Spring pendulum": orbits.spring_pendulum,
    "Tanh network": orbits.tanh_networks,
}
NOISE = 0.05
_PADDING = 16


def spectral_count(values: np.ndarray) -> int:
    """0 if ten lines hold under 90% of the power; 1 if all are in whole ratios; otherwise 2."""
    count = len(values)
    tapered = (values - values.mean(axis=0)).T * get_window("blackmanharris", count)
    fine = (np.abs(np.fft.rfft(tapered, _PADDING * count)) ** 2).sum(axis=0)
    power = fine[::_PADDING]
    least = np.maximum(30 * median_filter(power, 101), 1e-4 * power.max())
    peaks = find_peaks(fine, height=least.repeat(_PADDING)[: len(fine)], distance=4 * _PADDING)[0]
    peaks = peaks[np.argsort(-fine[peaks])[:10]]
    in_lines = (np.abs(np.arange(len(power))[:, None] - peaks / _PADDING) <= 4).any(axis=1)
    if power[in_lines].sum() < 0.9 * power.sum():
        return 0
    lines = peaks / (_PADDING * count)
    for divisor in range(1, 13):  # the strongest line may be a harmonic, and others aliases
        misses = divisor * lines[:, None] - np.arange(-40, 41) * lines[0]
        if np.abs(misses - np.round(misses)).min(axis=1).max() < 0.25 * divisor / count:
            return 1
    return 2


def verdicts(values: np.ndarray, seed: int) -> tuple[int, int]:
    """Topology's, as a steady circle, a steady torus, wandering or nothing; and the spectrum's."""
    noisy = values + NOISE * values.std(axis=0) * np.random.default_rng(seed).normal(
        size=values.shape
    )
    found = analyse_signal(noisy, n_jobs=1)
    column = min(found.dim, 2) - 1 if found.steady else 2 if found else 3
    return column, (spectral_count(noisy) - 1) % 3


def dynamics(names: list[str], most: int) -> None:
    rows = []
    for name in names:
        labelled = orbits.labelled(SYSTEMS[name](np.random.default_rng(0)))
        for kind in orbits.KINDS:
            chosen = [values for its_kind, values in labelled if its_kind == kind][:most]
            if chosen:
                jobs = (delayed(verdicts)(values, seed) for seed, values in enumerate(chosen))
                ours, theirs = np.transpose(Parallel(-1)(jobs))
                counts = [*np.bincount(ours, minlength=4), *np.bincount(theirs, minlength=3)]
                rows.append([name, kind, *counts])
    header = ["System", "Truth", "Steady circle", "Steady torus", "Wandering", "Nothing"]
    table("Dynamical systems", [*header, "Spectrum: one", "More", "Broad"], rows)
