"""Seeded samples and signals, constructed triangulations and simulated grid cells."""

from cupfilt.datasets import signals, triangulations
from cupfilt.datasets.grid_cells import GridCells, grid_cells, head_direction_cells
from cupfilt.datasets.manifolds import (
    grassmannian,
    lens_space,
    product,
    projective_space,
    rotations,
)
from cupfilt.datasets.shapes import (
    Sample,
    deformed_torus,
    flat_torus,
    gaussian,
    genus_two,
    klein_bottle,
    mickey_mouse,
    projective_plane,
    sphere,
    torus,
    torus_with_circle,
    torus_with_sphere,
    torus_without_cap,
    wedge_of_circles_and_sphere,
)

__all__ = [
    "GridCells",
    "Sample",
    "deformed_torus",
    "flat_torus",
    "gaussian",
    "genus_two",
    "grassmannian",
    "grid_cells",
    "head_direction_cells",
    "klein_bottle",
    "lens_space",
    "mickey_mouse",
    "product",
    "projective_plane",
    "projective_space",
    "rotations",
    "signals",
    "sphere",
    "torus",
    "torus_with_circle",
    "torus_with_sphere",
    "torus_without_cap",
    "triangulations",
    "wedge_of_circles_and_sphere",
]
