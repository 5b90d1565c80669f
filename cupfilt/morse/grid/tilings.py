"""The two ways to fill a grid of pixels with cells: cubes, and Freudenthal's simplices.

A cell is given by its *anchor*, which is its vertex with the least coordinates, and by its *shape*.
A *corner* is a vertex of the unit cube at an anchor. It is written as a set of axes, in bits, and
lies one step further than the anchor along each of them.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, permutations, product
from typing import Generic, TypeVar

Simplex = tuple[int, ...]
"""A simplex of Freudenthal's triangulation, as corners of which each is a subset of the next."""
Shape = TypeVar("Shape", int, Simplex)
"""A cell up to translation: a set of axes for a cube, or a simplex that starts at the anchor."""
SignedCell = tuple[int, Shape, int]
"""A term of a cellular chain: the corner at which a cell is anchored, its shape, and a sign."""


class Tiling(ABC, Generic[Shape]):
    """A cell structure on a grid with `axes` axes that looks alike at every pixel.

    `shapes` lists the shapes of its cells, by ascending dimension. `simplices` and `cells` are
    chain maps, to Freudenthal's triangulation and back, and neither leaves the cube that holds a
    cell. So products that are defined on simplices carry over to any tiling.
    """

    shapes: Sequence[Shape]

    def __init__(self, axes: int) -> None:
        self.axes = axes

    @abstractmethod
    def dimension(self, shape: Shape) -> int:
        """Return the dimension of the cells of a shape."""

    @abstractmethod
    def corners(self, shape: Shape) -> Sequence[int]:
        """Return the vertices of a cell of a shape, as corners of its anchor."""

    @abstractmethod
    def faces(self, shape: Shape) -> Iterator[SignedCell[Shape]]:
        """Yield the terms of the boundary of a cell of a shape."""

    @abstractmethod
    def simplices(self, shape: Shape) -> Iterator[tuple[Simplex, int]]:
        """Yield the simplices that subdivide a cell, each with the sign of its orientation.

        All of them start at the cell's anchor.
        """

    @abstractmethod
    def cells(self, simplex: Simplex) -> Iterator[SignedCell[Shape]]:
        """Yield the terms of a simplex's image under the chain map from simplices to cells.

        The simplex may start at any corner.
        """

    @abstractmethod
    def carrier(self, simplex: Simplex) -> Shape:
        """Return the shape of the least cell that contains a simplex which starts at the anchor."""


class Triangulation(Tiling[Simplex]):
    """Freudenthal's triangulation of the grid. A shape is a simplex that starts at the anchor."""

    def __init__(self, axes: int) -> None:
        super().__init__(axes)
        self.shapes = anchored_simplices(axes)

    def dimension(self, shape: Simplex) -> int:
        return len(shape) - 1

    def corners(self, shape: Simplex) -> Simplex:
        return shape

    def faces(self, shape: Simplex) -> Iterator[SignedCell[Simplex]]:
        if len(shape) == 1:
            return
        for j in range(len(shape)):
            [(corner, face, _)] = self.cells(shape[:j] + shape[j + 1 :])
            yield corner, face, (-1) ** j

    def simplices(self, shape: Simplex) -> Iterator[tuple[Simplex, int]]:
        yield shape, 1

    def cells(self, simplex: Simplex) -> Iterator[SignedCell[Simplex]]:
        yield simplex[0], tuple(corner ^ simplex[0] for corner in simplex), 1

    def carrier(self, simplex: Simplex) -> Simplex:
        return simplex


class Cubes(Tiling[int]):
    """The cubical complex of the grid. A shape is the set of axes that a cube spans, in bits."""

    def __init__(self, axes: int) -> None:
        super().__init__(axes)
        self.shapes = sorted(range(1 << axes), key=int.bit_count)

    def dimension(self, shape: int) -> int:
        return shape.bit_count()

    def corners(self, shape: int) -> list[int]:
        return [corner for corner in range(shape + 1) if corner & shape == corner]

    def faces(self, shape: int) -> Iterator[SignedCell[int]]:
        for j, axis in enumerate(_bits(shape)):
            yield axis, shape ^ axis, (-1) ** j
            yield 0, shape ^ axis, -((-1) ** j)

    def simplices(self, shape: int) -> Iterator[tuple[Simplex, int]]:
        """Yield a cube's image under Eilenberg and Zilber's shuffle map.

        The image has a simplex for each order of the cube's axes, with the sign of that
        permutation.
        """
        for order in permutations(_bits(shape)):
            swaps = sum(a > b for a, b in combinations(order, 2))
            yield tuple(sum(order[:j]) for j in range(len(order) + 1)), (-1) ** swaps

    def cells(self, simplex: Simplex) -> Iterator[SignedCell[int]]:
        """Yield a simplex's image under Alexander and Whitney's map.

        Each step from one vertex of the simplex to the next moves along some axes. The image has a
        cube for each ascending choice of one axis from every step, and the cube spans the chosen
        axes. Along any other axis, it lies where the simplex is after the steps whose chosen axes
        are lower than that one.
        """
        for chosen in product(*(_bits(a ^ b) for a, b in pairwise(simplex))):
            if list(chosen) == sorted(chosen):
                corner = 0
                for axis in _bits(simplex[-1] ^ sum(chosen)):
                    steps_taken = sum(other < axis for other in chosen)
                    corner |= simplex[steps_taken] & axis
                yield corner, sum(chosen), 1

    def carrier(self, simplex: Simplex) -> int:
        return simplex[-1]


def anchored_simplices(axes: int) -> list[Simplex]:
    """Return Freudenthal's simplices that start at the anchor, by ascending dimension."""
    found: list[Simplex] = [(0,)]
    for simplex in found:  # a breadth-first search: the loop also visits what it appends
        last = simplex[-1]
        found += [(*simplex, x) for x in range(last + 1, 1 << axes) if x & last == last]
    return found


def _bits(corner: int) -> list[int]:
    """Return the axes in a set of axes, ascending, each as an integer with one bit set."""
    return [1 << axis for axis in range(corner.bit_length()) if corner >> axis & 1]
