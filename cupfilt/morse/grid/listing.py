"""Between chains or cochains on a grid's cells and on the triangulation of its pixels."""

from functools import cache
from typing import NamedTuple

import numpy as np

from cupfilt.algebra.cochain import Cochain, Entries
from cupfilt.algebra.complex import parities, summed
from cupfilt.morse.grid._matching import SHAPE_BITS, SHAPE_MASK
from cupfilt.morse.grid.matched import Matched
from cupfilt.morse.grid.tables import Lists, Tables, lists_of
from cupfilt.morse.grid.tilings import Chain, chains


class _Simplices(NamedTuple):
    """The chains of one dimension, and how they lie in a tiling.

    Attributes:
        corners: For each chain, the moves from its anchor to its vertices.
        carriers: For each chain, the shape of the cell that it enters with.
        pushed: For each shape, rows for the simplices that are pushed onto a cell of it: the move
            to the simplex's anchor, its chain's number, and a sign.
        pieces: In the same form, the simplices that a cell of each shape is cut into.
        parts: At the `_code` of a chain, the shape that it is a part of and its sign there, which
            is 0 if there is none.
    """

    corners: np.ndarray
    carriers: np.ndarray
    pushed: Lists
    pieces: Lists
    parts: np.ndarray


@cache
def _simplices(tables: Tables, dim: int) -> _Simplices:
    tiling = tables.tiling
    here = [chain for chain in chains(tiling.axes) if len(chain) == dim + 1]
    pushed: list[list[tuple[int, int, int]]] = [[] for _ in tiling.shapes]
    for number, chain in enumerate(here):
        for corner, shape, sign in tiling.cells(chain):
            pushed[tables.numbers[shape]].append((tables.move(corner, 0), number, sign))
    parts = np.zeros(((dim + 1) ** tiling.axes, 2), dtype=np.int64)
    pieces: list[list[tuple[int, int, int]]] = [[] for _ in tiling.shapes]
    for shape, number in tables.numbers.items():
        if tiling.dimension(shape) == dim:
            for chain, sign in tiling.simplices(shape):
                parts[_code(chain, tiling.axes)] = number, sign
                pieces[number].append((tables.move(0, 0), here.index(chain), sign))
    corners = np.array([[tables.move(0, corner) for corner in chain] for chain in here])
    carriers = np.array([tables.numbers[tiling.carrier(chain)] for chain in here])
    return _Simplices(corners, carriers, lists_of(pushed, 3), lists_of(pieces, 3), parts)


def _code(chain: Chain, axes: int) -> int:
    """A digit for each axis: how many of the vertices lie one step along it."""
    counts = (sum(corner >> axis & 1 for corner in chain) for axis in range(axes))
    return sum(count * len(chain) ** axis for axis, count in enumerate(counts))


def on_simplices(matched: Matched, dim: int, cochain: Entries, below: float) -> Entries:
    """A cochain on the simplices below a value, as rows of ascending pixel numbers."""
    return _listed(matched, dim, cochain, _simplices(matched.tables, dim).pushed, below)


def cut_into_simplices(matched: Matched, dim: int, chain: Entries) -> Entries:
    """A chain of cells as one of simplices, in the same form."""
    return _listed(matched, dim, chain, _simplices(matched.tables, dim).pieces, np.inf)


def _listed(matched: Matched, dim: int, on_cells: Entries, lists: Lists, below: float) -> Entries:
    (cells, coefficients), table = on_cells, _simplices(matched.tables, dim)
    starts = lists.starts[cells & SHAPE_MASK]
    counts = lists.starts[(cells & SHAPE_MASK) + 1] - starts
    sources = np.repeat(np.arange(len(cells)), counts)
    rows = np.arange(len(sources)) + (starts - (np.cumsum(counts) - counts))[sources]
    moves, numbers, signs = lists.rows[rows].T
    anchors = matched.moved(cells[sources] >> SHAPE_BITS, moves)
    is_there = matched.values(anchors << SHAPE_BITS | table.carriers[numbers]) < below
    simplices, coefficients = summed(
        (anchors << SHAPE_BITS | numbers)[is_there],
        (signs * coefficients[sources])[is_there],
        matched.coeff,
    )
    vertices = matched.moved(
        simplices[:, None] >> SHAPE_BITS, table.corners[simplices & SHAPE_MASK]
    )
    places = np.unravel_index(vertices.ravel(), matched.shape)
    labels = np.ravel_multi_index(places, matched.image.pixels.shape).reshape(vertices.shape)
    return np.sort(labels, axis=1), coefficients * parities(labels) % matched.coeff


def on_cells(matched: Matched, cochain: Cochain) -> Entries:
    """The sum of a cochain over the simplices of each cell. A cell may be listed several times."""
    image, dim = matched.image.pixels, cochain.degree
    labels = np.asarray(cochain.simplices, dtype=np.int64)
    is_inside = ((labels >= 0) & (labels < image.size)).all(axis=1)
    labels, coefficients = labels[is_inside], cochain.coefficients[is_inside]
    places = np.stack(np.unravel_index(labels.ravel(), image.shape), axis=-1)
    places = places.reshape(*labels.shape, image.ndim)
    steps = (places - places[:, :1] + 1) % matched.shape - 1
    least = steps.min(axis=1, initial=0)
    steps -= least[:, None]
    heights = steps.sum(axis=2)
    ordered = np.take_along_axis(steps, np.argsort(heights, axis=1)[:, :, None], axis=1)
    rises = np.diff(ordered, axis=1)
    is_chain = (steps <= 1).all(axis=(1, 2)) & (rises >= 0).all(axis=(1, 2))
    is_chain &= (rises.sum(axis=2) > 0).all(axis=1)
    codes = steps[is_chain].sum(axis=1) @ (dim + 1) ** np.arange(image.ndim)
    shapes, signs = _simplices(matched.tables, dim).parts[codes].T
    corners = (places[:, 0] + least)[is_chain]
    anchors = np.ravel_multi_index(tuple(corners.T), matched.shape, mode="wrap")
    values = signs * (coefficients * parities(heights))[is_chain] % matched.coeff
    return (anchors << SHAPE_BITS | shapes)[values != 0], values[values != 0]
