"""Finite filtered simplicial complexes, stored as arrays of simplices in order of entry."""

from collections import UserList
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import combinations
from typing import Any, cast

import numpy as np
from scipy import sparse

from cupfilt.algebra._columns import place_columns, transpose
from cupfilt.algebra._lookup import (
    block_of_slots,
    collect_faces,
    empty_table,
    fill_table,
    find_rows,
    sort_rows,
)
from cupfilt.algebra._products import replace_by_faces
from cupfilt.algebra.cells import Cells, Classes, Columns, Halves, Terms
from cupfilt.algebra.cochain import Cochain, Entries
from cupfilt.algebra.labels import numbers_of
from cupfilt.algebra.sorting import stable_order, stable_order_of_integers
from cupfilt.errors import InputError
from cupfilt.runtime.tasks import DONE, STOP, in_chunks, run
from cupfilt.runtime.work import charge

__all__ = ["Complex", "build_complex"]

_CHUNK = 1 << 16
"""The number of simplices for which a thread seeks the terms of a product at a time."""
_FACE_WORK = 3
"""The units of work for going from a simplex to one of its faces."""


@dataclass(frozen=True, eq=False, repr=False)
class Complex(Cells):
    """A filtered complex as arrays, which `build_complex` makes and `skeleton` methods return.

    Each list has one array, perhaps empty, for each dimension d. `len` counts the simplices.

    Attributes:
        labels: For each vertex number, the user's label.
        simplices: `simplices[d]` holds rows of ascending vertex numbers, in the order of
            `values[d]`. In the core of a flag filtration, this is a `UserList` that is filled when
            it is first read.
        values: `values[d]` holds the values at which those simplices enter, ascending.
        faces: `faces[d][i, j]` is the row in `simplices[d - 1]` of simplex i without its j-th
            vertex.
    """

    labels: np.ndarray
    simplices: list[np.ndarray]
    values: list[np.ndarray]
    faces: list[np.ndarray]
    _tables: dict[int, np.ndarray] = field(default_factory=dict)

    @property
    def dim(self) -> int:
        """The highest dimension that has an array, even an empty one."""
        return super().dim

    def __len__(self) -> int:
        return sum(map(len, self.values))

    def __repr__(self) -> str:
        return f"Complex(simplices={[len(values) for values in self.values]})"

    def skeleton(self, dim: int) -> "Complex":
        """Cut the complex down to a dimension, or pad it with empty arrays up to that dimension.

        Args:
            dim: The dimension.

        Returns:
            A complex with an array for each dimension from 0 to `dim`.
        """
        kept = slice(dim + 1)
        none = [np.empty((0, d + 1), dtype=np.int32) for d in range(self.dim + 1, dim + 1)]
        values = self.values[kept] + [np.empty(0) for _ in none]
        return Complex(self.labels, self.simplices[kept] + none, values, self.faces[kept] + none)

    def up_to(self, value: float) -> "Complex":
        """Cut the complex off after a value.

        Args:
            value: The last value to keep.

        Returns:
            The simplices that enter by then, in the same rows.
        """
        counts = [int(values.searchsorted(value, side="right")) for values in self.values]
        simplices, values, faces = (
            [part[:count] for part, count in zip(parts, counts, strict=True)]
            for parts in (self.simplices, self.values, self.faces)
        )
        return Complex(self.labels, simplices, values, faces)

    def has_same_simplices(self, other: "Complex") -> bool:
        """Compare two complexes, row by row.

        Args:
            other: Another complex.

        Returns:
            Whether the two have the same labels, and the same simplices and values, in order.
        """
        mine, theirs = ([x.labels, *x.simplices, *x.values] for x in (self, other))
        return len(mine) == len(theirs) and all(map(np.array_equal, mine, theirs))

    def count_below(self, dim: int, values: np.ndarray) -> np.ndarray:
        """Count the simplices of one dimension that enter strictly before some values.

        Args:
            dim: The dimension.
            values: The values.

        Returns:
            A count for each value.
        """
        return super().count_below(dim, values)

    def find(self, rows: np.ndarray) -> np.ndarray:
        """Look up some simplices of one dimension.

        Args:
            rows: A row of ascending vertex numbers for each simplex.

        Returns:
            The row number of each in `simplices`, or -1 if it is absent.
        """
        dim = rows.shape[1] - 1
        if dim not in self._tables:
            table = empty_table(len(self.simplices[dim]))
            fill_table(table, self.simplices[dim])
            self._tables[dim] = table
        return _look_up(self._tables[dim], self.simplices[dim], rows, 1)[:, 0]

    def restrict(self, cochain: Cochain, below: float = np.inf) -> Entries:
        """Restrict a cochain to this complex.

        Args:
            cochain: A cochain on the user's labels.
            below: Only simplices of a value less than this count.

        Returns:
            The ascending row numbers where the cochain is not zero, and its coefficients there.
        """
        numbers = numbers_of(self.labels, cochain.simplices)
        signs = sorting_signs(numbers)
        rows = self.find(np.sort(numbers, axis=1))
        here = (rows >= 0) & (rows < np.searchsorted(self.values[cochain.degree], below))
        return sum_duplicates_mod_p(rows[here], (signs * cochain.coefficients)[here], cochain.coeff)

    def coboundary(self, degree: int) -> sparse.csr_array:
        """Build the coboundary map δ over the integers.

        Args:
            degree: The degree of the cochains that δ is applied to, less than `dim`.

        Returns:
            A matrix with a column for each simplex of that dimension, and a row for each simplex of
            the next.
        """
        faces = self.faces[degree + 1]
        signs = np.tile((-1) ** np.arange(degree + 2), len(faces))
        starts = np.arange(len(faces) + 1) * (degree + 2)
        shape = len(faces), len(self.values[degree])
        return sparse.csr_array((signs, faces.flatten(), starts), shape=shape)

    def edge_ends(self) -> np.ndarray:
        return self.faces[1]

    def coboundary_columns(self, degree: int, p: int, is_cleared: np.ndarray) -> Columns:
        faces, spans = self.faces[degree + 1], np.zeros((len(is_cleared), 2), dtype=np.int32)

        def write(entries: np.ndarray) -> np.ndarray:
            transpose(faces, p, is_cleared, spans, entries)
            return spans

        return Columns(place_columns(faces, is_cleared, spans), write)

    def terms(self, dim: int, halves: Halves, xs: Classes, ys: Classes) -> Terms:
        values = self.values[dim]

        def of_chunk(part: slice) -> tuple[np.ndarray, ...]:
            rows = np.arange(part.start, part.stop, dtype=np.int32)
            fronts = self._faces_at(rows, dim, halves[0])
            kept = np.flatnonzero(values[part] < xs.last_deaths(fronts))
            rows, fronts = rows.take(kept), fronts.take(kept)
            backs = self._faces_at(rows, dim, halves[1])
            kept = np.flatnonzero(values.take(rows) < ys.last_deaths(backs))
            return rows.take(kept), fronts.take(kept), backs.take(kept)

        charge(_FACE_WORK * dim * len(values))
        for classes in xs, ys:  # fills their caches before several threads need them
            classes.last_deaths(np.empty(0, dtype=np.intp))
        parts = in_chunks("multiplying", len(values), _CHUNK, of_chunk, n_jobs=None)
        rows, fronts, backs = map(np.concatenate, zip(*parts, strict=True))
        return Terms(values, rows, fronts, backs, np.ones_like(rows))

    def _faces_at(self, rows: np.ndarray, dim: int, places: tuple[int, ...]) -> np.ndarray:
        """Return the row of one face of each of the `dim`-simplices `rows`.

        The face keeps the vertices that have the given `places` in the simplex.
        """
        others, faces = [place for place in range(dim, -1, -1) if place not in places], rows.copy()
        for dropped, place in enumerate(others):
            replace_by_faces(faces, self.faces[dim - dropped], place)
        return faces


