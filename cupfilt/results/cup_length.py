"""The result of `cup_length`: bars and products, with the cup-length diagram and its function."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.errors import InputError
from cupfilt.results.bar_table import WithBars
from cupfilt.results.bars import Bar, Combination, DiagramPoint, MasseyProduct, Product
from cupfilt.results.table import MultiplicationTable, RingAtScale
from cupfilt.results.wording import cup_length as wording
from cupfilt.results.wording.phrases import rounded_inwards
from cupfilt.results.wording.worded import Worded
from cupfilt.runtime.checks import as_reals
from cupfilt.runtime.language import setting
from cupfilt.runtime.limits import check_memory

_DIGITS = 7
"""The least significant digits of the ends of the richest ring's interval."""


class CupLengthMatrix(NamedTuple):
    """The cup-length diagram as a matrix.

    This is the output of Algorithm 2 of Ivshina, Anikeeva and Zhou (arXiv:2507.11151), who call it
    A_ℓ, but over only the births and deaths that occur.

    Attributes:
        lengths: Entry [i, j] is the diagram's length on the interval from `births[i]` to
            `deaths[j]`, or 0 if the diagram has no such interval.
        births: The births, ascending.
        deaths: The deaths, ascending.
    """

    lengths: np.ndarray
    births: np.ndarray
    deaths: np.ndarray


