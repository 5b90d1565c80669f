"""Conversions between a `Complex` and the simplices that users give, as Python lists or as arrays.

The form of the input is checked here. `build_complex` then checks that it is a filtered complex.
"""

import array
import contextlib
from collections.abc import Hashable, Iterable, Iterator, Mapping
from itertools import chain, islice
from operator import itemgetter
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.algebra.complex import Complex, build_complex
from cupfilt.algebra.labels import label_array, number_labels_in
from cupfilt.errors import InputError, TooLargeError
from cupfilt.runtime.checks import as_reals

_MOST_VERTICES = 1 << 16
"""The most vertices that one simplex may have. A larger one has too many edges to list."""
_CHUNK = 4096
"""The number of simplices read at a time: few enough that each pass finds them in the cache."""

T = TypeVar("T")


class Listing:
    """A collector of simplices on any labels, which sorts them into an array for each dimension."""

    def __init__(self) -> None:
        self._parts: list[list[np.ndarray]] = []
        self._count = 0

    def add(self, simplices: list[Any]) -> np.ndarray:
        """Collect some more simplices, each a sequence of labels, and return their dimensions."""
        for kind in set(map(type, simplices)):
            if issubclass(kind, str | bytes) or not hasattr(kind, "__len__"):
                example = next(simplex for simplex in simplices if type(simplex) is kind)
                raise InputError(f"a simplex must be a tuple of vertices, not {example!r}")
        sizes = np.fromiter(map(len, simplices), dtype=np.int64, count=len(simplices))
        if not sizes.all():
            raise InputError(f"simplex number {self._count + sizes.argmin()} has no vertices")
        if sizes.max() > _MOST_VERTICES:
            raise TooLargeError(f"a simplex of {sizes.max()} vertices has too many edges to list")
        labels = _compact_labels(list(chain.from_iterable(simplices)))
        starts = np.cumsum(sizes) - sizes
        self._parts += [[] for _ in range(len(self._parts), sizes.max())]
        for size in np.flatnonzero(np.bincount(sizes)).tolist():
            self._parts[size - 1].append(labels[starts[sizes == size, None] + np.arange(size)])
        self._count += len(simplices)
        return sizes - 1

    def numbered(self) -> tuple[np.ndarray, list[np.ndarray]]:
        """Return the distinct labels, and for each dimension the simplices as indices into them.

        This empties the listing to save memory, so it can be called only once.
        """
        if not self._count:
            raise InputError("there are no simplices")
        rows = []
        for dim, parts in enumerate(self._parts):
            rows.append(np.concatenate([np.empty((0, dim + 1), dtype=np.int32), *parts]))
            parts.clear()
        return number_labels_in(rows), rows


def _compact_labels(items: list[Any]) -> np.ndarray:
    """Return the labels as `label_array` does, but as int32 if they are all integers that fit.

    That common case takes one pass, and half the memory.
    """
    with contextlib.suppress(TypeError, OverflowError):
        labels = np.frombuffer(array.array("i", items), dtype=np.intc)
        doubtful = [0, *np.flatnonzero(labels >> 1 == 0).tolist()]  # True and False pass as 1 and 0
        if label_array(items[i] for i in doubtful).dtype != object:
            return labels
    return label_array(items)


def chunks(items: Iterable[T]) -> Iterator[list[T]]:
    """Yield the items in lists of `_CHUNK`, of which the last may be shorter."""
    stream = iter(items)
    while chunk := list(islice(stream, _CHUNK)):
        yield chunk