class SimplicesFromFaces(UserList[np.ndarray]):
    """A list for `Complex.simplices` that is worked out from the faces when it is first used.

    Bars and products need only the faces, and the vertices would take as much memory again.
    """

    _vertices: np.ndarray
    _faces: list[np.ndarray]

    @classmethod
    def of(cls, vertices: np.ndarray, faces: list[np.ndarray]) -> list[np.ndarray]:
        """Make the list for a complex with these `faces`, and `vertices` as its first array."""
        simplices = cls.__new__(cls)
        simplices._vertices, simplices._faces = vertices, faces
        return cast(list[np.ndarray], simplices)

    @cached_property
    def data(self) -> list[np.ndarray]:  # type: ignore[override]
        """The arrays. Every method of `UserList` goes through this attribute."""
        found = [self._vertices]
        for faces in self._faces[1:]:
            rows = np.empty_like(faces)
            rows[:, :-1] = found[-1].take(faces[:, -1], axis=0)
            rows[:, -1] = found[-1][faces[:, 0], -1]
            found.append(rows)
        return found

    def __getitem__(self, index: Any) -> Any:
        return self.data[index]

    def __copy__(self) -> Any:
        return list(self)


def sorting_signs(rows: np.ndarray) -> np.ndarray:
    """Return, for each row, the sign of the permutation that sorts it."""
    signs = np.ones(len(rows), dtype=np.int64)
    for i, j in combinations(range(rows.shape[1]), 2):
        signs[rows[:, i] > rows[:, j]] *= -1
    return signs