class Diagram(NamedTuple):
    """The cup-length diagram as parallel arrays, sorted by birth and then by death.

    Each interval [birth, death) occurs once, with the greatest length of a product that lives on
    exactly that interval. A bar of positive degree counts as a product of length 1.
    """

    births: np.ndarray
    deaths: np.ndarray
    lengths: np.ndarray

    @classmethod
    def of(cls, result: "CupLengthResult") -> "Diagram":
        """Compute the diagram of a result's bars and products."""
        bars, products = result.bar_table.where(result.bar_table.degrees > 0), result.products
        births = np.append(bars.births, [product.birth for product in products])
        deaths = np.append(bars.deaths, [product.death for product in products])
        lengths = np.ones(len(births), dtype=np.int64)
        lengths[len(bars) :] = [product.length for product in products]
        order = np.lexsort([-lengths, deaths, births])
        births, deaths, lengths = births[order], deaths[order], lengths[order]
        is_first = np.ones(len(order), dtype=bool)
        is_first[1:] = (births[1:] != births[:-1]) | (deaths[1:] != deaths[:-1])
        return cls(births[is_first], deaths[is_first], lengths[is_first])

    def function(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Evaluate the cup-length function on each closed interval [starts[i], ends[i]].

        The value is the greatest length of an interval of the diagram that contains it, or else 0.
        """
        found = np.zeros(starts.shape, dtype=np.int64)
        for length in np.unique(self.lengths):
            has_length = self.lengths == length
            latest_deaths = np.maximum.accumulate(np.append(-np.inf, self.deaths[has_length]))
            latest = latest_deaths[self.births[has_length].searchsorted(starts, side="right")]
            found[(ends < latest) | (latest == np.inf)] = length
        return found


@dataclass(frozen=True, eq=False, repr=False)
class CupLengthResult(Worded, WithBars):
    """The bars of a filtration and their products, as `cup_length` returns them.

    Below, K_t is the complex at scale t, and the *length* of a product is its number of factors.
    `result["a1"]` is the bar of that name.

    Attributes:
        bars: The bars by degree, longest first within each.
        products: The products that are not zero, those with the most factors first, and then the
            longest-lived. All products of two bars are listed. Longer ones extend only products
            that are independent of longer-lived ones; `multiply` gives any other.
        modules: `modules[ℓ, degree]` is the (n, 2) barcode of the span of the products of length ℓ,
            the *persistent ℓ-cup module*, for ℓ ≥ 2 and where it is not empty.
        max_dim: The highest degree that was computed.
        coeff: The prime of the coefficient field.
        backend: The name of the backend that computed the bars.
        min_persistence: Bars and products shorter than this were left out.
        source: A description of the filtration, in plain JSON values.
        horizon: The value at which `until` stopped the computation, or `inf`. No bar is known after
            it. Unless `stopped_by` says otherwise, no product changes after it.
        steenrod: `steenrod[k]` is the barcode of Sqᵏ, as from `steenrod_barcode`, if it was asked
            for.
        massey: The products of `massey_products` if they were asked for, and otherwise None.
        stopped_by: "budget" or "memory" if that made `until="affordable"` stop while products could
            still change, and otherwise None.
    """

    bars: tuple[Bar, ...]
    products: tuple[Product, ...]
    modules: Mapping[tuple[int, int], np.ndarray]
    max_dim: int
    coeff: int
    backend: str
    min_persistence: float
    source: Mapping[str, Any]
    horizon: float = math.inf
    steenrod: Mapping[int, list[np.ndarray]] = field(default_factory=dict)
    massey: tuple[MasseyProduct, ...] | None = None
    stopped_by: str | None = field(default=None, kw_only=True)

    _wording = wording

    def __getitem__(self, name: str) -> Bar:
        """Return the bar of a given name.

        The products' expansions are searched too, since they may hold bars that `min_persistence`
        left out of `bars`.
        """
        products: list[Product | MasseyProduct] = [*self.products, *(self.massey or ())]
        named = [bar for product in products for bar, _ in product.expansion if bar.name == name]
        return named[0] if named else super().__getitem__(name)

    @cached_property
    def barcode(self) -> list[np.ndarray]:
        """For each degree 0..max_dim, the (n, 2) births and deaths, in the order of `bars`."""
        return self.bar_table.barcode(self.max_dim)

    @cached_property
    def diagram(self) -> tuple[DiagramPoint, ...]:
        """Every interval of a positive-degree bar or a product, with its greatest length."""
        return tuple(map(DiagramPoint, *(column.tolist() for column in self._points)))

    @cached_property
    def _points(self) -> Diagram:
        """The points of `diagram`, as arrays."""
        return Diagram.of(self)

    @property
    def max_length(self) -> int:
        """The greatest cup-length up to `horizon`. A later one is above 1 only if `stopped_by`."""
        of_bars = 1 if self.bar_table.degrees.any() else 0
        return max((product.length for product in self.products), default=of_bars)

    @property
    def headline(self) -> str:
        """The greatest cup-length in words, with the degree that bounds it."""
        return wording.headline(self)

    @overload
    def function(self, a: float, b: float) -> int: ...
    @overload
    def function(self, a: ArrayLike, b: ArrayLike) -> int | np.ndarray: ...
    def function(self, a: ArrayLike, b: ArrayLike) -> int | np.ndarray:
        """Evaluate the persistent cup-length function on the interval [a, b].

        Args:
            a: The start of the interval, or an array of them.
            b: Its end, or an array that broadcasts with `a`; `inf` means the whole complex.

        Returns:
            The cup-length of the image of `H*(K_b) → H*(K_a)`, in degrees up to `max_dim`. It is
            the greatest length of a product of classes at b that is still not zero at a. Two
            numbers give an `int`, and arrays an array.

        Raises:
            InputError: Unless a ≤ b ≤ `horizon` everywhere.
        """
        starts, ends = _as_intervals(a, b)
        self.check_known(float(ends.max(initial=-np.inf)))
        found = self._points.function(starts, ends)
        return found if found.ndim else int(found)

    def check_known(self, scale: float) -> None:
        """Check that a scale is not beyond the `horizon`, after which nothing was computed.

        Args:
            scale: A value of the filtration.

        Raises:
            InputError: If the scale is beyond the horizon.
        """
        if scale > self.horizon and self.stopped_by is not None:
            raise InputError(
                f"this result was stopped by its {self.stopped_by} at {self.horizon!r}, and can't "
                f"tell about the scale {scale}"
            )
        if scale > self.horizon:
            raise InputError(
                f"this result stops at its horizon {self.horizon!r}, and can't tell about the "
                f"scale {scale}: compute it with {setting('until', 'end')}"
            )

    def matrix(self) -> CupLengthMatrix:
        """Write the diagram as a matrix over the births and deaths that occur in it.

        Returns:
            The matrix, with the births of its rows and the deaths of its columns.

        Raises:
            TooLargeError: If the matrix would need more memory than is allowed.
        """
        births, rows = np.unique(self._points.births, return_inverse=True)
        deaths, columns = np.unique(self._points.deaths, return_inverse=True)
        check_memory(8 * len(births) * len(deaths), "the matrix", "read .diagram instead")
        lengths = np.zeros((len(births), len(deaths)), dtype=np.int64)
        lengths[rows, columns] = self._points.lengths
        return CupLengthMatrix(lengths, births, deaths)

    def cup_module(self, length: int) -> list[np.ndarray]:
        """Give the barcode of the span of all products of some length.

        Args:
            length: The number of factors. With 1, these are the bars of positive degree.

        Returns:
            For each degree from 0 to `max_dim`, an (n, 2) array of births and deaths.

        Raises:
            InputError: If the length is below 1.
        """
        if length < 1:
            raise InputError(f"a product has at least one factor, not {length}")
        none = np.empty((0, 2))
        if length == 1:
            return [none, *self.barcode[1:]]
        return [self.modules.get((length, degree), none) for degree in range(self.max_dim + 1)]

    def steenrod_bars(self, k: int) -> list[Bar]:
        """Give `steenrod[k]` as bars, which say whether they are cut off.

        Args:
            k: The `steenrod` that was passed to `cup_length`.

        Returns:
            The bars by degree, with no cocycle and no name.

        Raises:
            KeyError: If that square was not computed.
        """
        is_cut_off = bool(self.bar_table.cut_off.any())
        return [
            Bar(degree, birth, death, None, is_cut_off and death == math.inf)
            for degree, bars in enumerate(self.steenrod[k])
            for birth, death in bars.tolist()
        ]

    @cached_property
    def _table(self) -> MultiplicationTable:
        """The multiplication table of the bars, behind `multiply` and `ring`."""
        if self.min_persistence > 0:
            advice = setting("min_persistence", 0)
            raise InputError(f"the multiplication table needs every bar: use {advice}")
        return MultiplicationTable(self.bar_table, self.products, self.max_dim, self.coeff)

    def multiply(self, *factors: Bar | str) -> Combination:
        """Multiply some bars.

        Args:
            *factors: Bars of this result or their names, of positive degree, in order.

        Returns:
            The product as pairs of a bar and its coefficient, valid until the first factor dies. It
            is empty if the product is zero.

        Raises:
            InputError: If there is no factor, one is not such a bar, their degrees add up to more
                than `max_dim`, or `min_persistence` is not 0.
        """
        return self._table.multiply([self[x] if isinstance(x, str) else x for x in factors])

    def ring(self, scale: float, b: float | None = None) -> RingAtScale:
        """Give the cohomology ring at one scale, or the ring of an interval.

        The ring of [a, b] is the image of `H*(K_b) → H*(K_a)`, whose cup-length is `function(a,
        b)`. Short bars, such as those of noise, are no part of it.

        Args:
            scale: A value of the filtration: the scale, or the start a of the interval.
            b: The end of the interval; `inf` means the whole complex.

        Returns:
            The ring, with the bars that are alive on all of the interval as its basis.

        Raises:
            InputError: If an end is no number or is beyond the horizon, if b < a, or if
                `min_persistence` is not 0.
        """
        start, end = _as_ends(scale, scale if b is None else b)
        self.check_known(end)
        return self._table.ring(start, end)

    def richest_ring(self) -> RingAtScale | None:
        """Give the ring of the stretch on which the longest product lasts.

        Of the products with the most factors, that is the one which is known to last longest.
        The ends are rounded inwards to few digits, which leaves the ring as it is. If there is no
        product and the filtration has only one value, the ring is that of this value.

        Returns:
            The ring. It is None if there is no such stretch, or if `min_persistence` is not 0.
        """
        if self.min_persistence > 0:
            return None
        if self.has_one_value:
            return self.ring(self.bar_table[0].birth)
        if not self.products:
            return None
        threshold = self.source.get("threshold")
        last = min(self.horizon, math.inf if threshold is None else threshold)
        longest = max(self.products, key=lambda x: (x.length, min(x.death, last) - x.birth))
        if longest.death < math.inf:
            last = math.nextafter(longest.death, -math.inf)
        held = len(self.bar_table.alive(longest.birth, last))
        ends = rounded_inwards(
            longest.birth, last, _DIGITS, lambda a, b: len(self.bar_table.alive(a, b)) == held
        )
        return self.ring(*ends)

    @property
    def has_one_value(self) -> bool:
        """Whether there are bars, all born at one scale, and none dies or is cut off.

        That is so for an unfiltered complex. Bars that `min_persistence` left out are not seen.
        """
        bars = self.bar_table
        if not len(bars) or bars.cut_off.any():
            return False
        return bool((bars.births == bars.births[0]).all() and (bars.deaths == math.inf).all())

    def __repr__(self) -> str:
        horizon = f", horizon={self.horizon!r}" if self.horizon < math.inf else ""
        return (
            f"CupLengthResult(max_length={self.max_length} up to degree {self.max_dim}, "
            f"bars={[len(bars) for bars in self.barcode]}, products={len(self.products)}, "
            f"coeff={self.coeff}, backend={self.backend!r}{horizon})"
        )


def _as_ends(a: object, b: object) -> tuple[float, float]:
    """Return the ends of the interval of a ring as floats, or raise `InputError`."""
    ends = as_reals([a, b], "ring takes one scale, or the two ends of an interval")
    if ends.shape != (2,):
        raise InputError("ring takes one scale, or the two ends of an interval, and no array")
    if np.isnan(ends).any():
        raise InputError("the scale is NaN")
    if ends[0] > ends[1]:
        raise InputError(f"ring(a, b) needs a <= b, not a = {a} and b = {b}")
    return float(ends[0]), float(ends[1])


def _as_intervals(a: ArrayLike, b: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Broadcast the ends of intervals to float arrays of one shape, and raise unless a ≤ b."""
    starts, ends = (as_reals(x, "function(a, b) takes numbers or arrays of them") for x in (a, b))
    try:
        starts, ends = np.broadcast_arrays(starts, ends)
    except ValueError:
        raise InputError(f"the shapes {starts.shape} and {ends.shape} don't broadcast") from None
    if (is_wrong := ~(starts <= ends)).any():
        start, end = starts[is_wrong][0], ends[is_wrong][0]
        raise InputError(f"function(a, b) needs a <= b, not a = {start} and b = {end}")
    return starts, ends
