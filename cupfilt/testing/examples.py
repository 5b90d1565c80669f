"""Small filtrations in which products are born and die, drawn from a random generator."""

from itertools import combinations

import numpy as np

from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, VietorisRips

Facets = triangulations.Facets

_RP2: Facets = [x for i in range(5) for x in ((5, i, (i + 1) % 5), (i, (i + 1) % 5, (i + 3) % 5))]
SURFACES = {
    "torus": triangulations.torus(2),
    "Klein bottle": triangulations.klein_bottle(),
    "RP2": _RP2,
}
"""Small triangulations of three surfaces with non-zero cup products, by name."""


def random_explicit(facets: Facets, generator: np.random.Generator) -> Simplexwise:
    """Draw a filtration in which a complex enters, and then a cone over a random part of it.

    The complex enters at integer values up to 3, and the cone from 3 to 7, so there are many ties.
    """
    apex, share = max(map(max, facets)) + 1, generator.choice([0.1, 0.3, 0.6, 1])
    cone = [(*facet, apex) for facet in facets if generator.random() < share]
    faces = {
        face
        for facet in facets + cone
        for size in range(len(facet))
        for face in combinations(sorted(facet), size + 1)
    }
    values: dict[tuple[int, ...], int] = {}
    for face in sorted(faces, key=lambda face: (len(face), face)):
        own = generator.integers(3, 8) if apex in face else generator.integers(len(face) + 1)
        lower = [values[side] for side in combinations(face, len(face) - 1) if side]
        values[face] = max([min(int(own), 7 if apex in face else 3), *lower])
    return Simplexwise(values)


def flag_surface(name: str) -> np.ndarray:
    """Return the adjacency matrix of a graph whose clique complex is the named surface."""
    if name == "RP2":  # the lines through the faces, edges and corners of a cube
        lines = np.indices((3, 3, 3)).reshape(3, -1).T[:13] - 1
        dots, sizes = np.abs(lines @ lines.T), np.abs(lines).sum(axis=1)
        return (dots == np.minimum.outer(sizes, sizes)) & (sizes[:, None] != sizes)
    adjacent = np.zeros((16, 16), dtype=bool)
    for i, j in np.ndindex(4, 4):
        for a, b in (i + 1, j), (i, j + 1), (i + 1, j + 1):
            flipped = a == 4 and name == "Klein bottle"
            adjacent[4 * i + j, 4 * (a % 4) + (-b if flipped else b) % 4] = True
    return adjacent | adjacent.T


def random_distances(name: str, generator: np.random.Generator) -> np.ndarray:
    """Draw a matrix of distances whose Rips filtration passes through one of the `SURFACES`.

    The surface's edges have integer lengths from 1 to 3, so there are many ties. Some other edges,
    and a cone over some of the vertices, enter up to 9. The remaining distances are infinite.
    """
    adjacent = np.pad(flag_surface(name), (0, 1))
    shape, share = adjacent.shape, generator.choice([0.03, 0.15, 0.4, 1])
    late = np.where(generator.random(shape) < share, generator.integers(4, 10, shape), np.inf)
    late[:, -1] = np.where(
        generator.random(len(late)) < 0.6, generator.integers(3, 10, len(late)), np.inf
    )
    upper = np.triu(np.where(adjacent, generator.integers(1, 4, shape), late), 1)
    order = generator.permutation(len(upper))
    return (upper + upper.T)[order][:, order]


def random_flag(name: str, generator: np.random.Generator) -> VietorisRips:
    """Draw the Vietoris–Rips filtration of a matrix from `random_distances`."""
    return VietorisRips(random_distances(name, generator), "precomputed")
