"""Filtrations from NetworkX graphs, and to and from GUDHI's simplex trees."""

import math
import numbers
from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, overload

import numpy as np

from cupfilt.algebra.complex import Complex
from cupfilt.algebra.labels import number_labels, numbers_of
from cupfilt.errors import InputError
from cupfilt.filtrations.base import Filtration
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.filtrations.simplexwise import Simplexwise
from cupfilt.filtrations.trees import arrays_of, simplex_tree
from cupfilt.filtrations.weighted import WeightedGraph
from cupfilt.runtime.checks import check_degree
from cupfilt.runtime.notes import warn_and_keep

if TYPE_CHECKING:
    import gudhi
    import networkx

_Edge = tuple[Hashable, Hashable, float]
"""The two nodes of an edge, and the value at which it enters."""

_EDGES_ONLY = (
    "the tree has edges but no triangles, so it can have no products; if it is a Rips complex, "
    "take its flag filtration with from_gudhi(tree, flag=True)"
)


def from_networkx(
    graph: "networkx.Graph", weight: str | None = "weight", birth: str = "birth"
) -> FlagFiltration:
    """Make the flag filtration of a graph, in which a clique enters with its last edge.

    Args:
        graph: An undirected NetworkX graph. Its nodes are the vertex labels.
        weight: The attribute that holds the value of an edge. With None, every edge enters at 1.
        birth: The attribute that holds the value of a node. A node without it enters at 0, or at
            the least weight if that is negative.

    Returns:
        The filtration.

    Raises:
        InputError: If the graph is empty, directed or a multigraph, has a loop, lacks a number for
            a weight or birth, or has an edge that enters before one of its nodes.
    """
    if not hasattr(graph, "is_directed") or graph.is_directed() or graph.is_multigraph():
        raise InputError("expected an undirected NetworkX graph without parallel edges")
    if not len(graph):
        raise InputError("the graph has no nodes")
    edges = _checked_edges(graph, weight)
    values = np.array([value for *_, value in edges], dtype=np.float64)
    births = _checked_births(graph, birth, default=values.min(initial=0))
    for u, v, value in edges:
        if value < max(births[u], births[v]):
            raise InputError(f"edge {(u, v)!r} enters at {value}, before one of its nodes")
    labels = number_labels(births)[0]
    ends = numbers_of(labels, np.fromiter((x for edge in edges for x in edge[:2]), dtype=object))
    ordered = np.array([births[label] for label in labels.tolist()], dtype=np.float64)
    may_lack_edges = weight is not None and len(edges) < math.comb(len(labels), 2)
    return WeightedGraph(labels, ordered, ends.reshape(-1, 2), values, may_lack_edges)


def _checked_edges(graph: "networkx.Graph", weight: str | None) -> list[_Edge]:
    """Return a graph's edges with their values, or raise `InputError` for a loop or a bad value."""
    edges = [(u, v, data.get(weight) if weight else 1) for u, v, data in graph.edges(data=True)]
    for u, v, value in edges:
        if u == v or not isinstance(value, numbers.Real) or math.isnan(value):
            raise InputError(f"edge {(u, v)!r} must join two nodes and have a number as {weight!r}")
    return edges


def _checked_births(graph: "networkx.Graph", birth: str, default: float) -> dict[Hashable, float]:
    """Return the value at which each node enters, or raise `InputError` if one is not finite."""
    births = dict(graph.nodes(data=birth, default=default))
    for node, value in births.items():
        if not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise InputError(f"node {node!r} must have a finite number as {birth!r}")
    return births


@overload
def from_gudhi(tree: "gudhi.SimplexTree", *, flag: Literal[False] = False) -> Simplexwise: ...
@overload
def from_gudhi(tree: "gudhi.SimplexTree", *, flag: Literal[True]) -> FlagFiltration: ...
def from_gudhi(tree: "gudhi.SimplexTree", *, flag: bool = False) -> Filtration:
    """Make a filtration of a GUDHI simplex tree, less the simplices of infinite value.

    Values are kept as they are: those of an alpha complex are squared radii.

    Args:
        tree: A `gudhi.SimplexTree`.
        flag: Whether to read only the vertices and edges, and let every clique enter with its last
            edge. That suits the tree of a Rips complex, which then needs no expansion.

    Returns:
        A `Simplexwise`, or with `flag=True` a `FlagFiltration`.

    Raises:
        InputError: If it is no simplex tree, or its values are no filtration.
    """
    if not hasattr(tree, "get_simplices"):
        raise InputError(f"expected a gudhi.SimplexTree, not {type(tree).__name__}")
    listed = _finite_part(tree, flag)
    if flag:
        return _cliques_of(listed.skeleton(1))
    if listed.dimension == 1:
        graph = _cliques_of(listed.skeleton(1)).whole_graph()
        if graph.estimate_cliques(2) > len(listed) + 1:  # one hollow triangle is just a circle
            listed.facts = replace(listed.facts, warnings=warn_and_keep([_EDGES_ONLY]))
    return listed


def _finite_part(tree: "gudhi.SimplexTree", edges_only: bool) -> Simplexwise:
    """Return a tree's simplices of finite value, or with `edges_only` those up to dimension 1."""
    arrays = arrays_of(tree, 1 if edges_only else math.inf)
    if arrays is None:
        pairs = tree.get_skeleton(1) if edges_only else tree.get_simplices()
        return Simplexwise(pair for pair in pairs if pair[1] != math.inf)
    simplices, values = arrays
    for dim, part in enumerate(values):
        if not (enters := part != math.inf).all():
            simplices[dim], values[dim] = simplices[dim][enters], part[enters]
    return Simplexwise.from_arrays(simplices, values)


def _cliques_of(graph: Complex) -> FlagFiltration:
    """Return the flag filtration of a complex's vertices and edges."""
    n, births = len(graph.labels), graph.values[0][np.argsort(graph.simplices[0][:, 0])]
    may_lack_edges = len(graph.values[1]) < n * (n - 1) // 2
    return WeightedGraph(graph.labels, births, graph.simplices[1], graph.values[1], may_lack_edges)


def to_gudhi(filtration: Filtration, dim: int | None = None) -> "gudhi.SimplexTree":
    """Make a GUDHI simplex tree of a filtration.

    Labels that GUDHI can't hold give way to their positions in `filtration.skeleton(0).labels`.

    Args:
        filtration: The filtration.
        dim: The highest dimension of the simplices. For a listed complex or an image it defaults
            to all.

    Returns:
        A `gudhi.SimplexTree`.

    Raises:
        InputError: If `dim` is invalid, or is missing for another kind of filtration.
        ImportError: If GUDHI, the `gudhi` extra, is missing.
    """
    if dim is None:
        dim = filtration.listed_dimension()
    if dim is None:
        raise InputError("say up to which dimension: to_gudhi(filtration, dim)")
    complex = filtration.skeleton(check_degree(dim))
    labels = complex.labels
    if labels.dtype == object or labels.min() < 0 or labels.max() >= 2**31:
        labels = np.arange(len(labels))
    return simplex_tree([labels[rows] for rows in complex.simplices], complex.values)
