"""The kernels that multiply many sparse cochains by many others, for `cup.cup_products`."""

from typing import NamedTuple

import numpy as np

from cupfilt.runtime.jit import int64, kernel, step
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64s


class SparseRows(NamedTuple):
    """A matrix in compressed sparse row form, as arrays that a kernel can take.

    Row i has its `values` in its `columns`, both from `starts[i]` to `starts[i + 1]`.
    """

    starts: Int64s
    columns: Int32s
    values: Int32s


class Cofaces(NamedTuple):
    """The terms of a product, by their front face.

    Those of the front f are `terms[starts[f] : starts[f + 1]]`, by ascending cell. A row holds the
    term's cell, its back face and its factor. `starts` has one spare entry.
    """

    starts: Int32s
    terms: Int32Rows


_CELL, _BACK, _FACTOR = range(3)


@kernel
def replace_by_faces(rows: Int32s, faces: Int32Rows, place: int) -> None:
    """Replace each of some simplices' `rows` by that of its face without the vertex at `place`."""
    for i in range(len(rows)):
        rows[i] = faces[np.uint32(rows[i]), np.uint64(place)]


@kernel
def index_by_front(
    cells: Int32s, fronts: Int32s, backs: Int32s, factors: Int32s, cofaces: Cofaces
) -> None:
    """Write the arrays of some `Terms` to `cofaces`, whose `starts` must be zeros."""
    starts, terms = cofaces
    for k in range(len(fronts)):
        starts[np.uint64(fronts[k] + 2)] += 1
    total = 0
    for front in range(len(starts)):
        starts[front] = total = total + starts[front]
    for k in range(len(fronts)):  # each start moves on to the next front's, one place before it
        place = np.uint32(starts[np.uint64(fronts[k] + 1)])
        starts[np.uint64(fronts[k] + 1)] += 1
        terms[place, _CELL], terms[place, _BACK] = cells[k], backs[k]
        terms[place, _FACTOR] = factors[k]


@kernel
def count_terms(
    lefts: SparseRows, cofaces: Cofaces, rights: SparseRows, left_stops: Int64s, totals: Int64s
) -> None:
    """Set `totals[i + 1]` to a bound on the terms of `multiply_rows` up to the left cochain i."""
    total = 0
    for i in range(len(left_stops)):
        for k in _places(lefts.starts, i):
            for c in _places(cofaces.starts, int64(lefts.columns[k])):
                if cofaces.terms[c, _CELL] < left_stops[i]:
                    back = int64(cofaces.terms[c, _BACK])
                    total += rights.starts[np.uint64(back + 1)] - rights.starts[np.uint64(back)]
        totals[i + 1] = total


@step
def _places(starts: np.ndarray, row: int) -> range:
    """Return the places of a sparse row's entries, unsigned so as to compile to less code."""
    return range(np.uint64(starts[np.uint64(row)]), np.uint64(starts[np.uint64(row + 1)]))


@kernel
def multiply_rows(
    lefts: SparseRows,
    cofaces: Cofaces,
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
        cofaces: The terms of the product.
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
            for k in _places(lefts.starts, i):
                for c in _places(cofaces.starts, int64(lefts.columns[k])):
                    simplex = cofaces.terms[c, _CELL]
                    if simplex >= left_stops[i]:
                        break
                    factor = int64(lefts.values[k]) * cofaces.terms[c, _FACTOR]
                    for at in _places(rights.starts, int64(cofaces.terms[c, _BACK])):
                        j = np.uint32(rights.columns[at])
                        if (simplex >= right_stops[j]) | (upper_only & (j < i)):
                            continue
                        if writing:
                            value, place = factor * rights.values[at], np.uint64(places[j])
                            products.columns[place] = simplex
                            products.values[place] = value & 1 if p == 2 else value % p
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