def component_numbers(n: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Return the number of each vertex's connected component, in a graph on n vertices.

    Edge k joins `tails[k]` and `heads[k]`.
    """
    from scipy.sparse.csgraph import connected_components

    # A matrix, unlike an array, takes 32-bit indices, which SciPy 1.11's graphs need.
    joined = sparse.coo_matrix((np.ones(len(tails)), (tails, heads)), shape=(n, n))
    return connected_components(joined, directed=False)[1]


def sum_duplicates_mod_p(rows: np.ndarray, coefficients: np.ndarray, coeff: int) -> Entries:
    """Add up the coefficients of repeated `rows` mod `coeff`, and drop the sums that are zero.

    Returns the remaining rows, ascending, and their coefficients.
    """
    distinct, place = np.unique(rows, return_inverse=True)
    totals = np.bincount(place, coefficients % coeff, len(distinct)).astype(np.int64) % coeff
    return distinct[totals != 0], totals[totals != 0]


def distinct_faces(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the faces of codimension 1 of the simplices `rows`, each once, and an index to them.

    At [i, j], the index holds the number of the face of simplex i that lacks its j-th vertex.
    """
    distinct = np.empty((rows.size, rows.shape[1] - 1), dtype=np.int32)
    found = np.empty(rows.shape, dtype=np.int32)
    # This still has a slot for every face if none is shared; most are, so it stays sparse.
    table = empty_table(rows.size // 2 + 1)
    count = collect_faces(table, distinct, rows, block_of_slots(rows.shape[1]), found)
    return distinct[:count].copy(), found


def build_complex(
    labels: np.ndarray, simplices: Sequence[np.ndarray], values: Sequence[np.ndarray]
) -> Complex:
    """Check and order a filtered complex that is given as arrays.

    Args:
        labels: An array with the user's label for each vertex number.
        simplices: For each dimension d from 0 up, an (m, d + 1) array of vertex numbers. The rows,
            and the vertices in a row, may come in any order.
        values: For each dimension, the m values at which those simplices enter.

    Returns:
        The complex, ordered by value.

    Raises:
        InputError: If a simplex repeats a vertex, is listed twice, has a value that is not finite,
            lacks a face, or enters before one.
    """
    built = Complex(labels, [], [], [])

    def add_all(control: np.ndarray) -> None:
        for dim, (rows, entry) in enumerate(zip(simplices, values, strict=True)):
            if not control[STOP]:
                shaped = np.ascontiguousarray(rows, dtype=np.int32).reshape(-1, dim + 1)
                _add_dimension(built, shaped, np.asarray(entry, dtype=np.float64))
                control[DONE] += len(rows)
                built._tables.pop(dim - 1, None)

    run("ordering simplices", sum(map(len, values)), add_all)
    built._tables.clear()  # `find` is rare, and builds its own
    return built


def _add_dimension(built: Complex, rows: np.ndarray, values: np.ndarray) -> None:
    """Check the simplices of the next dimension, order them by value, and append them to `built`.

    `built` must hold the hash table of the dimension below, and gains that of this dimension.
    Raises the InputErrors that `build_complex` lists.
    """

    def name(row: np.ndarray) -> str:
        return repr(tuple(built.labels[row].tolist()))

    dim = rows.shape[1] - 1
    rows = rows.copy()
    repeats = sort_rows(rows)
    if repeats >= 0:
        raise InputError(f"simplex {name(rows[repeats])} repeats a vertex")
    if not np.isfinite(values).all():
        i = np.isfinite(values).argmin()
        raise InputError(f"simplex {name(rows[i])} has the value {values[i]}: it must be finite")

    if dim == 0:
        faces, latest = np.empty((len(rows), 0), dtype=np.int32), rows[:, 0]
    else:
        faces = _look_up(built._tables[dim - 1], built.simplices[-1], rows, dim + 1)
        if faces.min(initial=0) < 0:
            i, j = np.argwhere(faces < 0)[0]
            raise InputError(
                f"simplex {name(rows[i])} is listed, but its face {name(np.delete(rows[i], j))} "
                "is missing"
            )
        latest = reduce(np.maximum, faces.T)
        is_early = values < built.values[-1].take(latest)
        if is_early.any():
            i = is_early.argmax()
            raise InputError(
                f"simplex {name(rows[i])} enters at {values[i]}, before its face "
                f"{name(built.simplices[-1][latest[i]])} at {built.values[-1][latest[i]]}"
            )

    # Among ties, a simplex follows its latest face: most columns then need no reduction.
    order = stable_order_of_integers(latest)
    values = values.take(order)
    if (values[1:] < values[:-1]).any():
        by_value = stable_order(values)
        order, values = order.take(by_value), values.take(by_value)
    rows = rows.take(order, axis=0)
    built._tables[dim] = empty_table(len(rows))
    twice = fill_table(built._tables[dim], rows)
    if twice >= 0:
        raise InputError(f"simplex {name(rows[twice])} is listed twice")
    built.simplices.append(rows)
    built.values.append(values)
    built.faces.append(faces.take(order, axis=0))


def _look_up(
    table: np.ndarray, rows: np.ndarray, wanted: np.ndarray, per_simplex: int
) -> np.ndarray:
    """Return the row numbers in `rows` of the simplices `wanted`, or of their faces; -1 if absent.

    `table` is the hash table of `rows`. The result has `per_simplex` columns: 1 to look up the
    simplices themselves, or the width of `wanted` to look up each of their faces.
    """
    found = np.empty((len(wanted), per_simplex), dtype=np.int32)
    find_rows(
        table, rows, np.require(wanted, np.int32, ["C", "W"]), block_of_slots(per_simplex), found
    )
    return found
