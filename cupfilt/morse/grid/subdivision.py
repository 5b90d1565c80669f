"""Maps of chains and cochains between a grid's cells and the triangulation of its pixels.

The Morse complex is built on cells, which may be cubes, but users see chains and cochains on
simplices. The maps here are the tiling's chain maps, `Tiling.simplices` and `Tiling.cells`, and
their duals, applied to whole arrays. A vertex's label is its pixel's flat index in the image.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from cupfilt.algebra.cochain import Cochain, Entries
from cupfilt.algebra.complex import sorting_signs, sum_duplicates_mod_p
from cupfilt.morse.grid._matching import SHAPE_BITS, SHAPE_MASK
from cupfilt.morse.grid.matched import MorseMatching
from cupfilt.morse.grid.tables import Lists, Tables, lists_of
from cupfilt.morse.grid.tilings import Shape, Simplex, anchored_simplices


class _SimplexTables(NamedTuple):
    """The simplices of one dimension that start at an anchor, and how they lie in a tiling.

    Attributes:
        corners: For each simplex, the moves from its anchor to its vertices.
        carriers: For each simplex, the shape of the least cell that contains it, with which it
            enters.
        preimages: For each shape, rows for the simplices whose image under `Tiling.cells` has a
            cell of that shape: the move from the cell's anchor to the simplex's, the simplex's
            number, and a sign.
        pieces: For each shape, the simplices that subdivide a cell of it, in the form of
            `preimages`.
        parts: At the `_simplex_code` of a simplex, the shape that it is a piece of, and its sign
            there. The sign is 0 if it is a piece of no cell of its own dimension.
    """

    corners: np.ndarray
    carriers: np.ndarray
    preimages: Lists
    pieces: Lists
    parts: np.ndarray


@cache
def _simplex_tables(tables: Tables[Shape], dim: int) -> _SimplexTables:
    """Build the tables that relate a tiling's cells of dimension `dim` to simplices."""
    tiling = tables.tiling
    here = [simplex for simplex in anchored_simplices(tiling.axes) if len(simplex) == dim + 1]
    preimages: list[list[tuple[int, int, int]]] = [[] for _ in tiling.shapes]
    for number, simplex in enumerate(here):
        for corner, shape, sign in tiling.cells(simplex):
            preimages[tables.numbers[shape]].append((tables.move(corner, 0), number, sign))
    parts = np.zeros(((dim + 1) ** tiling.axes, 2), dtype=np.int64)
    pieces: list[list[tuple[int, int, int]]] = [[] for _ in tiling.shapes]
    for shape, number in tables.numbers.items():
        if tiling.dimension(shape) == dim:
            for simplex, sign in tiling.simplices(shape):
                parts[_simplex_code(simplex, tiling.axes)] = number, sign
                pieces[number].append((tables.move(0, 0), here.index(simplex), sign))
    corners = np.array([[tables.move(0, corner) for corner in simplex] for simplex in here])
    carriers = np.array([tables.numbers[tiling.carrier(simplex)] for simplex in here])
    return _SimplexTables(corners, carriers, lists_of(preimages, 3), lists_of(pieces, 3), parts)


def _simplex_code(simplex: Simplex, axes: int) -> int:
    """Return an integer that identifies a simplex from the anchor among those of its dimension.

    It has a digit for each axis, in base `len(simplex)`: the number of vertices that lie one step
    along that axis.
    """
    counts = (sum(corner >> axis & 1 for corner in simplex) for axis in range(axes))
    return sum(count * len(simplex) ** axis for axis, count in enumerate(counts))


def cochain_on_simplices(
    matched: MorseMatching, dim: int, cochain: Entries, below: float
) -> Entries:
    """Pull a cochain on the cells back to the simplices of a value less than `below`.

    Returns the simplices, as rows of ascending labels, and the coefficients on them.
    """
    return _to_simplices(
        matched, dim, cochain, _simplex_tables(matched.tables, dim).preimages, below
    )


def chain_on_simplices(matched: MorseMatching, dim: int, chain: Entries) -> Entries:
    """Subdivide a chain of cells into a chain of simplices.

    Returns the simplices, as rows of ascending labels, and the coefficients on them.
    """
    return _to_simplices(matched, dim, chain, _simplex_tables(matched.tables, dim).pieces, np.inf)


