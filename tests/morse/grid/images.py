"""Small images with products, and their complexes from the definition."""

from itertools import combinations, permutations, product

import numpy as np
from scipy.spatial import KDTree

from cupfilt.filtrations import FlagFiltration


def simplices_of(image, wraps, cubical):
    """Each cube is cut into the simplices along which one coordinate after another rises."""
    found = {}
    for corner in np.ndindex(image.shape):
        for order in permutations(np.eye(image.ndim, dtype=int)):
            path = np.cumsum([corner, *order], axis=0)
            path = path[(wraps | (path < image.shape)).all(axis=1)]
            for size in range(len(path)):
                for rest in combinations(path[1:], size):
                    vertices = np.array([path[0], *rest])
                    box = np.array(list(product(*map(set, vertices.T))))
                    counted = (box if cubical else vertices) % image.shape
                    labels = np.ravel_multi_index(vertices.T, image.shape, mode="wrap")
                    found[tuple(sorted(labels.tolist()))] = image[tuple(counted.T)].max()
    return {simplex: value for simplex, value in found.items() if value < np.inf}


def tube(generator):
    """Along a periodic axis, a torus enters by 2, with ties. Its inside fills from 3 on."""
    image = generator.integers(0, 3, (4, 3, 3)).astype(float)
    image[:, 1, 1] = generator.choice([3, 4, 5, np.inf], 4)
    order = generator.permutation(3)
    return image.transpose(order), np.array([True, False, False])[order]


def noise(generator, shape):
    """With ties, missing pixels, and most of the axes that can be periodic."""
    image = generator.integers(0, generator.choice([3, 10, 1000]), shape).astype(float)
    image[generator.random(shape) < generator.choice([0, 0.04])] = np.inf
    return image, (np.array(shape) >= 4) & (generator.random(len(shape)) < 0.8)


def around(side, *ellipses):
    """Minus the distance to ellipses, each given as its centre and its two half-axes."""
    turn = np.linspace(0, 2 * np.pi, 200)[:, None]
    curves = np.vstack([c + np.cos(turn) * a + np.sin(turn) * b for c, a, b in ellipses])
    grid = np.stack(np.meshgrid(*[np.linspace(-3, 3, side)] * 3), axis=-1)
    return -KDTree(curves).query(grid)[0]


_X, _Y, _Z = np.eye(3)
LINKS = {
    "Hopf": [(-_X / 2, _X, _Y), (_X / 2, _X, _Z)],
    "Borromean": [(0, 2 * _X, _Y), (0, 2 * _Y, _Z), (0, 2 * _Z, _X)],
    "unlink": [(1.5 * k * _Z, _X, _Y) for k in (-1, 0, 1)],
}


def klein_bottle():
    """The distance to a circle in space that turns over once along a periodic fourth axis."""
    turn, grid = np.linspace(0, 2 * np.pi, 100)[:, None], np.indices((9, 9, 9)).T - 4
    tilts = [np.cos(x) * _Y + np.sin(x) * _Z for x in np.arange(10) * np.pi / 10]
    circles = [3.3 * (np.cos(turn) * _X + np.sin(turn) * tilt) for tilt in tilts]
    return np.array([KDTree(circle).query(grid)[0] for circle in circles]).round(1)


class OnSimplices(FlagFiltration):
    """The same filtration, which the sweep computes from its edges."""

    def __init__(self, image):
        self._image, self.labels = image, image.labels

    def weights(self):
        return self._image.weights()
