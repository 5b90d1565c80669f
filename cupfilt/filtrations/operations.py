"""Wedges, disjoint unions, products and suspensions of filtrations.

If all the parts are flag filtrations, only their graphs are combined, and the result is a flag
filtration too. Otherwise their skeletons are combined, each time that one is asked for.
"""

import itertools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from cupfilt.algebra.complex import Complex, build_complex
from cupfilt.algebra.labels import label_array
from cupfilt.errors import InputError
from cupfilt.filtrations.base import Derived, Filtration
from cupfilt.filtrations.explicit import ExplicitFiltration
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.filtrations.weighted import WeightedGraph
from cupfilt.runtime.limits import check_simplices_fit


class _Arrays(NamedTuple):
    """The arguments of `build_complex`: the labels, and the simplices and values by dimension."""

    labels: np.ndarray
    simplices: list[np.ndarray]
    values: list[np.ndarray]


class _Operation(NamedTuple):
    """One way of combining filtrations.

    `of_complexes` combines the parts' skeletons, all of one dimension. `of_graphs` combines their
    1-skeletons, if all the parts are flag filtrations. `dimension` gives the dimension of the
    result from those of the parts.
    """

    name: str
    of_complexes: Callable[[Sequence[Complex]], _Arrays]
    of_graphs: Callable[[Sequence[Complex]], _Arrays]
    dimension: Callable[[list[int]], int]


def disjoint_union(*parts: Filtration) -> Filtration:
    """Put filtrations side by side.

    Args:
        *parts: The filtrations.

    Returns:
        Their union, in which the vertex v of part i is labelled (i, v). It is a `FlagFiltration` if
        all the parts are.

    Raises:
        InputError: If there is no part, or one is not a filtration.
    """
    glue = partial(_glue, basepoints=())
    return _combine(parts, _Operation("disjoint_union", glue, glue, max))


def wedge(*parts: Filtration, basepoints: Sequence[Hashable] | None = None) -> Filtration:
    """Glue filtrations together at one vertex of each.

    Args:
        *parts: The filtrations.
        basepoints: The label of the vertex to glue in each part, by default its earliest.

    Returns:
        The wedge, in which the vertex v of part i is labelled (i, v), and the glued one keeps its
        label from part 0. It is a `FlagFiltration` if all the parts are.

    Raises:
        InputError: If there is no part, one is not a filtration, or the basepoints are not one
            vertex of each.
    """
    _check_parts(parts)
    vertices = [part.skeleton(0) for part in parts]
    labels = [x.labels[x.simplices[0][:, 0]].tolist() for x in vertices]
    basepoints = [x[0] for x in labels] if basepoints is None else list(basepoints)
    are_vertices = (point in own for point, own in zip(basepoints, labels, strict=True))
    if len(basepoints) != len(parts) or not all(are_vertices):
        raise InputError(f"the basepoints {basepoints!r} must be one vertex of each part")
    glue = partial(_glue, basepoints=basepoints)
    return _combine(parts, _Operation("wedge", glue, glue, max))


def product(*parts: Filtration) -> Filtration:
    """Multiply filtrations, so that the complex at scale t is X_t × Y_t up to homotopy.

    Args:
        *parts: The filtrations.

    Returns:
        The product, on vertices (x, y); more factors nest to the left, as in ((x, y), z). It is a
        `FlagFiltration` if all the parts are.

    Raises:
        InputError: If there is no part, or one is not a filtration.
    """
    _check_parts(parts)
    operation = _Operation("product", _multiply, partial(_multiply, both_diagonals=True), sum)
    return reduce(lambda x, y: _combine((x, y), operation), parts)


def suspension(part: Filtration) -> Filtration:
    """Put two cones over a filtration, which raises the degree of every reduced class by one.

    Args:
        part: The filtration.

    Returns:
        The suspension, in which the vertex v is labelled (0, v). The tips, "north" and "south",
        enter with the first vertex. It is a `FlagFiltration` if the part is.

    Raises:
        InputError: If the part is not a filtration.
    """
    return _combine([part], _Operation("suspension", _suspend, _suspend, _one_higher))


def _check_parts(parts: Sequence[Filtration]) -> None:
    """Raise `InputError` unless there is at least one part, and every part is a filtration."""
    if not parts or not all(isinstance(part, Filtration) for part in parts):
        raise InputError("expected one or more filtrations, as separate arguments")


class _Combination(Derived):
    """The base class of the filtrations that an `_Operation` makes of some parts."""

    def _inherit_from(self, parts: Sequence[Filtration], operation: _Operation) -> None:
        """Set the threshold and the facts from those of the parts."""
        known = [dim for part in parts if (dim := part.listed_dimension()) is not None]
        dimension = operation.dimension(known) if len(known) == len(parts) else None
        self.threshold = max(part.threshold for part in parts)
        self.facts = replace(self._inherited_facts(parts, operation.name), dimension=dimension)


class _CombinedComplex(_Combination, ExplicitFiltration):
    """A combination of any filtrations, whose skeletons are combined on demand."""

    def __init__(self, parts: Sequence[Filtration], operation: _Operation) -> None:
        self._parts, self._operation = parts, operation
        self._inherit_from(parts, operation)

    def skeleton(self, dim: int) -> Complex:
        skeletons = [part.skeleton(dim) for part in self._parts]
        return build_complex(*self._operation.of_complexes(skeletons))


