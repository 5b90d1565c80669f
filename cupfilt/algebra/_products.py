"""The kernel that multiplies many sparse cochains by many others."""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import kernel
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64s


class Rows(NamedTuple):
    """A sparse matrix: row i has `values` in `columns`, from `starts[i]` to `starts[i + 1]`."""

    starts: Int64s
    columns: Int32s
    values: Int32s


@kernel
def multiply_rows(
    lefts: Rows,
    cofaces: Rows,
    factors: Int32s,
    rights: Rows,
    left_stops: Int64s,
    right_stops: Int64s,
    batch: tuple[int, int],
    ascending: bool,
    p: int,
    places: Int64s,
    pairs: Int32Rows,
    products: Rows,
) -> int:
    """Write the products of a batch of left cochains that have any term, and count them.

    `lefts` has a row for each left cochain. `cofaces` has one for each front face: the ascending
    simplices that start with it, and as values their back faces; each of those terms has one of
    the `factors`. `rights` has a row for each back face, with the right cochains' values on it. A
    cochain matters on the simplices before its stop. Row k of `products`, in no order, is that of
    `pairs[k]`; if `ascending`, only pairs i ≤ j are formed. `places`, one for each right cochain,
    is all zero before and after.
    """
    count = products.starts[0] = 0
    for i in range(batch[0], batch[1]):
        before = count
        for writing in range(2):  # first count the terms of each pair
            for k in range(lefts.starts[i], lefts.starts[i + 1]):
                front = lefts.columns[k]
                for c in range(cofaces.starts[front], cofaces.starts[front + 1]):
                    simplex, back = cofaces.columns[c], cofaces.values[c]
                    if simplex >= left_stops[i]:
                        break
                    for at in range(rights.starts[back], rights.starts[back + 1]):
                        j = rights.columns[at]
                        if simplex >= right_stops[j] or (ascending and j < i):
                            continue
                        if writing:
                            products.columns[places[j]] = simplex
                            value = np.int64(lefts.values[k]) * rights.values[at] * factors[c]
                            products.values[places[j]] = value % p
                        elif not places[j]:
                            pairs[count, 0], pairs[count, 1] = i, j
                            count += 1
                        places[j] += 1
            for row in range(before, count):
                j = pairs[row, 1]
                if not writing:
                    products.starts[row + 1] = products.starts[row] + places[j]
                places[j] = 0 if writing else products.starts[row]
    return count
