"""The kernel that multiplies many sparse cochains by many others."""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import kernel


class Rows(NamedTuple):
    """A sparse matrix: row i has `values` in `columns`, from `starts[i]` to `starts[i + 1]`."""

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray


@kernel
def multiply_rows(
    fronts: Rows,
    backs: Rows,
    first: int,
    stop: int,
    ascending: bool,
    p: int,
    places: np.ndarray,
    pairs: np.ndarray,
    products: Rows,
) -> int:
    """Write the products of cochains first..stop − 1 that have any term, and count them.

    `fronts` has a row for each left cochain, with its values on the simplices' front faces.
    `backs` has a row for each simplex, with the right cochains' values on its back face. Row k of
    `products` is that of `pairs[k]`; if `ascending`, only pairs i ≤ j are formed. `places`, one
    for each right cochain, is all zero before and after.
    """
    count = products.starts[0] = 0
    for i in range(first, stop):
        least, before = i if ascending else 0, count
        for k in range(fronts.starts[i], fronts.starts[i + 1]):
            for at in range(backs.starts[fronts.columns[k]], backs.starts[fronts.columns[k] + 1]):
                j = backs.columns[at]
                if j >= least:
                    if not places[j]:
                        pairs[count, 0], pairs[count, 1] = i, j
                        count += 1
                    places[j] += 1
        for row in range(before, count):  # from the number of terms to where the next one goes
            products.starts[row + 1] = products.starts[row] + places[pairs[row, 1]]
            places[pairs[row, 1]] = products.starts[row]
        for k in range(fronts.starts[i], fronts.starts[i + 1]):
            for at in range(backs.starts[fronts.columns[k]], backs.starts[fronts.columns[k] + 1]):
                j = backs.columns[at]
                if j >= least:
                    products.columns[places[j]] = fronts.columns[k]
                    products.values[places[j]] = fronts.values[k] * backs.values[at] % p
                    places[j] += 1
        for row in range(before, count):
            places[pairs[row, 1]] = 0
    return count
