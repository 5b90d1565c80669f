"""The combinatorics of a tiling, as the arrays that the grid's kernels read.

A shape is known here by its number in `Tiling.shapes`. A *move* is a step of -1, 0 or 1 along each
axis, numbered in base 3. The *star* of a pixel, its *centre*, is the set of cells that have the
pixel for a vertex. All stars look alike, and a *slot* is the number of a cell within a star.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from itertools import combinations, product
from typing import Generic, NamedTuple

import numpy as np

from cupfilt.algebra.cells import Halves
from cupfilt.morse.grid.tilings import Cubes, Shape, Simplex, Tiling, Triangulation
from cupfilt.runtime.signatures import Int64Rows, Int64s


class Lists(NamedTuple):
    """Several lists of integer rows, packed in one array for kernels.

    List i is `rows[starts[i] : starts[i + 1]]`.
    """

    starts: Int64s
    rows: Int64Rows


def lists_of(lists: Iterable[Sequence[Sequence[int]]], width: int) -> Lists:
    """Pack some lists of rows, each row of `width` integers, into `Lists`."""
    lists = list(lists)
    rows = np.array([row for one in lists for row in one], dtype=np.int64).reshape(-1, width)
    return Lists(np.cumsum([0, *map(len, lists)]), rows)


class Star(NamedTuple):
    """The cells in the star of a pixel, by slot. Slot 0 is the centre, and the edges come next.

    Attributes:
        shapes: The shape of each slot.
        to_anchor: For each slot, the move from the centre to the slot's anchor.
        to_centre: For each slot, the move from its anchor back to the centre.
        neighbours: The moves from the centre to all other vertices of the star.
        corner_masks: For each slot, the `neighbours` that are its vertices, as bits of two words.
        ends: For each edge, the place of its other end in `neighbours`. Edge e is slot e + 1.
        pairs: For each edge, the pairs of slots that it can match. A row holds a lower slot that
            lacks the edge, the upper slot that the two span, the place of the upper among the
            lower's cofaces, and the place of the lower among the upper's faces.
        comparisons: The pairs of moves from the centre whose pixels' order decides the matching:
            each of `neighbours` with the centre itself, and the ends of each two edges.
    """

    shapes: Int64s
    to_anchor: Int64s
    to_centre: Int64s
    neighbours: Int64s
    corner_masks: Int64Rows
    ends: Int64s
    pairs: Lists
    comparisons: Int64Rows


class Tables(Generic[Shape]):
    """The incidences of the cells of a tiling, as arrays.

    Attributes:
        tiling: The tiling.
        numbers: The number of each shape.
        dimensions: The dimension of each shape, by its number.
        faces: For each shape, a row for each face of a cell of that shape: the move from the cell's
            anchor to the face's, the face's shape, and the sign of the incidence.
        cofaces: For each shape, rows for its cofaces, in the form of `faces`.
        across_edges: For each coface of a vertex, the move to that edge's other end.
        star: The star of a pixel.
    """

    def __init__(self, tiling: Tiling[Shape]) -> None:
        self.tiling: Tiling[Shape] = tiling
        self.numbers: dict[Shape, int] = {shape: i for i, shape in enumerate(tiling.shapes)}
        self.dimensions = np.array([tiling.dimension(shape) for shape in tiling.shapes])
        faces: list[list[tuple[int, int, int]]] = [[] for _ in tiling.shapes]
        cofaces: list[list[tuple[int, int, int]]] = [[] for _ in tiling.shapes]
        for i, shape in enumerate(tiling.shapes):
            for corner, face, sign in tiling.faces(shape):
                faces[i].append((self.move(0, corner), self.numbers[face], sign))
                cofaces[self.numbers[face]].append((self.move(corner, 0), i, sign))
        self.faces, self.cofaces = lists_of(faces, 3), lists_of(cofaces, 3)
        # A vertex with the sign +1 is the edge's far end, and the other end is the anchor.
        across = [move if sign > 0 else faces[edge][0][0] for move, edge, sign in cofaces[0]]
        self.across_edges = np.array(across)
        self.star = self._build_star(cofaces)

    def move(self, start: int, end: int) -> int:
        """Return the number of the move from the corner `start` to the corner `end`."""
        steps = ((end >> axis & 1) - (start >> axis & 1) for axis in range(self.tiling.axes))
        return sum((step + 1) * 3**axis for axis, step in enumerate(steps))

    def corner_moves(self, dimension: int) -> tuple[int, np.ndarray]:
        """Return the first shape of a dimension, and for each of them the moves to its corners."""
        here = [shape for shape in self.tiling.shapes if self.tiling.dimension(shape) == dimension]
        moves = [[self.move(0, corner) for corner in self.tiling.corners(x)] for x in here]
        return self.numbers[here[0]], np.array(moves)

    def _build_star(self, cofaces: list[list[tuple[int, int, int]]]) -> Star:
        """Build the tables of a pixel's star, given the rows of each shape's cofaces."""
        tiling, here = self.tiling, self.move(0, 0)
        slots = [(shape, at) for shape in tiling.shapes for at in tiling.corners(shape)]
        # For each slot, the moves from the centre to its other vertices.
        reached = [
            {self.move(at, x) for x in tiling.corners(shape)} - {here} for shape, at in slots
        ]
        neighbours = sorted(set().union(*reached))
        corner_masks = np.zeros((len(slots), 2), dtype=np.uint64)
        for slot, moves in enumerate(reached):
            corner_masks[slot] = divmod(sum(1 << neighbours.index(x) for x in moves), 1 << 64)[::-1]
        ends = [min(moves) for moves in reached if len(moves) == 1]
        pairs: list[list[tuple[int, int, int, int]]] = [[] for _ in ends]
        numbers = {slot: i for i, slot in enumerate(slots)}
        for upper, (shape, at) in enumerate(slots):
            for j, (corner, face, sign) in enumerate(tiling.faces(shape)):
                if at not in (corner | x for x in tiling.corners(face)):
                    continue  # this face lacks the centre, and so is outside the star
                lower = numbers[face, at ^ corner]
                [added] = (reached[upper] - reached[lower]) & set(ends)
                as_coface = self.move(corner, 0), self.numbers[shape], sign
                place = cofaces[self.numbers[face]].index(as_coface)
                pairs[ends.index(added)].append((lower, upper, place, j))
        return Star(
            shapes=np.array([self.numbers[shape] for shape, _ in slots]),
            to_anchor=np.array([self.move(at, 0) for _, at in slots]),
            to_centre=np.array([self.move(0, at) for _, at in slots]),
            neighbours=np.array(neighbours),
            corner_masks=corner_masks.view(np.int64),
            ends=np.array([neighbours.index(end) for end in ends]),
            pairs=lists_of(pairs, 4),
            comparisons=np.array([(x, here) for x in neighbours] + list(combinations(ends, 2))),
        )

    def splits(self, dimension: int, halves: Halves, coeff: int) -> Lists:
        """Return the terms of a product of two cochains on each shape of cell of a `dimension`.

        On a simplex, the product takes one cochain on each of the two faces `halves`. It is carried
        over to cells by the tiling's chain maps. A row holds one term: the move to the anchor of
        the first factor's cell and that cell's shape, the move and shape for the second factor, and
        a non-zero coefficient mod `coeff`. Shapes of other dimensions have no rows.
        """
        found: list[list[tuple[int, ...]]] = [[] for _ in self.tiling.shapes]
        for shape, number in self.numbers.items():
            if self.tiling.dimension(shape) == dimension:
                terms = self._split_terms(shape, halves).items()
                found[number] = [key + (total % coeff,) for key, total in terms if total % coeff]
        return lists_of(found, 5)

    def splits_by_front(self, dimension: int, halves: Halves, coeff: int) -> Lists:
        """Return the terms of `splits`, listed by the shape of the first factor's cell.

        Moves start at that cell's anchor. A row holds the move and shape of the cell on which the
        product is evaluated, the move and shape for the second factor, and the coefficient.
        """
        splits, here = self.splits(dimension, halves, coeff), self.move(0, 0)
        shapes = np.repeat(np.arange(len(self.numbers)), np.diff(splits.starts)).tolist()
        found: list[list[tuple[int, ...]]] = [[] for _ in self.tiling.shapes]
        for shape, row in zip(shapes, splits.rows.tolist(), strict=True):
            to_front, front, to_back, back, coefficient = row
            # Moves add up as their numbers do, once the number of the empty move is taken off.
            moves = 2 * here - to_front, here + to_back - to_front
            found[front].append((moves[0], shape, moves[1], back, coefficient))
        return lists_of(found, 5)

    def _split_terms(self, shape: Shape, halves: Halves) -> dict[tuple[int, ...], int]:
        """Return one shape's integer coefficients for `splits`, by (move, shape, move, shape)."""
        terms: Counter[tuple[int, ...]] = Counter()
        for simplex, sign in self.tiling.simplices(shape):
            faces = (tuple(simplex[i] for i in half) for half in halves)
            for first, second in product(*map(self._cells_of, faces)):
                terms[first[:2] + second[:2]] += sign * first[2] * second[2]
        return terms

    @cached_property
    def identity_splits(self) -> Lists:
        """Return a table in the form of `splits` in which every cell is both of its own halves.

        With this table, `_flow.cap` evaluates cochains on the cells of a chain themselves.
        """
        here = self.move(0, 0)
        return lists_of(([(here, i, here, i, 1)] for i in range(len(self.numbers))), 5)

    def _cells_of(self, simplex: Simplex) -> list[tuple[int, int, int]]:
        """Return the cells that a simplex is mapped to, each as (move, shape's number, sign)."""
        cells = self.tiling.cells(simplex)
        return [(self.move(0, corner), self.numbers[shape], sign) for corner, shape, sign in cells]


@cache
def tables_of(axes: int, cubical: bool) -> Tables[int] | Tables[Simplex]:
    """Return the tables of the cubical or the triangulated grid with a number of axes."""
    if cubical:
        return Tables(Cubes(axes))
    return Tables(Triangulation(axes))
