"""A filtration that is given simplex by simplex."""

import numbers
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from cupfilt.algebra.complex import Complex, build_complex
from cupfilt.errors import InputError
from cupfilt.filtrations.explicit import ExplicitFiltration
from cupfilt.filtrations.listing import by_dimension, complex_of
from cupfilt.runtime.limits import reserve_simplices

_ADVICE = "list only the faces of the dimensions you need"


class Simplexwise(ExplicitFiltration):
    """(simplex, value) pairs in any order, with ties allowed and any hashable vertex labels.

    Bare simplices enter one by one, at 0, 1, 2, …. Every face must be listed, once, and no
    later than its cofaces.
    """

    def __init__(self, simplices: Iterable[Any]) -> None:
        items = _listed(simplices)
        if items and not _is_pair(items[0]):
            for item in items:
                if _is_pair(item):
                    raise InputError(f"{item!r} has a value, but {items[0]!r} has none")
            items = list(zip(items, range(len(items)), strict=True))
        self._complex = complex_of(items)

    @classmethod
    def from_facets(cls, facets: Iterable[Sequence[Hashable]]) -> "Simplexwise":
        """The complex of all faces of the facets, with everything at 0."""
        labels, rows, _ = by_dimension(_listed(facets))
        top = len(rows) - 1
        reserve_simplices(2.0 ** min(top + 1, 900) - 1, top, _ADVICE)
        faces = np.empty((0, top + 1), dtype=np.int32)
        for dim in range(top, -1, -1):
            given = np.sort(rows[dim], axis=1)
            for row in given[(given[:, 1:] == given[:, :-1]).any(axis=1)][:1]:
                raise InputError(f"simplex {tuple(labels[row].tolist())!r} repeats a vertex")
            rows[dim] = _distinct(np.concatenate([given, faces]))
            if dim:
                reserve_simplices(sum(map(len, rows[dim:])) + rows[dim].size, dim, _ADVICE)
                faces = np.concatenate([np.delete(rows[dim], j, axis=1) for j in range(dim + 1)])
        self = cls.__new__(cls)
        self._complex = build_complex(labels, rows, [np.zeros(len(part)) for part in rows])
        return self

    @property
    def dimension(self) -> int:
        return self._complex.dim

    def skeleton(self, dim: int) -> Complex:
        return self._complex.skeleton(dim)

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"simplices": len(self), "dimension": self.dimension}

    def __len__(self) -> int:
        return len(self._complex)

    def __repr__(self) -> str:
        return f"Simplexwise({len(self)} simplices, dimension {self.dimension})"


def _listed(simplices: Any) -> list[Any]:
    if isinstance(simplices, str | bytes) or not isinstance(simplices, Iterable):
        raise InputError(f"expected a list of simplices, not {type(simplices).__name__}")
    return list(simplices.items() if isinstance(simplices, dict) else simplices)


def _is_pair(item: Any) -> bool:
    return (
        isinstance(item, tuple | list)
        and len(item) == 2
        and isinstance(item[0], tuple | list | set | frozenset | range | np.ndarray)
        and isinstance(item[1], numbers.Real)
    )


def _distinct(rows: np.ndarray) -> np.ndarray:
    rows = rows[np.lexsort(rows.T)]
    return rows[np.append(True, (rows[1:] != rows[:-1]).any(axis=1))]
