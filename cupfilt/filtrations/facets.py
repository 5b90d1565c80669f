"""A complex that is given by its facets, for `Simplexwise.from_facets`.

A facet of dimension d has 2^(d + 1) − 1 faces, so they are listed only up to the dimension that is
asked for.
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from itertools import combinations

import numpy as np

from cupfilt.algebra.complex import Complex, build_complex
from cupfilt.errors import InputError
from cupfilt.filtrations.listing import Listing, chunks
from cupfilt.runtime.limits import check_simplices_fit

_FEW_FACETS = 10
"""The most facets whose faces are counted by inclusion and exclusion, without being listed."""
_FEW_FACES = 1 << 22
"""The number of faces that are quick to list at one time."""
_LOW_DIMENSION = 5
"""The highest dimension in which all faces are listed just to count them. Up to it, they are hardly
more than the triangles."""


class Facets:
    """The complex of all faces of some simplices, each of which enters at the value 0.

    `dim` is the highest dimension of a facet. The largest skeleton that has been built is kept.
    """

    def __init__(self, facets: Iterable[Sequence[Hashable]]) -> None:
        listing = Listing()
        for chunk in chunks(facets):
            listing.add(chunk)
        self._labels, given = listing.numbered()
        self._given = [_distinct_rows(np.sort(rows, axis=1)) for rows in given]
        for rows in self._given:
            if (repeats := (rows[:, 1:] == rows[:, :-1]).any(axis=1)).any():
                simplex = tuple(self._labels[rows[repeats.argmax()]].tolist())
                raise InputError(f"simplex {simplex!r} repeats a vertex")
        self.dim = len(given) - 1
        self._built: Complex | None = None
        self._count: int | None = None

    def skeleton(self, dim: int) -> Complex:
        """Return the faces up to the dimension `dim`, listing them if they are not yet listed."""
        if self._built is None or self._built.dim < min(dim, self.dim):
            rows = self._faces(min(dim, self.dim))
            self._built = build_complex(self._labels, rows, [np.zeros(len(part)) for part in rows])
        return self._built.skeleton(dim)

    def count(self, always: bool) -> int | None:
        """Return the number of simplices, or None if that would take long and `always` is False."""
        if self._count is not None:
            return self._count
        if self._built is not None and self._built.dim == self.dim:
            self._count = len(self._built)
        elif sum(map(len, self._given)) <= _FEW_FACETS:  # by inclusion and exclusion
            facets = [frozenset(row) for rows in self._given for row in rows.tolist()]
            self._count = sum(
                (-1) ** (size + 1) * (2 ** len(frozenset.intersection(*group)) - 1)
                for size in range(1, len(facets) + 1)
                for group in combinations(facets, size)
            )
        else:
            at_most = sum(len(rows) << rows.shape[1] for rows in self._given)
            if always or self.dim <= _LOW_DIMENSION or at_most <= _FEW_FACES:
                self._count = sum(map(len, self._faces(self.dim)))
        return self._count

    def _faces(self, top: int) -> list[np.ndarray]:
        """Return the distinct faces of each dimension up to `top`, as rows of vertex numbers.

        Raise `TooLargeError` if they would not fit in memory.
        """
        at_least = sum(math.comb(self.dim + 1, size + 1) for size in range(top + 1))
        check_simplices_fit(min(at_least, 10**200), top)
        # First the faces of dimension `top` of larger facets; then each dimension gives the next.
        faces = np.empty((0, top + 1), dtype=np.int32)
        for rows in filter(len, self._given[top + 1 :]):
            corners = np.array(list(combinations(range(rows.shape[1]), top + 1)))
            start = 0
            while start < len(rows):  # in batches, so that repeats never take much memory
                stop = start + max(len(faces), _FEW_FACES) // len(corners) + 1
                new = rows[start:stop][:, corners].reshape(-1, top + 1)
                faces, start = _distinct_rows(np.concatenate([faces, new])), stop
                check_simplices_fit(len(faces), top)
        found: list[np.ndarray] = []
        for dim in range(top, -1, -1):
            found.insert(0, _distinct_rows(np.concatenate([self._given[dim], faces])))
            if dim:
                check_simplices_fit(sum(map(len, found)) + found[0].size, dim)
                faces = np.concatenate([np.delete(found[0], j, axis=1) for j in range(dim + 1)])
        return found


def _distinct_rows(rows: np.ndarray) -> np.ndarray:
    """Return the distinct rows of an array of vertex numbers, sorted by their last column first."""
    if not len(rows):
        return rows
    bits = int(rows.max()).bit_length()
    if bits * rows.shape[1] < 64:  # one integer for each row sorts much faster
        shifts = bits * np.arange(rows.shape[1])
        keys = np.sort(sum(x.astype(np.int64) << k for x, k in zip(rows.T, shifts, strict=True)))
        keys = keys[np.append(True, keys[1:] != keys[:-1])]
        return (keys[:, None] >> shifts & (1 << bits) - 1).astype(np.int32)
    rows = rows[np.lexsort(rows.T)]
    return rows[np.append(True, (rows[1:] != rows[:-1]).any(axis=1))]