def _to_simplices(
    matched: MorseMatching, dim: int, on_cells: Entries, lists: Lists, below: float
) -> Entries:
    """Replace each cell of a chain or cochain by the signed simplices that `lists` has for it.

    Only simplices of a value less than `below` are kept, and repeated ones are added up. Returns
    the simplices, as rows of ascending labels, and the coefficients on them.
    """
    (cells, coefficients), table = on_cells, _simplex_tables(matched.tables, dim)
    starts = lists.starts[cells & SHAPE_MASK]
    counts = lists.starts[(cells & SHAPE_MASK) + 1] - starts
    sources = np.repeat(np.arange(len(cells)), counts)
    rows = np.arange(len(sources)) + (starts - (np.cumsum(counts) - counts))[sources]
    moves, numbers, signs = lists.rows[rows].T
    anchors = matched.moved(cells[sources] >> SHAPE_BITS, moves)
    is_there = matched.values(anchors << SHAPE_BITS | table.carriers[numbers]) < below
    simplices, coefficients = sum_duplicates_mod_p(
        (anchors << SHAPE_BITS | numbers)[is_there],
        (signs * coefficients[sources])[is_there],
        matched.coeff,
    )
    vertices = matched.moved(
        simplices[:, None] >> SHAPE_BITS, table.corners[simplices & SHAPE_MASK]
    )
    labels = _labels_of(matched, vertices)
    return np.sort(labels, axis=1), coefficients * sorting_signs(labels) % matched.coeff


def _labels_of(matched: MorseMatching, vertices: np.ndarray) -> np.ndarray:
    """Turn the numbers of pixels in the padded grid into their labels, which number the image."""
    places = np.unravel_index(vertices.ravel(), matched.shape)
    return np.ravel_multi_index(places, matched.image.pixels.shape).reshape(vertices.shape)


def corners_of(matched: MorseMatching, dim: int, cells: np.ndarray) -> np.ndarray:
    """Return a row for each of some cells of one dimension, with its corners' ascending labels."""
    first_shape, moves = matched.tables.corner_moves(dim)
    of_cells = moves[(cells & SHAPE_MASK) - first_shape]
    return np.sort(_labels_of(matched, matched.moved(cells[:, None] >> SHAPE_BITS, of_cells)))


def cochain_on_cells(matched: MorseMatching, cochain: Cochain) -> Entries:
    """Pull a simplicial cochain back to the cells, by summing it over each cell's subdivision.

    Simplices that are not in the triangulation are ignored. Returns cells and coefficients. A cell
    may be listed several times, and then counts with the sum.
    """
    image, dim = matched.image.pixels, cochain.degree
    labels = np.asarray(cochain.simplices, dtype=np.int64)
    is_inside = ((labels >= 0) & (labels < image.size)).all(axis=1)
    labels, coefficients = labels[is_inside], cochain.coefficients[is_inside]
    places = np.stack(np.unravel_index(labels.ravel(), image.shape), axis=-1)
    places = places.reshape(*labels.shape, image.ndim)
    # Each vertex's offset from the simplex's anchor, going the short way round each axis.
    steps = (places - places[:, :1] + 1) % matched.shape - 1
    least = steps.min(axis=1, initial=0)
    steps -= least[:, None]
    # In the triangulation, a simplex climbs through distinct, nested corners of one unit cube.
    heights = steps.sum(axis=2)
    ordered = np.take_along_axis(steps, np.argsort(heights, axis=1)[:, :, None], axis=1)
    rises = np.diff(ordered, axis=1)
    is_simplex = (steps <= 1).all(axis=(1, 2)) & (rises >= 0).all(axis=(1, 2))
    is_simplex &= (rises.sum(axis=2) > 0).all(axis=1)
    # These are the codes of `_simplex_code`, for all simplices at once.
    codes = steps[is_simplex].sum(axis=1) @ (dim + 1) ** np.arange(image.ndim)
    shapes, signs = _simplex_tables(matched.tables, dim).parts[codes].T
    corners = (places[:, 0] + least)[is_simplex]
    anchors = np.ravel_multi_index(tuple(corners.T), matched.shape, mode="wrap")
    values = signs * (coefficients * sorting_signs(heights))[is_simplex] % matched.coeff
    return (anchors << SHAPE_BITS | shapes)[values != 0], values[values != 0]
