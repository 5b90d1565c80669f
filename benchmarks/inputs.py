"""The benchmarks' inputs. The outside data sets come from the folder named by CUPFILT_DATA."""

import itertools
import os
from pathlib import Path

import numpy as np

from cupfilt.filtrations import VietorisRips

RIPS_ROWS = {
    "torus 500": ("tutorial_torus.csv", 500, 2, np.inf),
    "torus 1000": ("tutorial_torus.csv", 1000, 2, np.inf),
    "grid cells 500": ("grid_cells_pca6.csv", 500, 2, np.inf),
    "O(3) 1024": ("o3_1024.txt", None, 3, 1.8),
    "10-cube 400": (None, None, 2, np.inf),
}


def cloud_path(name: str) -> Path:
    return Path(os.environ["CUPFILT_DATA"], "clouds", name)


def rips_row(row: str) -> tuple[np.ndarray, int, float]:
    """A row's points (the landmarks, already chosen), its degree and its threshold."""
    name, landmarks, degree, threshold = RIPS_ROWS[row]
    if name is None:
        return np.random.default_rng(0).random((400, 10)), degree, threshold
    points = np.loadtxt(cloud_path(name), delimiter="," if name.endswith(".csv") else None)
    if landmarks:
        points = points[VietorisRips(points, landmarks=landmarks).landmarks]
    return points, degree, threshold


def torus(n: int) -> np.ndarray:
    """Uniform angles on the torus of radii 5 and 2."""
    around, tube = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, n))
    radius = 5 + 2 * np.cos(tube)
    return np.column_stack([radius * np.cos(around), radius * np.sin(around), 2 * np.sin(tube)])


def witness_table() -> np.ndarray:
    """The distances of 2,000 torus points to 150 landmarks."""
    f = VietorisRips(torus(2000), landmarks=150)
    return f.space.between(slice(None), f.labels)


def threshold_for(n: int, neighbours: int) -> float:
    """The radius that holds so many points of `torus(n)`; 1/(5 + 2 cos) has mean 1/√21."""
    return float(np.sqrt(neighbours * 8 * np.pi * np.sqrt(21) / n))


def grid_complex(side: int) -> list[tuple[tuple[int, ...], float]]:
    """The 26·side³ simplices of a cubical 3-torus, lower-star filtered by random heights."""
    heights = np.random.default_rng(0).random(side**3)
    corners = np.indices((side,) * 3).reshape(3, -1)
    pairs = []
    for length in range(4):
        for steps in itertools.combinations(range(1, 8), length):
            if all(a & b == a for a, b in itertools.pairwise(steps)):
                offsets = [np.array([[s & 1], [s >> 1 & 1], [s >> 2]]) for s in (0, *steps)]
                rows = np.column_stack(
                    [np.ravel_multi_index(corners + o, (side,) * 3, mode="wrap") for o in offsets]
                )
                values = heights[rows].max(axis=1).tolist()
                pairs += zip(map(tuple, rows.tolist()), values, strict=True)
    return pairs