def complex_of(pairs: Iterable[Any], dim: int | None = None) -> Complex:
    """Build the complex of some (simplex, value) pairs: all of it, or its skeleton up to `dim`."""
    listing, values = Listing(), dict[int, bytearray]()
    for items in chunks(pairs):
        try:
            if set(map(len, items)) - {2}:
                raise ValueError(f"{next(item for item in items if len(item) != 2)!r} is no pair")
            simplices = list(map(itemgetter(0), items))
            given = np.fromiter(map(itemgetter(1), items), dtype=np.float64, count=len(items))
        except (TypeError, ValueError, OverflowError, KeyError) as error:
            raise InputError(f"expected (simplex, value) pairs with real values: {error}") from None
        dims = listing.add(simplices)
        for d in np.flatnonzero(np.bincount(dims)).tolist():
            values.setdefault(d, bytearray()).extend(given[dims == d].data)
    labels, rows = listing.numbered()
    rows = rows if dim is None else rows[: dim + 1]
    built = build_complex(
        labels, rows, [np.frombuffer(values.get(d, b"")) for d in range(len(rows))]
    )
    return built if dim is None or dim == built.dim else built.skeleton(dim)


def complex_of_arrays(simplices: Iterable[ArrayLike], values: Iterable[ArrayLike]) -> Complex:
    """Build a complex from two lists that each have an array for every dimension from 0 up.

    `simplices[d]` has a row of d + 1 integer labels for each simplex, and `values[d]` their values.
    """
    simplices, values = _by_dimension(simplices, "simplices"), _by_dimension(values, "values")
    if len(simplices) != len(values):
        raise InputError(
            f"simplices has {len(simplices)} arrays and values has {len(values)}: "
            "each needs one for every dimension from 0 up"
        )
    rows = [_label_rows(part, dim) for dim, part in enumerate(simplices)]
    reals = []
    for dim, part in enumerate(values):
        reals.append(as_reals(part, f"values[{dim}] must be an array of real numbers"))
        if reals[dim].shape != (len(rows[dim]),):
            raise InputError(
                f"values[{dim}] must have the shape ({len(rows[dim])},), a value for each row of "
                f"simplices[{dim}], not {reals[dim].shape}"
            )
    while rows and not len(rows[-1]):
        del rows[-1], reals[-1]
    if not rows:
        raise InputError("there are no simplices")
    labels = number_labels_in(rows)
    return build_complex(labels, rows, reals)


def _by_dimension(arrays: Iterable[ArrayLike], name: str) -> list[ArrayLike]:
    """Return the arrays as a new list, or raise an `InputError` about the argument `name`."""
    if isinstance(arrays, Iterable) and not isinstance(arrays, str | bytes | Mapping):
        with contextlib.suppress(TypeError):
            return list(arrays)
    raise InputError(
        f"{name} must be a list with an array for each dimension, not {type(arrays).__name__}"
    )


def _label_rows(given: ArrayLike, dim: int) -> np.ndarray:
    """Check the array of the simplices of dimension `dim`, and return it as int32 or int64."""
    demand = f"simplices[{dim}] must be an array of integers of shape (n, {dim + 1})"
    try:
        rows = np.asarray(given)
    except (TypeError, ValueError) as error:
        raise InputError(f"{demand}: {error}") from None
    if rows.shape[:1] == (0,):
        return np.empty((0, dim + 1), dtype=np.int32)
    if rows.shape[1:] != (dim + 1,):
        raise InputError(f"{demand}, not {rows.shape}")
    if rows.dtype.kind not in "iu":
        raise InputError(f"{demand}, not of {rows.dtype}")
    if np.ma.is_masked(given):
        raise InputError(f"{demand}: it has masked entries")
    if np.can_cast(rows.dtype, np.int32):
        return rows.astype(np.int32, copy=False)
    if int(rows.max()) > np.iinfo(np.int64).max:
        raise InputError(f"simplices[{dim}] has the label {rows.max()}: it must be below 2^63")
    return rows.astype(np.int64, copy=False)


def pairs_of(complex: Complex) -> Iterator[tuple[tuple[Hashable, ...], float]]:
    """Yield the (simplex, value) pairs of a complex, by dimension, with labels as the vertices."""
    for rows, values in zip(complex.simplices, complex.values, strict=True):
        yield from zip(map(tuple, complex.labels[rows].tolist()), values.tolist(), strict=True)
