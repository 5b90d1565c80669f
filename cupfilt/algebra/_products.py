"""The kernel that multiplies many sparse cochains by many others, for `cup.cup_products`."""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import kernel
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64s


class SparseRows(NamedTuple):
    """A matrix in compressed sparse row form, as arrays that a kernel can take.

    Row i has its `values` in its `columns`, both from `starts[i]` to `starts[i + 1]`.
    """

    starts: Int64s
    columns: Int32s
    values: Int32s


@kernel
def multiply_rows(
    lefts: SparseRows,
    cofaces: SparseRows,
    factors: Int32s,
    rights: SparseRows,
    left_stops: Int64s,
    right_stops: Int64s,
    batch: tuple[int, int],
    upper_only: bool,
    p: int,
    places: Int64s,
    pairs: Int32Rows,
    products: SparseRows,
) -> int:
    """Multiply a batch of left cochains by all right cochains, and count the products written.

    A pair of cochains whose product has no term is left out.

    Args:
        lefts: A row for each left cochain.
        cofaces: A row for each front face. Its columns are the ascending simplices that have this
            front, and its values are their back faces.
        factors: For each entry of `cofaces`, the factor of that term of the product.
        rights: A row for each back face, with the values of the right cochains on it.
        left_stops: For each left cochain, the first simplex on which its products aren't needed.
        right_stops: For each right cochain, the first simplex on which its products aren't needed.
        batch: The start and stop of the range of left cochains to multiply.
        upper_only: Whether to form only the pairs (i, j) with i ≤ j.
        p: The prime of the coefficient field.
        places: Scratch, with an entry for each right cochain. It is all zero before and after.
        pairs: Output. Row k gets the numbers (i, j) of a left and a right cochain.
        products: Output. Row k gets the terms of the product of `pairs[k]`, in no order.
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
                        if simplex >= right_stops[j] or (upper_only and j < i):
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
