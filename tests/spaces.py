"""Filtrations, with ties, in which products of three classes are born and die."""

from itertools import combinations
from itertools import product as tuples

import numpy as np
from hypothesis import strategies as st

from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, VietorisRips, product
from cupfilt.testing import examples

generators = st.integers(0, 2**32).map(np.random.default_rng)


def times_circle(facets):
    circle = Simplexwise.from_facets(triangulations.sphere(1))
    both = product(Simplexwise.from_facets(facets), circle).simplices(3)
    return [tuple(3 * x + y for x, y in simplex) for simplex, _ in both if len(simplex) == 4]


def with_cross_cap(facets):
    """An RP² glued along the loop 0, 1, 2, so that a class of the complex gets a square."""
    top = max(map(max, facets))
    name = {0: 0, 1: 1, 2: 2, 3: top + 1, 4: top + 2, 5: top + 3}
    return facets + [tuple(name[v] for v in facet) for facet in examples.SURFACES["RP2"]]


MANIFOLDS = {
    "T3": triangulations.torus(3),
    "T3 with a cross-cap": with_cross_cap(triangulations.torus(3)),
    "RP3": triangulations.projective_space(3),
    "RP2 x S1": times_circle(examples.SURFACES["RP2"]),
    "Klein x S1": times_circle(examples.SURFACES["Klein bottle"]),
}


def commutator(a, b):
    """Of two words, in which a capital is the inverse of its letter."""
    return a + b + a[::-1].swapcase() + b[::-1].swapcase()


def presentation(letters, words):
    """The facets of a wedge of circles, and for each word those of a disc glued along it."""
    loops = {x: (0, 2 * i + 1, 2 * i + 2) for i, x in enumerate(letters)}
    circles = [(loop[i - 1], loop[i]) for loop in loops.values() for i in range(3)]
    loops |= {x.upper(): (0, b, a) for x, (_, a, b) in loops.items()}
    discs, free = [], 2 * len(letters) + 1
    for word in words:
        rim = [v for letter in _cyclically_reduced(word) for v in loops[letter]]
        ring = range(free, free + (len(rim) + 1) // 2)  # each sees two edges of the rim
        disc = [(rim[i], rim[(i + 1) % len(rim)], ring[i // 2]) for i in range(len(rim))]
        disc += [(rim[2 * i], ring[i - 1], ring[i]) for i in range(len(ring))]
        discs.append(disc + [(ring[0], ring[i], ring[i + 1]) for i in range(1, len(ring) - 1)])
        free = ring.stop
    return circles, discs


def _cyclically_reduced(word):
    for i in range(len(word)):
        if word[i - 1] == word[i].swapcase():
            return _cyclically_reduced(word[: i - 1] + word[i + 1 :] if i else word[1:-1])
    return word


def entering(parts):
    """From pairs of facets and a value: each face enters with the first facet that has it."""
    values = {}
    for facets, value in sorted(parts, key=lambda part: part[1]):
        for facet in facets:
            for size in range(len(facet)):
                for face in combinations(sorted(facet), size + 1):
                    values.setdefault(face, value)
    return Simplexwise(values)


def flag_three_torus(generator):
    """The 4 × 4 × 4 grid enters by 3; a cone over all or part of it enters from 3 to 6."""
    corners = np.indices((4, 4, 4)).reshape(3, -1)
    matrix = np.full((65, 65), np.inf)
    for step in list(tuples((0, 1), repeat=3))[1:]:
        ends = np.ravel_multi_index(corners + np.array(step)[:, None], (4, 4, 4), mode="wrap")
        matrix[np.arange(64), ends] = generator.integers(1, 4, 64)
    coned = generator.random(64) < generator.choice([0.1, 0.4, 1])
    matrix[64, :64] = np.where(
        coned, generator.choice([3, 4, 5, 6], 64, p=[0.04, 0.16, 0.4, 0.4]), np.inf
    )
    np.fill_diagonal(matrix, 0)
    order = generator.permutation(65)
    return VietorisRips(np.minimum(matrix, matrix.T)[order][:, order], "precomputed")


def flat_torus_points(n, dim, seed=0):
    """A product of unit circles, in twice as many coordinates."""
    angles = np.random.default_rng(seed).uniform(0, 2 * np.pi, (n, dim))
    return np.hstack([np.cos(angles), np.sin(angles)])


def clusters(centres, size, spread, seed=0):
    generator = np.random.default_rng(seed)
    return np.vstack([x + spread * generator.random((size, len(x))) for x in np.array(centres)])


def ring_of_clusters(count=7, size=30, seed=0):
    """Small loops within the clusters die long before the ring is born."""
    turns = 2 * np.pi * np.arange(count) / count
    return clusters(50 * np.column_stack([np.cos(turns), np.sin(turns)]), size, 1, seed)
