"""Wedges, disjoint unions, products and suspensions of filtrations. Flag filtrations stay flag."""

import itertools
from collections.abc import Callable, Hashable, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from cupfilt.algebra.complex import Complex, build_complex
from cupfilt.algebra.labels import label_array
from cupfilt.errors import InputError
from cupfilt.filtrations.base import Filtration
from cupfilt.filtrations.explicit import ExplicitFiltration
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.filtrations.weighted import WeightedGraph
from cupfilt.runtime.limits import ADVICE, reserve_simplices


class _Arrays(NamedTuple):
    labels: np.ndarray
    simplices: list[np.ndarray]
    values: list[np.ndarray]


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
    return _combine(parts, partial(_glue, basepoints=()))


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
    _check(parts)
    vertices = [part.skeleton(0) for part in parts]
    labels = [x.labels[x.simplices[0][:, 0]].tolist() for x in vertices]
    basepoints = [x[0] for x in labels] if basepoints is None else list(basepoints)
    if len(basepoints) != len(parts) or any(map(lambda v, x: v not in x, basepoints, labels)):
        raise InputError(f"the basepoints {basepoints!r} must be one vertex of each part")
    return _combine(parts, partial(_glue, basepoints=basepoints))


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
    _check(parts)
    return reduce(lambda x, y: _combine((x, y), _multiply), parts)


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
    return _combine([part], _suspend)


def _check(parts: Sequence[Filtration]) -> None:
    if not parts or not all(isinstance(part, Filtration) for part in parts):
        raise InputError("expected one or more filtrations, as separate arguments")


class _OfParts(Filtration):
    """What a combination takes over from its parts."""

    def _take_over(self, parts: Sequence[Filtration], rule: Callable[..., _Arrays]) -> None:
        dims = [dim for part in parts if (dim := part.listed_dimension()) is not None]
        self._dimension = None
        if len(dims) == len(parts):
            self._dimension = sum(dims) if rule is _multiply else max(dims) + (rule is _suspend)
        self.threshold = max(part.threshold for part in parts)
        self._doubts = tuple(doubt for part in parts for doubt in part._doubts)
        self._is_cut_off = any(part.is_cut_off() for part in parts)
        self._has_distances = all(part.has_distance_values() for part in parts)

    def listed_dimension(self) -> int | None:
        return self._dimension

    def is_cut_off(self) -> bool:
        return self._is_cut_off or super().is_cut_off()

    def has_distance_values(self) -> bool:
        return self._has_distances


class _Combined(_OfParts, ExplicitFiltration):
    def __init__(self, parts: Sequence[Filtration], rule: Callable[..., _Arrays]) -> None:
        self._parts, self._rule = parts, rule
        self._take_over(parts, rule)

    def skeleton(self, dim: int) -> Complex:
        return build_complex(*self._rule([part.skeleton(dim) for part in self._parts], False))


class _CombinedGraph(_OfParts, WeightedGraph):
    def __init__(self, parts: Sequence[Filtration], rule: Callable[..., _Arrays]) -> None:
        labels, (vertices, edges), (births, values) = rule([x.skeleton(1) for x in parts], True)
        super().__init__(labels, births[np.argsort(vertices[:, 0])], edges, values)
        self._take_over(parts, rule)

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"kind": WeightedGraph.__name__}


def _combine(parts: Sequence[Filtration], rule: Callable[..., _Arrays]) -> Filtration:
    _check(parts)
    is_flag = all(isinstance(part, FlagFiltration) for part in parts)
    return _CombinedGraph(parts, rule) if is_flag else _Combined(parts, rule)


def _glue(parts: Sequence[Complex], _flag: bool, basepoints: Sequence[Hashable]) -> _Arrays:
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


def _suspend(parts: Sequence[Complex], _flag: bool) -> _Arrays:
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


def _multiply(parts: Sequence[Complex], flag: bool) -> _Arrays:
    """The staircase triangulation: a simplex is a rising path through the grid of two simplices.

    For graphs both diagonals of each square are kept, which gives the Rips complex of the
    max metric, homotopy equivalent to the product.
    """
    x, y = parts
    sizes = np.outer(list(map(len, x.values)), list(map(len, y.values))).astype(float)
    rows: list[list[np.ndarray]] = [[np.empty((0, d + 1), int)] for d in range(x.dim + 1)]
    values: list[list[np.ndarray]] = [[np.empty(0)] for _ in rows]
    paths: list[tuple[tuple[int, int], ...]] = [((0, 0),)]
    listed = 0.0
    for d in range(x.dim + 1):
        paths = [path for path in paths if max(path[-1]) <= x.dim and sizes[path[-1]]]
        listed += sum(sizes[path[-1]] for path in paths)
        reserve_simplices(listed, d, ADVICE)
        for path in paths:
            (p, q), (i, j) = path[-1], np.array(path).T
            for columns in [j, j[::-1]] if flag and p == q == 1 else [j]:
                pairs = x.simplices[p][:, None, i] * np.int64(len(y.labels))
                rows[d].append((pairs + y.simplices[q][:, columns]).reshape(-1, d + 1))
                values[d].append(np.maximum.outer(x.values[p], y.values[q]).ravel())
        steps = (0, 1), (1, 0), (1, 1)
        paths = [(*path, (path[-1][0] + a, path[-1][1] + b)) for path in paths for a, b in steps]
    labels = label_array(itertools.product(x.labels.tolist(), y.labels.tolist()))
    return _Arrays(labels, list(map(np.concatenate, rows)), list(map(np.concatenate, values)))
