"""The two ways to fill a grid with cells: cubes, and Freudenthal's simplices.

A cell is a pixel, its *anchor*, and a *shape*. A *corner* is a set of axes, as bits: the pixel that
is one step further than the anchor along each. A *chain* is a simplex as its growing corners.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, permutations, product
from typing import Any, NamedTuple

Chain = tuple[int, ...]


class Placed(NamedTuple):
    """A multiple of the cell of some shape that is anchored at a corner."""

    corner: int
    shape: Any
    sign: int


class Tiling(ABC):
    """`shapes` lists the shapes by dimension.

    `simplices` and `cells` are chain maps, to the triangulation and back, and neither leaves the
    cube that holds a cell. So whatever is known of simplices carries over to any tiling.
    """

    shapes: Sequence[Any]

    def __init__(self, axes: int) -> None:
        self.axes = axes

    @abstractmethod
    def dimension(self, shape: Any) -> int: ...

    @abstractmethod
    def corners(self, shape: Any) -> Sequence[int]: ...

    @abstractmethod
    def faces(self, shape: Any) -> Iterator[Placed]: ...

    @abstractmethod
    def simplices(self, shape: Any) -> Iterator[tuple[Chain, int]]:
        """A cell as a sum of simplices from its anchor, with their signs."""

    @abstractmethod
    def cells(self, chain: Chain) -> Iterator[Placed]:
        """The sum of cells that a simplex is pushed onto. It may start at any corner."""

    @abstractmethod
    def carrier(self, chain: Chain) -> Any:
        """The shape of the least cell that holds a simplex from its anchor."""


class Triangulation(Tiling):
    """A shape is a chain that starts at the anchor."""

    def __init__(self, axes: int) -> None:
        super().__init__(axes)
        self.shapes = chains(axes)

    def dimension(self, shape: Chain) -> int:
        return len(shape) - 1

    def corners(self, shape: Chain) -> Chain:
        return shape

    def faces(self, shape: Chain) -> Iterator[Placed]:
        if len(shape) == 1:
            return
        for j in range(len(shape)):
            [face] = self.cells(shape[:j] + shape[j + 1 :])
            yield face._replace(sign=(-1) ** j)

    def simplices(self, shape: Chain) -> Iterator[tuple[Chain, int]]:
        yield shape, 1

    def cells(self, chain: Chain) -> Iterator[Placed]:
        yield Placed(chain[0], tuple(corner ^ chain[0] for corner in chain), 1)

    def carrier(self, chain: Chain) -> Chain:
        return chain


class Cubes(Tiling):
    """A shape is the set of axes that a cube spans."""

    def __init__(self, axes: int) -> None:
        super().__init__(axes)
        self.shapes = sorted(range(1 << axes), key=int.bit_count)

    def dimension(self, shape: int) -> int:
        return shape.bit_count()

    def corners(self, shape: int) -> list[int]:
        return [corner for corner in range(shape + 1) if corner & shape == corner]

    def faces(self, shape: int) -> Iterator[Placed]:
        for j, axis in enumerate(_bits(shape)):
            yield Placed(axis, shape ^ axis, (-1) ** j)
            yield Placed(0, shape ^ axis, -((-1) ** j))

    def simplices(self, shape: int) -> Iterator[tuple[Chain, int]]:
        """Eilenberg and Zilber's shuffle map: a simplex for each order of the axes."""
        for order in permutations(_bits(shape)):
            swaps = sum(a > b for a, b in combinations(order, 2))
            yield tuple(sum(order[:j]) for j in range(len(order) + 1)), (-1) ** swaps

    def cells(self, chain: Chain) -> Iterator[Placed]:
        """Alexander and Whitney's map: a cube for each rising choice of one axis from every step.

        Along any other axis, the cube lies where the simplex is after the steps of lower axes.
        """
        for chosen in product(*(_bits(a ^ b) for a, b in pairwise(chain))):
            if list(chosen) == sorted(chosen):
                corner = 0
                for axis in _bits(chain[-1] ^ sum(chosen)):
                    steps_taken = sum(other < axis for other in chosen)
                    corner |= chain[steps_taken] & axis
                yield Placed(corner, sum(chosen), 1)

    def carrier(self, chain: Chain) -> int:
        return chain[-1]


def chains(axes: int) -> list[Chain]:
    """The simplices that start at the anchor, by dimension."""
    found: list[Chain] = [(0,)]
    for chain in found:  # it grows meanwhile
        last = chain[-1]
        found += [(*chain, x) for x in range(last + 1, 1 << axes) if x & last == last]
    return found


def _bits(corner: int) -> list[int]:
    return [1 << axis for axis in range(corner.bit_length()) if corner >> axis & 1]
