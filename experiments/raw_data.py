"""How often denoising, signals, recordings and coordinates give the right answer."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from tables import table

from cupfilt import datasets, detect_torus
from cupfilt.coordinates import agreement, toroidal_coordinates
from cupfilt.datasets.signals import coloured_noise, lorenz, resonances, rossler, tones
from cupfilt.filtrations import Filtration, VietorisRips
from cupfilt.geometry import denoise
from cupfilt.recordings import Denoising, Recording, shift_cells
from cupfilt.signals import analyse_signal


def for_seeds(count: int, trial: Callable[..., Any], *arguments: Any) -> np.ndarray:
    return np.array(Parallel(-1)(delayed(trial)(*arguments, seed) for seed in range(count)))


def ratio(filtration: Filtration) -> float:
    """Death over birth, at its greatest among the toroidal intervals; 0 if there is none."""
    intervals = detect_torus(filtration, n_jobs=1).intervals
    return max((x.death / x.birth for x in intervals), default=0.0)


def clear(ratios: np.ndarray) -> str:
    return f"{np.count_nonzero(ratios >= 1.1)} of {ratios.size}"


def span(ratios: np.ndarray) -> str:
    found = ratios[ratios > 0]
    return f"{found.min():.2f} to {found.max():.2f}" if len(found) else "no interval"


def with_outliers(seed: int) -> np.ndarray:
    generator = np.random.default_rng(seed)
    points = datasets.torus(4000, generator).data
    return np.vstack([points, generator.uniform(points.min(axis=0), points.max(axis=0), (2000, 3))])


def on_circles(count: int, columns: int, sigma: float, seed: int) -> np.ndarray:
    """A product of unit circles, turned at random in a larger space, with noise."""
    generator = np.random.default_rng(seed)
    angles = generator.uniform(0, 2 * np.pi, (2000, count))
    frame = np.linalg.qr(generator.normal(size=(columns, 2 * count)))[0]
    flat = np.hstack([np.cos(angles), np.sin(angles)]) @ frame.T
    return flat + generator.normal(0, sigma, flat.shape)


def wedge(seed: int) -> np.ndarray:
    ring = datasets.sphere(1200, seed + 1000).data * [1, 1, 0]
    ring /= np.linalg.norm(ring, axis=1, keepdims=True)
    ring[:, 0] += np.resize([-2, 2], len(ring))
    return (
        datasets.Sample(np.vstack([datasets.sphere(2000, seed).data, ring])).noisy(0.1, seed).data
    )


def denoising(seeds: int, control_seeds: int) -> None:
    tori = {
        "Torus, 10,000 points, σ = 0.5": lambda i: datasets.torus(10_000, i).noisy(0.5, i).data,
        "Torus, 4,000 points and 2,000 outliers": with_outliers,
        "Flat torus, 2,000 points in R⁵⁰, σ = 0.3": lambda i: on_circles(2, 50, 0.3, i),
    }
    tori["Torus, 2,000 points, σ = 0.2"] = lambda i: datasets.torus(2000, i).noisy(0.2, i).data
    controls = {
        "Gaussian cloud in 3 to 6 dimensions": lambda i: datasets.gaussian(4000, i, 3 + i % 4).data,
        "Sphere, σ = 0.15": lambda i: datasets.sphere(4000, i).noisy(0.15, i).data,
        "S¹∨S²∨S¹, σ = 0.1": wedge,
        "Circle in 3 to 42 dimensions, σ = 0.3": lambda i: on_circles(1, 3 + i, 0.3, i),
        "Klein bottle, σ = 0.3": lambda i: datasets.klein_bottle(4000, i).noisy(0.3, i).data,
    }

    def trial(make: Callable[[int], np.ndarray], seed: int) -> list[float]:
        points = make(seed)
        return [ratio(VietorisRips(x, landmarks=500)) for x in (points, denoise(points))]

    rows = []
    for name, make in (tori | controls).items():
        plain, denoised = for_seeds(seeds if name in tori else control_seeds, trial, make).T
        rows.append([name, clear(plain), clear(denoised), span(denoised)])
    table("Denoising", ["Data", "Plain", "Denoised", "Death / birth"], rows)


def random_tones(count: int, n: int, seed: int) -> np.ndarray:
    generator = np.random.default_rng(seed)
    periods = generator.uniform(5, 20) * np.cumprod(generator.uniform(1.2, 2, count))
    return tones(periods, n, generator, amplitudes=generator.uniform(0.4, 1, count), noise=0.5)


def harmonics(n: int, seed: int) -> np.ndarray:
    generator = np.random.default_rng(seed)
    periods, sizes = generator.uniform(30, 80) / np.arange(1, 8), generator.random(7) ** 2
    return tones(periods, n, generator, amplitudes=sizes, noise=0.1)


def signals(seeds: int) -> None:
    """Each kind has 2,500, 5,000, 10,000 and 20,000 samples in turn."""
    kinds: dict[str, Callable[[int, int], np.ndarray]] = {
        "Three tones": lambda n, i: random_tones(3, n, i),
        "Two tones": lambda n, i: random_tones(2, n, i),
        "One tone": lambda n, i: random_tones(1, n, i),
        "Seven harmonics": harmonics,
        "Rössler, x": lambda n, i: rossler(n, i)[:, 0],
        "Lorenz, x, y or z": lambda n, i: lorenz(n, i)[:, i % 3],
        "Two noisy resonances": lambda n, i: resonances([20, 33], n, i),
        "White noise": lambda n, i: coloured_noise(0, n, i),
        "Pink noise": lambda n, i: coloured_noise(1, n, i),
        "Random walk": lambda n, i: coloured_noise(2, n, i),
    }

    def trial(make: Callable[[int, int], np.ndarray], seed: int) -> tuple[int, bool]:
        found = analyse_signal(make(2500 * 2 ** (seed % 4), seed), n_jobs=1)
        return found.dim, found.steady

    rows = []
    for name, make in kinds.items():
        dims, steady = for_seeds(seeds, trial, make).T
        rows.append([name, *np.bincount(dims, minlength=4), steady.sum()])
    header = ["Signal", "None", "Circle", "2-torus", "3-torus", "Steady"]
    table(f"Signals, of {seeds} each", header, rows)


def recordings(seeds: int, shuffles: int) -> None:
    def trial(simulate: Callable[..., Any], cells: int, seconds: int, seed: int) -> list[float]:
        spikes, recipe = simulate(cells, seconds, seed, dt=0.05).spikes(seed=seed), Denoising()
        smoothed, bins = recipe.activity(Recording.from_spikes(spikes).rates)
        rolled = (shift_cells(smoothed[bins], [seed, i]) for i in range(shuffles))
        return [ratio(recipe.filtration(x)) for x in (smoothed[bins], *rolled)]

    kinds = {"Grid": datasets.grid_cells, "Head direction": datasets.head_direction_cells}
    rows = []
    for kind, (cells, seconds) in product(kinds, [(150, 2000), (60, 600), (30, 1000)]):
        found = for_seeds(seeds, trial, kinds[kind], cells, seconds)
        name = f"{kind}, {cells} cells for {seconds:,} s"
        rows.append([name, clear(found[:, 0]), span(found[:, 0]), clear(found[:, 1:])])
    table("Recordings", ["Cells", "Clear tori", "Death / birth", "In the shuffles"], rows)


def coordinates(seeds: int) -> None:
    shapes = {
        "T², 400 landmarks": (lambda i: datasets.torus(seed=i), 400),
        "T²∨S¹, 400 landmarks": (lambda i: datasets.torus_with_circle(seed=i), 400),
        "T³, 600 landmarks": (lambda i: datasets.flat_torus(5000, i, dim=3), 600),
    }
    rows = []
    for name, (make, landmarks) in shapes.items():
        scores = []
        for sample in map(make, range(seeds)):
            f = sample.rips(landmarks)
            report = detect_torus(f, dim=sample.angles.shape[1])
            scores.append(agreement(toroidal_coordinates(report, f), sample.angles))
        rows.append([name, f"{min(scores):.3f}", f"{np.median(scores):.3f}"])
    table(f"Coordinates, over {seeds} samples", ["Shape", "Least agreement", "Median"], rows)
