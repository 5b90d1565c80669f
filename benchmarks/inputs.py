"""The benchmarks' inputs. The outside data sets come from the folder named by CUPFILT_DATA."""

import itertools
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.filtrations import VietorisRips


class Row(NamedTuple):
    file: str | None
    degree: int
    threshold: float = np.inf
    landmarks: int | None = None
    metric: str = "euclidean"


STANDARD_ROWS = {
    "sphere3": Row("standard/sphere3.txt", 2),
    "dragon": Row("standard/dragon2000.txt", 1),
    "fractal-r": Row("standard/fractal-r.txt", 2, metric="precomputed"),
    "random16": Row("standard/random16.txt", 7),
    "o3 1024": Row("clouds/o3_1024.txt", 3, 1.8),
    "o3 4096": Row("standard/o3_4096.txt", 3, 1.4),
    "torus4": Row("standard/torus4.txt", 2, 0.15),
}
MORE_ROWS = {
    "torus 500": Row("clouds/tutorial_torus.csv", 2, landmarks=500),
    "torus 1000": Row("clouds/tutorial_torus.csv", 2, landmarks=1000),
    "grid cells 500": Row("clouds/grid_cells_pca6.csv", 2, landmarks=500),
    "10-cube 400": Row(None, 2),
}
RANDOM_ROWS = {
    "random weights": Row(None, 2, metric="precomputed"),
    "20 neighbours": Row(None, 3, metric="precomputed"),
    "64 dimensions": Row(None, 1),
}
_ROWS = (
    STANDARD_ROWS | MORE_ROWS | RANDOM_ROWS | {"torus 2000": Row("clouds/tutorial_torus.csv", 2)}
)


def data_path(name: str) -> Path:
    return Path(os.environ["CUPFILT_DATA"], name)


def rips_row(name: str) -> tuple[np.ndarray, Row]:
    """A row's points (the landmarks, already chosen) or distances, and its settings."""
    row = _ROWS[name]
    if row.file is None:
        return _random_input(name), row
    data = np.loadtxt(data_path(row.file), delimiter="," if row.file.endswith(".csv") else None)
    if row.metric == "precomputed":  # not quite symmetric: Ripser takes the lower triangle
        return np.tril(data, -1) + np.tril(data, -1).T, row
    return data[
        VietorisRips(data, landmarks=row.landmarks).landmarks
    ] if row.landmarks else data, row


def _random_input(name: str) -> Any:
    """Return the points, or the dense or sparse matrix of weights, of a row that has no file."""
    generator = np.random.default_rng(0)
    if name == "random weights":
        upper = np.triu(generator.random((150, 150)), 1)
        return upper + upper.T
    if name == "20 neighbours":
        from sklearn.neighbors import kneighbors_graph

        graph = kneighbors_graph(generator.normal(size=(10_000, 8)), 20, mode="distance")
        return sparse.triu(graph.maximum(graph.T)).tocoo()
    if name == "64 dimensions":
        return generator.normal(size=(1200, 64))
    return generator.random((400, 10))


def flat_torus(dim: int, landmarks: int) -> np.ndarray:
    """Farthest points among 50,000 uniform ones on a product of unit circles."""
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, (50_000, dim))
    points = np.hstack([np.cos(angles), np.sin(angles)])
    return points[VietorisRips(points, landmarks=landmarks).landmarks]


def torus(n: int) -> np.ndarray:
    """Uniform angles on the torus of radii 5 and 2."""
    around, tube = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, n))
    radius = 5 + 2 * np.cos(tube)
    return np.column_stack([radius * np.cos(around), radius * np.sin(around), 2 * np.sin(tube)])


def klein_grid(side: int) -> np.ndarray:
    """The distances of a square grid on the flat Klein bottle of side 1."""
    x, y = np.indices((side, side)).reshape(2, -1) / side
    images = [(x + a, (-1) ** a * y + b) for a in (-1, 0, 1) for b in (-1, 0, 1, 2)]
    return np.min([np.hypot(x[:, None] - u, y[:, None] - v) for u, v in images], axis=0).round(9)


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
