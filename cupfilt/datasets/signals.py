"""Seeded signals: sums of tones, chaos and noise. Each gives an array of `n` samples."""

from collections.abc import Callable, Sequence

import numpy as np

from cupfilt.datasets.shapes import Seed

__all__ = ["coloured_noise", "lorenz", "resonances", "rossler", "tones"]


def tones(
    periods: Sequence[float],
    n: int = 10_000,
    seed: Seed = 0,
    *,
    amplitudes: Sequence[float] | None = None,
    noise: float = 0.0,
) -> np.ndarray:
    """Generate a sum of sines with random phases.

    Args:
        periods: Their periods, in samples.
        n: The number of samples.
        seed: The seed of the phases and the noise.
        amplitudes: Their amplitudes; by default all 1.
        noise: The deviation of added white noise.

    Returns:
        The samples.
    """
    generator = np.random.default_rng(seed)
    turns = np.arange(n)[:, None] / np.asarray(periods) + generator.random(len(periods))
    sizes = np.ones(len(periods)) if amplitudes is None else amplitudes
    return np.sin(2 * np.pi * turns) @ sizes + generator.normal(0, noise, n)


def coloured_noise(exponent: float = 1.0, n: int = 10_000, seed: Seed = 0) -> np.ndarray:
    """Generate Gaussian noise whose power falls as a power of the frequency.

    Args:
        exponent: 0 for white noise, 1 for pink, and 2 for a random walk.
        n: The number of samples.
        seed: The seed.

    Returns:
        The samples, with deviation 1.
    """
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=2 * n))
    samples = np.fft.irfft(spectrum / np.arange(1, n + 2) ** (exponent / 2))[:n]
    return (samples - samples.mean()) / samples.std()


def resonances(
    periods: Sequence[float], n: int = 10_000, seed: Seed = 0, *, memory: float = 100.0
) -> np.ndarray:
    """Generate a sum of damped oscillators that noise drives: it has spectral peaks, but no torus.

    Args:
        periods: Their periods, in samples.
        n: The number of samples.
        seed: The seed.
        memory: The number of samples in which an oscillation decays by a factor e.

    Returns:
        The samples.
    """
    from scipy.signal import lfilter

    kicks = np.random.default_rng(seed).normal(size=(len(periods), 2 * n))
    poles = np.exp(2j * np.pi / np.asarray(periods) - 1 / memory)
    parts = [lfilter([1], [1, -pole], x)[n:].real for pole, x in zip(poles, kicks, strict=True)]
    return np.sum(parts, axis=0)


def lorenz(n: int = 10_000, seed: Seed = 0, dt: float = 0.02) -> np.ndarray:
    """Generate an orbit on the chaotic attractor of Lorenz, with his parameters 10, 28 and 8/3.

    Args:
        n: The number of samples.
        seed: The seed of the starting point.
        dt: The time between samples.

    Returns:
        A table with the columns x, y and z.
    """
    return _orbit(lambda x, y, z: (10 * (y - x), x * (28 - z) - y, x * y - 8 * z / 3), n, seed, dt)


def rossler(n: int = 10_000, seed: Seed = 0, dt: float = 0.2) -> np.ndarray:
    """Generate an orbit on the chaotic attractor of Rössler, with the parameters 0.2, 0.2 and 5.7.

    Args:
        n: The number of samples.
        seed: The seed of the starting point.
        dt: The time between samples.

    Returns:
        A table with the columns x, y and z.
    """
    return _orbit(lambda x, y, z: (-y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)), n, seed, dt)


def _orbit(flow: Callable[..., tuple[float, ...]], n: int, seed: Seed, dt: float) -> np.ndarray:
    """Integrate the vector field `flow` from a random point, and return `n` samples, `dt` apart.

    A thousand earlier samples are dropped, while the orbit settles on its attractor.
    """
    from scipy.integrate import odeint

    start, settling = 1 + np.random.default_rng(seed).random(3), 1000
    times = dt * np.arange(settling + n)
    return odeint(lambda point, _: flow(*point.tolist()), start, times, rtol=1e-6)[settling:]
