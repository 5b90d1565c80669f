"""Triangles as a viewer wants them."""

from itertools import combinations

import numpy as np

from cupfilt.algebra.complex import component_numbers


def faces_of(simplices: np.ndarray, size: int) -> np.ndarray:
    """The faces with so many vertices, each once."""
    corners = list(combinations(range(simplices.shape[1]), size))
    return distinct_rows(np.sort(simplices, axis=1)[:, corners].reshape(-1, size))


def distinct_rows(table: np.ndarray) -> np.ndarray:
    table = table[np.lexsort(table.T)]
    is_first = np.ones(len(table), dtype=bool)
    is_first[1:] = (table[1:] != table[:-1]).any(axis=1)
    return table[is_first]


def spread_over(corners: np.ndarray, count: int) -> np.ndarray:
    """Random points of some simplices, which are given by their corners. Large ones get more."""
    generator, widths = np.random.default_rng(0), np.ptp(corners, axis=1).max(axis=1)
    size = corners.shape[1]
    shares = (widths / widths.max()) ** (size - 1) if widths.any() else np.ones(len(widths))
    picks = generator.choice(len(corners), count, p=shares / shares.sum())
    return np.einsum("ij,ijk->ik", generator.dirichlet(np.ones(size), count), corners[picks])


def oriented(triangles: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The triangles, turned so that neighbours run opposite ways along their edge, and outwards.

    Each triangle has two sides, and an edge of just two triangles joins their sides in pairs. A
    patch is orientable if its sides then fall into two sheets. One that isn't is left as it is.
    """
    m = len(triangles)
    tails, heads = triangles.ravel().astype(np.int64), np.roll(triangles, -1, axis=1).ravel()
    edges = np.minimum(tails, heads) * len(places) + np.maximum(tails, heads)
    order = np.argsort(edges)
    _, starts, counts = np.unique(edges[order], return_index=True, return_counts=True)
    one, other = order[starts[counts == 2]], order[starts[counts == 2] + 1]
    clash = m * (tails[one] == tails[other])
    joined = (
        np.append(one // 3, one // 3 + m),
        np.append(other // 3 + clash, other // 3 + m - clash),
    )
    sheets = component_numbers(2 * m, *joined)
    a, b, c = (places - places.mean(axis=0))[triangles.T]
    cones = np.sum(a * np.cross(b, c), axis=1)
    volumes = np.bincount(sheets, np.append(cones, -cones))
    ranks = np.argsort(np.argsort(volumes, kind="stable"))  # a flat patch must choose too
    is_inward = ranks[sheets[:m]] < ranks[sheets[m:]]
    return np.where(is_inward[:, None], triangles[:, ::-1], triangles)
