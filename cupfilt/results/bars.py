"""The records that results are made of: bars, their products, and the points of a diagram."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import NamedTuple

from cupfilt.algebra.cochain import Cochain
from cupfilt.algebra.core import BarCells, Vertices, cells_of_bars
from cupfilt.results.wording.phrases import product_text, sum_text


class _KeepsCells:
    """The base of `Bar`, with room for the cells of a loaded bar, which has no core to ask."""

    __slots__ = ("_cells",)


@dataclass(frozen=True, eq=False, slots=True)
class Bar(_KeepsCells):
    """A cohomology class that lives on [birth, death).

    Attributes:
        degree: The degree of the class.
        birth: The first scale at which it is not zero.
        death: The scale at which it dies, or `inf`.
        cocycle: A cocycle that represents it on the simplices of value < death. A backend may leave
            it None in degree 0, where no product needs it. It is also None in a result that was
            saved without cocycles.
        cut_off: Whether the death is infinite and may only be so because simplices are missing:
            after a threshold, after the horizon at which `until="products"` stops, or in a matrix
            that lacks some pairs.
        name: In a result, a letter for the degree and the bar's place in it, longest first: a1, a2,
            … in degree 1, b1, … in degree 2, and so on, and o1, … in degree 0.
    """

    degree: int
    birth: float
    death: float
    cocycle: Cochain | None = field(default=None, repr=False)
    cut_off: bool = False
    name: str = ""

    @property
    def birth_vertices(self) -> Vertices | None:
        """The labels of the vertices of the cell that starts the bar, or None if it is unknown.

        They are your row numbers, or places in an image's `ravel()`. Where pixels are top cells,
        it is the one pixel that brings the cell. Among cells of equal value, the choice is
        arbitrary. The backends "ripser" and "dionysus" don't say.
        """
        return cells_of([self])[0][0]

    @property
    def death_vertices(self) -> Vertices | None:
        """The same for the cell that ends the bar. It is also None if the bar never dies."""
        return cells_of([self])[0][1]

    @property
    def persistence(self) -> float:
        """The death minus the birth."""
        return self.death - self.birth


def cells_of(bars: Sequence[Bar]) -> list[BarCells]:
    """Return the cells that start and end each of some bars, which is quicker for all at once."""
    on_cores = cells_of_bars([bar.cocycle for bar in bars])
    return [getattr(bar, "_cells", None) or x for bar, x in zip(bars, on_cores, strict=True)]


def give_cells(bar: Bar, cells: object) -> None:
    """Set the pair of cells that start and end a newly made bar, in place."""
    object.__setattr__(bar, "_cells", cells)


_STATE = (*(x.name for x in fields(Bar)), "_cells")
"""What a pickle holds of a bar. Those of release 0.3.0 and earlier lack the last."""


def _state_of(bar: Bar) -> list[object]:
    """Return the values to pickle of a bar."""
    return [getattr(bar, name, None) for name in _STATE]


def _restore(bar: Bar, state: list[object]) -> None:
    """Set the values of an unpickled bar."""
    for name, value in zip(_STATE, state, strict=False):
        object.__setattr__(bar, name, value)


# Under Python 3.10, `dataclass` would replace methods of these names.
Bar.__getstate__, Bar.__setstate__ = _state_of, _restore  # type: ignore[assignment,attr-defined]


Combination = tuple[tuple[Bar, int], ...]
"""A class in the basis of bars: pairs of a bar and its non-zero coefficient."""

_LETTERS = "oabcdefghijklmnpqrstuvwxyz"
"""The letter that starts the name of a bar, for each degree from 0 on."""


def bar_name(degree: int, number: int) -> str:
    """Return the name of a bar from its degree and its rank in that degree, such as a2 or b1."""
    letter = _LETTERS[degree] if degree < len(_LETTERS) else f"z{degree}_"
    return f"{letter}{number}"


def give_names(bars: Iterable[Bar]) -> None:
    """Set the names of newly made bars in place: a1, a2, … in degree 1, and so on.

    Within each degree, the bars must come with the most persistent first.
    """
    counts: Counter[int] = Counter()
    for bar in bars:
        counts[bar.degree] += 1
        object.__setattr__(bar, "name", bar_name(bar.degree, counts[bar.degree]))


@dataclass(frozen=True, eq=False, slots=True)
class Product:
    """A cup product of bars, which is not zero on [birth, death).

    Attributes:
        birth: The scale at which the product stops being a coboundary.
        death: The first death of a factor.
        factors: The bars, in the order in which they are multiplied. A bar may be repeated.
        expansion: The product in the basis of bars, as pairs of a bar and its coefficient.
        cut_off: Whether the death is infinite and may only be so because simplices are missing.
    """

    birth: float
    death: float
    factors: tuple[Bar, ...]
    expansion: Combination = field(repr=False)
    cut_off: bool = False

    @property
    def length(self) -> int:
        """The number of factors, repeats included."""
        return len(self.factors)

    @property
    def degree(self) -> int:
        """The sum of the factors' degrees."""
        return sum(bar.degree for bar in self.factors)

    @property
    def persistence(self) -> float:
        """The death minus the birth."""
        return self.death - self.birth

    @property
    def equation(self) -> str:
        """The product and its expansion in the bars' names, such as `a1 * a2 = b1 + 2 b3`."""
        return f"{product_text(self.factors)} = {sum_text(self.expansion)}"

    @property
    def target(self) -> Bar:
        """The bar that is born with the product: the earliest one in its expansion."""
        return min((bar for bar, _ in self.expansion), key=lambda bar: bar.birth)


@dataclass(frozen=True, eq=False, slots=True)
class MasseyProduct:
    """A Massey triple product of bars, which is defined and doesn't hold zero on [birth, death).

    Attributes:
        birth: The first scale at which the product is defined and doesn't hold zero.
        death: The scale at which that stops being so, or `inf`.
        factors: The three bars, in order.
        expansion: One of the product's classes, as pairs of a bar and its coefficient.
        cut_off: Whether the death is infinite and may only be so because simplices are missing.
    """

    birth: float
    death: float
    factors: tuple[Bar, ...]
    expansion: Combination = field(repr=False)
    cut_off: bool = False

    @property
    def degree(self) -> int:
        """The sum of the factors' degrees, less one."""
        return sum(bar.degree for bar in self.factors) - 1

    @property
    def persistence(self) -> float:
        """The death minus the birth."""
        return self.death - self.birth

    @property
    def bracket(self) -> str:
        """The triple in the bars' names, such as `<a1, a2, a3>`."""
        return f"<{', '.join(bar.name for bar in self.factors)}>"

    @property
    def equation(self) -> str:
        """The triple and its expansion, such as `<a1, a2, a3> contains b1`."""
        return f"{self.bracket} contains {sum_text(self.expansion)}"


class DiagramPoint(NamedTuple):
    """An interval of the cup-length diagram, with the greatest length that lives on it.

    Attributes:
        birth: Where the interval starts.
        death: Where it ends, exclusive.
        length: The most factors of a product with exactly this interval. A bar counts as one.
    """

    birth: float
    death: float
    length: int