class _CombinedGraph(_Combination, WeightedGraph):
    """A combination of flag filtrations, whose graphs are combined at once."""

    def __init__(self, parts: Sequence[Filtration], operation: _Operation) -> None:
        graphs = [part.skeleton(1) for part in parts]
        labels, (vertices, edges), (births, values) = operation.of_graphs(graphs)
        super().__init__(labels, births[np.argsort(vertices[:, 0])], edges, values)
        self._inherit_from(parts, operation)


def _combine(parts: Sequence[Filtration], operation: _Operation) -> Filtration:
    """Apply an operation to some filtrations. The result is a flag filtration if they all are."""
    _check_parts(parts)
    if all(isinstance(part, FlagFiltration) for part in parts):
        return _CombinedGraph(parts, operation)
    return _CombinedComplex(parts, operation)


def _one_higher(dimensions: list[int]) -> int:
    """Return the dimension of a suspension, given a list of the dimension of its one part."""
    return dimensions[0] + 1


def _glue(parts: Sequence[Complex], basepoints: Sequence[Hashable]) -> _Arrays:
    """Return the disjoint union of some complexes, with their `basepoints`, if any, identified.

    `basepoints` is empty, or has a vertex label for each part. The glued vertex enters with the
    earliest of them.
    """
    place: dict[Hashable, int] = {}
    numbers = []
    for i, part in enumerate(parts):
        names = [
            (0, basepoints[0]) if basepoints and label == basepoints[i] else (i, label)
            for label in part.labels.tolist()
        ]
        numbers.append(np.array([place.setdefault(name, len(place)) for name in names]))
    dims = range(parts[0].dim + 1)
    rows = [
        np.concatenate([new[x.simplices[d]] for new, x in zip(numbers, parts, strict=True)])
        for d in dims
    ]
    values = [np.concatenate([part.values[d] for part in parts]) for d in dims]
    by_birth = np.argsort(values[0], kind="stable")
    first = by_birth[np.unique(rows[0][by_birth], return_index=True)[1]]
    rows[0], values[0] = rows[0][first], values[0][first]
    return _Arrays(label_array(place), rows, values)


def _suspend(parts: Sequence[Complex]) -> _Arrays:
    """Return the suspension of the one complex in `parts`, up to that complex's own dimension."""
    [base] = parts
    tips = len(base.labels), len(base.labels) + 1
    below = [np.empty((1, 0), dtype=np.int32), *base.simplices]  # a tip is the cone on nothing
    entries = [base.values[0][:1], *base.values]
    rows, values = [], []
    for dim in range(base.dim + 1):
        cones = [np.column_stack([below[dim], np.full(len(below[dim]), tip)]) for tip in tips]
        rows.append(np.concatenate([base.simplices[dim], *cones]))
        values.append(np.concatenate([base.values[dim], entries[dim], entries[dim]]))
    labels = [*((0, label) for label in base.labels.tolist()), "north", "south"]
    return _Arrays(label_array(labels), rows, values)


def _multiply(parts: Sequence[Complex], both_diagonals: bool = False) -> _Arrays:
    """Return the product of the two complexes in `parts`, up to the dimension of the first.

    The product has the staircase triangulation: a simplex is a rising path through the grid of the
    vertices of two simplices, and enters with the later of the two.

    `both_diagonals` is for graphs, and keeps both diagonals of each square. The flag complex is
    then the Rips complex of the max metric, which is homotopy equivalent to the product.
    """
    x, y = parts
    sizes = np.outer(list(map(len, x.values)), list(map(len, y.values))).astype(float)
    rows: list[list[np.ndarray]] = [[np.empty((0, d + 1), int)] for d in range(x.dim + 1)]
    values: list[list[np.ndarray]] = [[np.empty(0)] for _ in rows]
    # A path that ends at (p, q) gives a simplex for each p-simplex of x with each q-simplex of y.
    paths: list[tuple[tuple[int, int], ...]] = [((0, 0),)]
    listed = 0.0
    for d in range(x.dim + 1):
        paths = [path for path in paths if max(path[-1]) <= x.dim and sizes[path[-1]]]
        listed += sum(sizes[path[-1]] for path in paths)
        check_simplices_fit(listed, d)
        for path in paths:
            (p, q), (i, j) = path[-1], np.array(path).T
            is_square = p == q == 1
            for columns in [j, j[::-1]] if both_diagonals and is_square else [j]:
                pairs = x.simplices[p][:, None, i] * np.int64(len(y.labels))
                rows[d].append((pairs + y.simplices[q][:, columns]).reshape(-1, d + 1))
                values[d].append(np.maximum.outer(x.values[p], y.values[q]).ravel())
        steps = (0, 1), (1, 0), (1, 1)
        paths = [(*path, (path[-1][0] + a, path[-1][1] + b)) for path in paths for a, b in steps]
    labels = label_array(itertools.product(x.labels.tolist(), y.labels.tolist()))
    return _Arrays(labels, list(map(np.concatenate, rows)), list(map(np.concatenate, values)))
