"""Pairs of filtrations, whose relative cohomology is that of the whole with a cone on the part."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np

from cupfilt.algebra.complex import Complex, build_complex
from cupfilt.algebra.labels import label_array, numbers_of
from cupfilt.errors import InputError
from cupfilt.filtrations.base import Derived, Filtration
from cupfilt.filtrations.explicit import ExplicitFiltration
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.filtrations.weighted import WeightedGraph

_TIP = "tip"
_FOR_FACETS = "for a list of simplices, take `Simplexwise.from_facets`"


def quotient(f: Filtration, part: Iterable[Hashable] | Filtration) -> Filtration:
    """Collapse a part of a filtration, by putting a cone on it, for relative cohomology.

    Write K_t for the complex at scale t, and A_t for the part. In positive degrees, the result has
    the ring H*(K_t, A_t), with its products and Steenrod squares. Degree 0 has one more class, that
    of the cone's tip. A cycle is a relative one once its simplices on the tip are left out.

    Args:
        f: The filtration.
        part: Some labels of its vertices, which stand for all its simplices on those. Or else a
            filtration with some of its simplices, none of which enters earlier than in `f`.

    Returns:
        The filtration with one more vertex, which enters with the first. That is labelled "tip", or
        "tip 2" and so on if the label is taken. For some vertices of a `FlagFiltration`, it is one
        too. If the part has a lower threshold than `f`, the result has that one.

    Raises:
        InputError: If `f` is no filtration, or the part doesn't lie in it. Of a part that is a
            filtration, simplices above dimension 1 are checked only once they are needed.
    """
    if not isinstance(f, Filtration):
        raise InputError(f"expected a Filtration, not {type(f).__name__}")
    if isinstance(part, Filtration):
        result = _ConedComplex(f, part)
        result.skeleton(1)
        return result
    if isinstance(part, str) or not np.iterable(part):
        raise InputError(f"the part must be a list of vertex labels or a filtration, not {part!r}")
    labels = part.tolist() if isinstance(part, np.ndarray) else list(part)
    if any(isinstance(x, bool | np.bool_) or not isinstance(x, Hashable) for x in labels):
        raise InputError(
            f"the part must list vertex labels: for a mask, take `labels[mask]`, and {_FOR_FACETS}"
        )
    if isinstance(f, FlagFiltration):
        return _ConedGraph(f, label_array(labels))
    result = _ConedComplex(f, label_array(labels))
    result.skeleton(0)
    return result


class _Quotient(Derived):
    """The base class of the filtrations that `quotient` returns."""

    def _inherit_from(self, parts: list[Filtration]) -> None:
        """Set the threshold and the facts from those of the whole, and of a part that has any."""
        self.threshold, dims = (
            min(x.threshold for x in parts),
            [x.listed_dimension() for x in parts],
        )
        dimension = None if dims[0] is None else dims[0] + 1
        if dims[0] is not None and len(dims) > 1 and dims[1] is not None:
            dimension = max(dims[0], dims[1] + 1)
        self.facts = replace(
            self._inherited_facts(parts, "quotient"),
            dimension=dimension,
            has_distance_values=parts[0].has_distance_values(),
        )


class _ConedGraph(_Quotient, WeightedGraph):
    """A flag filtration with one more vertex, joined to each of some others as that enters."""

    def __init__(self, whole: FlagFiltration, part: np.ndarray) -> None:
        graph = whole.whole_graph()
        joined = np.unique(_vertex_numbers(graph.labels, part))
        spokes = np.column_stack([joined, np.full(len(joined), len(graph.labels))])
        super().__init__(
            _with_a_tip(graph.labels),
            np.append(graph.births, graph.births.min()),
            np.vstack([graph.edges, spokes]),
            np.append(graph.values, graph.births[joined]),
        )
        self._inherit_from([whole])


class _ConedComplex(_Quotient, ExplicitFiltration):
    """Any filtration with a cone on a part, whose skeletons are built on demand."""

    def __init__(self, whole: Filtration, part: Filtration | np.ndarray) -> None:
        self._whole, self._part = whole, part
        self._inherit_from([whole, part] if isinstance(part, Filtration) else [whole])

    def skeleton(self, dim: int) -> Complex:
        whole = self._whole.skeleton(dim).up_to(self.threshold)
        if isinstance(self._part, Filtration):
            bases, entries = _placed(self._part.skeleton(dim).up_to(self.threshold), whole)
        else:
            bases, entries = _spanned(self._part, whole)
        # The tip is the cone on the empty simplex.
        bases, entries = [np.empty((1, 0), np.int32), *bases], [whole.values[0][:1], *entries]
        cones = (np.column_stack([x, np.full(len(x), len(whole.labels))]) for x in bases)
        simplices = [np.vstack(pair) for pair in zip(whole.simplices, cones, strict=False)]
        values = [np.append(*pair) for pair in zip(whole.values, entries, strict=False)]
        return build_complex(_with_a_tip(whole.labels), simplices, values)


def _with_a_tip(labels: np.ndarray) -> np.ndarray:
    """Return some labels, followed by a new one for the tip of the cone."""
    taken = labels.tolist()
    names = (_TIP if i == 1 else f"{_TIP} {i}" for i in range(1, len(taken) + 2))
    return label_array([*taken, next(name for name in names if name not in taken)])


def _vertex_numbers(labels: np.ndarray, part: np.ndarray) -> np.ndarray:
    """Return the places of a part's labels among those of the whole, or raise `InputError`."""
    numbers = numbers_of(labels, part)
    if (numbers < 0).any():
        label = part[numbers < 0].tolist()[0]
        hint = _FOR_FACETS if isinstance(label, tuple) else "if it has landmarks, only those are"
        raise InputError(
            f"the part is not inside the filtration: {label!r} is none of its vertices ({hint})"
        )
    return numbers


def _spanned(part: np.ndarray, whole: Complex) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Return, by dimension, the simplices of a complex on some vertex labels, and their values."""
    is_in = np.zeros(len(whole.labels), dtype=bool)
    is_in[_vertex_numbers(whole.labels, part)] = True
    kept = [is_in[rows].all(axis=1) for rows in whole.simplices]
    simplices = [rows[mask] for rows, mask in zip(whole.simplices, kept, strict=True)]
    return simplices, [values[mask] for values, mask in zip(whole.values, kept, strict=True)]


def _placed(part: Complex, whole: Complex) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Return a part's simplices in the vertex numbers of the whole, and their values, by dimension.

    Raises `InputError` if one is no simplex of the whole, or enters there later.
    """
    numbers, placed = numbers_of(whole.labels, part.labels), []
    for dim, (simplices, values) in enumerate(zip(part.simplices, part.values, strict=True)):
        placed.append(np.sort(numbers[simplices], axis=1))
        rows = np.where((placed[-1] >= 0).all(axis=1), whole.find(placed[-1]), -1)
        own = np.append(whole.values[dim], np.inf)[rows]
        if len(wrong := np.flatnonzero(own > values)):
            i = wrong[0]
            there = (
                "is not in the filtration" if rows[i] < 0 else f"enters the filtration at {own[i]}"
            )
            raise InputError(
                f"the part is not inside the filtration: its simplex "
                f"{tuple(part.labels[simplices[i]].tolist())} enters at {values[i]}, but {there}"
            )
    return placed, part.values
