"""Preparing simplices to be drawn: listing their faces, sampling them, and orienting triangles."""

from itertools import combinations

import numpy as np

from cupfilt.algebra.complex import component_numbers


def faces_of(simplices: np.ndarray, size: int) -> np.ndarray:
    """Return the distinct faces of the simplices that have `size` vertices, as sorted rows."""
    corners = list(combinations(range(simplices.shape[1]), size))
    return distinct_rows(np.sort(simplices, axis=1)[:, corners].reshape(-1, size))


def distinct_rows(table: np.ndarray) -> np.ndarray:
    """Return the rows of a table without repeats, sorted with the last column as the first key."""
    table = table[np.lexsort(table.T)]
    is_first = np.ones(len(table), dtype=bool)
    is_first[1:] = (table[1:] != table[:-1]).any(axis=1)
    return table[is_first]


def random_points_on(corners: np.ndarray, count: int) -> np.ndarray:
    """Return `count` random points of some simplices, with a fixed seed. Large ones get more.

    `corners` holds the places of their vertices, as a (simplices, vertices, coordinates) array.
    """
    generator, widths = np.random.default_rng(0), np.ptp(corners, axis=1).max(axis=1)
    size = corners.shape[1]
    shares = (widths / widths.max()) ** (size - 1) if widths.any() else np.ones(len(widths))
    picks = generator.choice(len(corners), count, p=shares / shares.sum())
    return np.einsum("ij,ijk->ik", generator.dirichlet(np.ones(size), count), corners[picks])


def oriented(triangles: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return the triangles, with their vertices reordered to orient each patch coherently outwards.

    A *patch* is a set of triangles that are connected through edges of exactly two triangles. Each
    triangle has two sides, and such an edge joins the sides of its triangles in pairs, which gives
    the orientation double cover. A patch is orientable if its cover has two sheets, and then the
    sheet of greater signed volume, by the coordinates `places`, is taken. A patch that is not
    orientable is left as it is.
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
    ranks = np.argsort(np.argsort(volumes, kind="stable"))  # no ties, even for flat patches
    is_inward = ranks[sheets[:m]] < ranks[sheets[m:]]
    return np.where(is_inward[:, None], triangles[:, ::-1], triangles)
