"""A tiling as the arrays that kernels read.

Shapes are numbered. A *move* is a step of -1, 0 or 1 along each axis, numbered in base 3. A *slot*
is one of the cells that have a given pixel for a corner.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from cupfilt.algebra.cells import Halves
from cupfilt.morse.grid.tilings import Cubes, Placed, Tiling, Triangulation
from cupfilt.runtime.signatures import Int64Rows, Int64s


class Lists(NamedTuple):
    """List i is `rows[starts[i] : starts[i + 1]]`."""

    starts: Int64s
    rows: Int64Rows


def lists_of(lists: Iterable[Sequence[Sequence[int]]], width: int) -> Lists:
    lists = list(lists)
    rows = np.array([row for one in lists for row in one], dtype=np.int64).reshape(-1, width)
    return Lists(np.cumsum([0, *map(len, lists)]), rows)


class Star(NamedTuple):
    """The slots of a pixel; slot 0 is the pixel itself, and the edges come next.

    Attributes:
        shapes: The shape of each slot.
        anchors: The move from the pixel to each slot's anchor.
        owners: The move back from there.
        neighbours: The moves to all other corners of any slot.
        needs: For each slot, the `neighbours` that are its corners, as bits of two words.
        ends: For each edge, from slot 1 on, the place of its other end in `neighbours`.
        pairs: For each edge, rows of a slot that lacks it, the slot that also holds it, and the
            place of each in the other's list of cofaces or faces.
    """

    shapes: Int64s
    anchors: Int64s
    owners: Int64s
    neighbours: Int64s
    needs: Int64Rows
    ends: Int64s
    pairs: Lists


class Tables:
    """`faces` and `cofaces` have a list for each shape, with rows of a move, a shape and a sign."""

    def __init__(self, tiling: Tiling) -> None:
        self.tiling = tiling
        self.numbers = {shape: i for i, shape in enumerate(tiling.shapes)}
        self.dimensions = np.array([tiling.dimension(shape) for shape in tiling.shapes])
        faces: list[list[tuple[int, int, int]]] = [[] for _ in tiling.shapes]
        cofaces: list[list[tuple[int, int, int]]] = [[] for _ in tiling.shapes]
        for i, shape in enumerate(tiling.shapes):
            for corner, face, sign in tiling.faces(shape):
                faces[i].append((self.move(0, corner), self.numbers[face], sign))
                cofaces[self.numbers[face]].append((self.move(corner, 0), i, sign))
        self.faces, self.cofaces = lists_of(faces, 3), lists_of(cofaces, 3)
        self.star = self._star(cofaces)

    def move(self, start: int, end: int) -> int:
        """That from one corner to another."""
        steps = ((end >> axis & 1) - (start >> axis & 1) for axis in range(self.tiling.axes))
        return sum((step + 1) * 3**axis for axis, step in enumerate(steps))

    def _star(self, cofaces: list[list]) -> Star:
        tiling, here = self.tiling, self.move(0, 0)
        slots = [(shape, at) for shape in tiling.shapes for at in tiling.corners(shape)]
        reached = [
            {self.move(at, x) for x in tiling.corners(shape)} - {here} for shape, at in slots
        ]
        neighbours = sorted(set().union(*reached))
        needs = np.zeros((len(slots), 2), dtype=np.uint64)
        for slot, moves in enumerate(reached):
            needs[slot] = divmod(sum(1 << neighbours.index(x) for x in moves), 1 << 64)[::-1]
        ends = [min(moves) for moves in reached if len(moves) == 1]
        pairs: list[list[tuple[int, int, int, int]]] = [[] for _ in ends]
        numbers = {slot: i for i, slot in enumerate(slots)}
        for upper, (shape, at) in enumerate(slots):
            for j, (corner, face, sign) in enumerate(tiling.faces(shape)):
                if at not in (corner | x for x in tiling.corners(face)):
                    continue
                lower = numbers[face, at ^ corner]
                [added] = (reached[upper] - reached[lower]) & set(ends)
                as_coface = self.move(corner, 0), self.numbers[shape], sign
                place = cofaces[self.numbers[face]].index(as_coface)
                pairs[ends.index(added)].append((lower, upper, place, j))
        return Star(
            shapes=np.array([self.numbers[shape] for shape, _ in slots]),
            anchors=np.array([self.move(at, 0) for _, at in slots]),
            owners=np.array([self.move(0, at) for _, at in slots]),
            neighbours=np.array(neighbours),
            needs=needs.view(np.int64),
            ends=np.array([neighbours.index(end) for end in ends]),
            pairs=lists_of(pairs, 4),
        )

    def splits(self, dimension: int, halves: Halves, coeff: int) -> Lists:
        """The product on two faces of a simplex, carried over to the cells of a dimension.

        A row holds the move to one cell and its shape, the same for another, and a factor.
        """
        found = []
        for shape in self.tiling.shapes:
            terms = self._split(shape, halves) if self.tiling.dimension(shape) == dimension else {}
            found.append([(*key, total % coeff) for key, total in terms.items() if total % coeff])
        return lists_of(found, 5)

    def _split(self, shape: Any, halves: Halves) -> dict[tuple[int, ...], int]:
        terms: Counter[tuple[int, ...]] = Counter()
        for chain, sign in self.tiling.simplices(shape):
            faces = (tuple(chain[i] for i in half) for half in halves)
            for one, other in product(*map(self.tiling.cells, faces)):
                terms[(*self._located(one), *self._located(other))] += sign * one.sign * other.sign
        return terms

    @cached_property
    def whole(self) -> Lists:
        """In the form of `splits`: every cell as both of its own halves."""
        here = self.move(0, 0)
        return lists_of(([(here, i, here, i, 1)] for i in range(len(self.numbers))), 5)

    def _located(self, cell: Placed) -> tuple[int, int]:
        return self.move(0, cell.corner), self.numbers[cell.shape]


@cache
def tables_of(axes: int, cubical: bool) -> Tables:
    return Tables(Cubes(axes) if cubical else Triangulation(axes))
