"""A filtration that is given simplex by simplex, as facets, or as arrays.

`listing` and `facets` turn each of these forms into a complex.
"""

import numbers
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.algebra.complex import Complex
from cupfilt.errors import InputError
from cupfilt.filtrations.explicit import ExplicitFiltration
from cupfilt.filtrations.facets import Facets
from cupfilt.filtrations.listing import complex_of, complex_of_arrays


class Simplexwise(ExplicitFiltration):
    """A filtration that is given simplex by simplex. `len` counts the simplices.

    Args:
        simplices: (simplex, value) pairs in any order, or a dictionary of them. Ties are allowed,
            and a simplex is a sequence of any hashable vertex labels. Bare simplices, with no
            values, enter one by one at 0, 1, 2, ….

    Raises:
        InputError: Unless every face is listed, once, with a finite value, and no later than its
            cofaces.
    """

    def __init__(self, simplices: Iterable[Any]) -> None:
        items = _as_list(simplices)
        if items and not _is_pair(items[0]):
            for item in items:
                if _is_pair(item):
                    raise InputError(f"{item!r} has a value, but {items[0]!r} has none")
            items = list(zip(items, range(len(items)), strict=True))
        self._set_complex(complex_of(items))

    def _set_complex(self, complex: Complex | Facets) -> None:
        """Store the complex, and record its dimension in the facts."""
        self._complex = complex
        self.facts = replace(self.facts, dimension=complex.dim)

    @classmethod
    def from_facets(cls, facets: Iterable[Sequence[Hashable]]) -> "Simplexwise":
        """Make the complex of all faces of some simplices, with everything at the value 0.

        Faces are listed only up to the dimension that a computation needs.

        Args:
            facets: The maximal simplices, each as a sequence of vertex labels.

        Returns:
            The filtration.

        Raises:
            InputError: If they are no list of simplices.
        """
        self = cls.__new__(cls)
        self._set_complex(Facets(_as_list(facets)))
        return self

    @classmethod
    def from_arrays(
        cls, simplices: Iterable[ArrayLike], values: Iterable[ArrayLike]
    ) -> "Simplexwise":
        """Make a filtration of arrays, with no Python object for each simplex.

        Args:
            simplices: For each dimension d from 0 up, an (n, d + 1) array of integer vertex labels.
                The rows, and the vertices in a row, may come in any order.
            values: For each dimension, the n values at which those simplices enter.

        Returns:
            The filtration, which keeps no reference to the arrays.

        Raises:
            InputError: If an array has the wrong shape or type, and unless every face is listed,
                once, with a finite value, and no later than its cofaces.
        """
        self = cls.__new__(cls)
        self._set_complex(complex_of_arrays(simplices, values))
        return self

    @property
    def dimension(self) -> int:
        """The greatest dimension of a simplex."""
        return self._complex.dim

    def skeleton(self, dim: int) -> Complex:
        return self._complex.skeleton(dim)

    def describe(self) -> dict[str, Any]:
        about = {"simplices": self._count(always=False), "dimension": self.dimension}
        return super().describe() | about

    def _count(self, always: bool) -> int | None:
        """Return the number of simplices, or None if that would take long and `always` is False."""
        complex = self._complex
        return complex.count(always) if isinstance(complex, Facets) else len(complex)

    def __len__(self) -> int:
        return self._count(always=True) or 0

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        count = self._count(always=False) or "uncounted"
        return f"Simplexwise({count} simplices, dimension {self.dimension})"


def _as_list(simplices: Iterable[object]) -> list[Any]:
    """Return an iterable as a list, and a dictionary as its items, or else raise `InputError`."""
    if isinstance(simplices, str | bytes) or not isinstance(simplices, Iterable):
        raise InputError(f"expected a list of simplices, not {type(simplices).__name__}")
    if isinstance(simplices, list):
        return simplices
    return list(simplices.items() if isinstance(simplices, dict) else simplices)


def _is_pair(item: object) -> bool:
    """Return whether an item is a (simplex, value) pair, as opposed to a bare simplex."""
    return (
        isinstance(item, tuple | list)
        and len(item) == 2
        and isinstance(item[0], tuple | list | set | frozenset | range | np.ndarray)
        and isinstance(item[1], numbers.Real)
    )
