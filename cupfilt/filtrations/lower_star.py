"""The lower-star filtration of a function on the vertices of a complex."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cupfilt.algebra.complex import Complex, build_complex
from cupfilt.errors import InputError
from cupfilt.filtrations.base import Derived, Filtration
from cupfilt.filtrations.explicit import ExplicitFiltration
from cupfilt.filtrations.simplexwise import Simplexwise


def lower_star(
    complex: Filtration | Iterable[Sequence[Hashable]],
    function: Callable[[Any], float] | Mapping[Any, float] | Sequence[float] | np.ndarray,
) -> Filtration:
    """Let each simplex enter at the greatest value of a function on its vertices.

    Args:
        complex: A list of facets, or a filtration whose values are ignored.
        function: A callable, a mapping, or a sequence that is indexed by the vertex labels.

    Returns:
        The lower-star filtration.

    Raises:
        InputError: If the facets are invalid, or the function gives no number for a vertex.
    """
    if not isinstance(complex, Filtration):
        complex = Simplexwise.from_facets(complex)
    heights = {}
    for label in complex.skeleton(0).labels.tolist():
        try:
            if not callable(function) and not isinstance(function, Mapping) and label < 0:
                raise IndexError  # a sequence would count a negative label from its end
            heights[label] = float(function(label) if callable(function) else function[label])
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(f"the function gives no number for the vertex {label!r}") from error
    return _LowerStar(complex, heights)


class _LowerStar(Derived, ExplicitFiltration):
    """The filtration that `lower_star` returns. `heights` holds the value of each vertex label."""

    def __init__(self, complex: Filtration, heights: dict[Hashable, float]) -> None:
        self._complex, self._heights = complex, heights
        self.facts = replace(
            self._inherited_facts([complex], "lower_star"),
            has_distance_values=False,
            dimension=complex.listed_dimension(),
            points=complex.facts.points,
        )

    def skeleton(self, dim: int) -> Complex:
        bare = self._complex.skeleton(dim)
        heights = np.array([self._heights[label] for label in bare.labels.tolist()])
        values = [heights[rows].max(axis=1) for rows in bare.simplices]
        return build_complex(bare.labels, bare.simplices, values)
