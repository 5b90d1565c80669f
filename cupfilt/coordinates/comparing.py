"""Compare computed angles on a torus with the true ones."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.errors import InputError

_MOST_ROWS = 5000
"""The most points that are compared. Of more, an evenly spaced sample is taken."""


def agreement(angles: ArrayLike, truth: ArrayLike) -> float:
    """Measure how well angles match the true ones, up to shifts and an integer change of basis.

    Each true angle is matched with the combination of the angles, with factors from −2 to 2, for
    which the mean of exp(i (combination − true)) has the greatest modulus.

    Args:
        angles: A row of up to five angles in radians for each point.
        truth: The true angles, in an array of the same shape. Rows with NaN are skipped.

    Returns:
        The least of those moduli, from 0 to 1; or 0 if the combinations are no basis.

    Raises:
        InputError: If the shapes differ.
    """
    angles, truth = np.asarray(angles, dtype=np.float64), np.asarray(truth, dtype=np.float64)
    if angles.shape != truth.shape or truth.ndim != 2 or truth.shape[1] > 5:
        raise InputError(f"angles of shapes {angles.shape} and {truth.shape} can't be compared")
    rows = np.flatnonzero(~np.isnan(truth + angles).any(axis=1))
    rows = rows[:: len(rows) // _MOST_ROWS + 1]
    factors = np.array(list(product(range(-2, 3), repeat=truth.shape[1])))
    moduli = np.abs(np.exp(1j * factors @ angles[rows].T) @ np.exp(-1j * truth[rows])) / len(rows)
    is_basis = round(abs(np.linalg.det(factors[moduli.argmax(axis=0)]))) == 1
    return float(moduli.max(axis=0).min()) if is_basis else 0.0
