"""Whether `identify` finds the ring of a manifold of three or more dimensions, or doubts."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from tables import table

from cupfilt import datasets, identify
from cupfilt.datasets import Sample

FIRST_SEED, POINTS = 3000, 20_000
"""The rules were chosen on other seeds."""

Draw = Callable[[int, int], Sample]


class Known(NamedTuple):
    """A manifold's sampler, with its Betti numbers, generators and cup-length over Z/2."""

    draw: Draw
    betti: tuple[int, ...]
    generators: tuple[int, ...]
    cup_length: int


def _sphere(dim: int) -> Draw:
    return partial(datasets.sphere, dim=dim)


def _projective(dim: int, complex: bool = False) -> Draw:
    return partial(datasets.projective_space, dim=dim, complex=complex)


def _product(*factors: Draw) -> Draw:
    return lambda n, seed: datasets.product(*(draw(n, seed) for draw in factors))


MANIFOLDS = {
    "L(3,1)": Known(partial(datasets.lens_space, p=3), (1, 0, 0, 1), (3,), 1),
    "L(4,1)": Known(partial(datasets.lens_space, p=4), (1, 1, 1, 1), (1, 2), 2),
    "RP⁴": Known(_projective(4), (1,) * 5, (1,), 4),
    "RP² × T²": Known(
        _product(_projective(2), _sphere(1), _sphere(1)), (1, 3, 4, 3, 1), (1, 1, 1), 4
    ),
    "SO(3) × S¹": Known(_product(datasets.rotations, _sphere(1)), (1, 2, 2, 2, 1), (1, 1), 4),
    "S¹ × S² × S²": Known(
        _product(_sphere(1), _sphere(2), _sphere(2)), (1, 1, 2, 2, 1, 1), (1, 2, 2), 3
    ),
    "RP³ × S²": Known(_product(_projective(3), _sphere(2)), (1, 1, 2, 2, 1, 1), (1, 2), 4),
    "RP² × S³": Known(_product(_projective(2), _sphere(3)), (1,) * 6, (1, 3), 3),
    "CP³": Known(_projective(3, complex=True), (1, 0, 1, 0, 1, 0, 1), (2,), 3),
    "S³ × S⁴": Known(_product(_sphere(3), _sphere(4)), (1, 0, 0, 1, 1, 0, 0, 1), (3, 4), 2),
}


def manifolds(names: list[str]) -> None:
    rows = []
    for seed, name in enumerate(names, FIRST_SEED):
        known, start = MANIFOLDS[name], time.perf_counter()
        shape = identify(known.draw(POINTS, seed).rips())
        ring, seconds = shape.ring, round(time.perf_counter() - start)
        is_right = ring is not None and (ring.betti, ring.generators, ring.cup_length) == known[1:]
        found = f"`{ring.presentation}`" if ring and is_right else "A part of it, or nothing"
        doubts = "yes" if shape.doubts else "no"
        rows.append(
            [name, len(known.betti) - 1, found, doubts, shape.settings["landmarks"], seconds]
        )
    header = ["Manifold", "Dimension", "Ring over Z/2", "In doubt", "Landmarks", "Seconds"]
    table(f"Manifolds, from {POINTS:,} points", header, rows)
