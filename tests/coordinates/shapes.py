"""Tori whose true angles are known."""

from itertools import product

import numpy as np

from cupfilt.coordinates import agreement


def grid(rows, columns, name=lambda i, j: (i, j)):
    """The triangles of a periodic grid."""
    return [
        tuple(name((i + a) % rows, (j + b) % columns) for a, b in [(0, 0), corner, (1, 1)])
        for i, j, corner in product(range(rows), range(columns), [(0, 1), (1, 0)])
    ]


def grid_angles(places, shape):
    return 2 * np.pi * np.array(list(places)) / shape


def pixel_angles(labels, shape):
    return grid_angles(np.column_stack(np.unravel_index(labels, shape)), shape)


def matches(angles, truth, least=0.9):
    """`agreement` skips rows with NaN, which here count as a failure."""
    return not np.isnan(angles).any() and agreement(angles, truth) >= least
