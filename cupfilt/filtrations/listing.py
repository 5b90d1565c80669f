"""Between Python lists of simplices and arrays."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from cupfilt.algebra.complex import Complex, build_complex
from cupfilt.algebra.labels import number_labels
from cupfilt.errors import InputError


def by_dimension(simplices: Sequence[Any]) -> tuple[np.ndarray, list[np.ndarray], np.ndarray]:
    """The labels, the rows of vertex numbers in each dimension, and each simplex's dimension."""
    if not len(simplices):
        raise InputError("there are no simplices")
    for kind in set(map(type, simplices)):
        if issubclass(kind, str | bytes) or not hasattr(kind, "__len__"):
            example = next(simplex for simplex in simplices if type(simplex) is kind)
            raise InputError(f"a simplex must be a tuple of vertices, not {example!r}")
    sizes = np.fromiter(map(len, simplices), dtype=np.int64, count=len(simplices))
    if not sizes.all():
        raise InputError(f"simplex number {sizes.argmin()} has no vertices")
    labels, numbers = number_labels(list(chain.from_iterable(simplices)))
    starts = np.cumsum(sizes) - sizes
    rows = [numbers[starts[sizes == k, None] + np.arange(k)] for k in range(1, sizes.max() + 1)]
    return labels, rows, sizes - 1


def complex_of(pairs: Iterable[Any], dim: int | None = None) -> Complex:
    """The complex of some (simplex, value) pairs, whole or up to a dimension."""
    items = list(pairs)
    try:
        if set(map(len, items)) - {2}:
            raise ValueError(f"{next(item for item in items if len(item) != 2)!r} is no pair")
        simplices = list(map(itemgetter(0), items))
        values = np.fromiter(map(itemgetter(1), items), dtype=np.float64, count=len(items))
    except (TypeError, ValueError, OverflowError, KeyError) as error:
        raise InputError(f"expected (simplex, value) pairs with real values: {error}") from None
    labels, rows, dims = by_dimension(simplices)
    rows = rows if dim is None else rows[: dim + 1]
    built = build_complex(labels, rows, [values[dims == d] for d in range(len(rows))])
    return built if dim is None or dim == built.dim else built.skeleton(dim)


def pairs_of(complex: Complex) -> Iterator[tuple[tuple[Hashable, ...], float]]:
    """The (simplex, value) pairs of a complex, by dimension."""
    for rows, values in zip(complex.simplices, complex.values, strict=True):
        yield from zip(map(tuple, complex.labels[rows].tolist()), values.tolist(), strict=True)
