"""A barcode stored as arrays, so that only the bars that are read become Python objects.

A `Bar` is made when it is first asked for, and is the same object from then on. That matters
because bars are compared by identity.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any, cast

import numpy as np

from cupfilt.algebra.core import BarCells, BarCocycle, CellCore
from cupfilt.algebra.reduction import Reduction
from cupfilt.errors import UnknownNameError
from cupfilt.results.bars import Bar, bar_name, cells_of
from cupfilt.runtime.objects import without_garbage_collection

_COLUMNS = "degrees", "births", "deaths", "cut_off", "keys", "numbers", "places"
"""The arrays of a `BarTable`, in the order of its fields and of the arguments of `_make_bar`."""


@dataclass(frozen=True, eq=False, repr=False)
class BarTable:
    """Bars as parallel arrays with a row for each bar. Indexing or iterating gives `Bar` objects.

    Attributes:
        degrees: The degree of each bar.
        births: The birth of each bar.
        deaths: The death of each bar, or `inf`.
        cut_off: Whether each bar is cut off, as `Bar.cut_off` defines it.
        keys: The key of each bar in `made`.
        numbers: With a `core`, the number in each bar's name, such as 3 for a3.
        places: With a `core`, each bar's position in `core.reduction.intervals(degree)`, by which
            its cocycle is found.
        made: The `Bar` objects made so far, by key. A table shares this dictionary with every table
            that `where` selects from it.
        core: The core whose own reduction gave the bars, or None if all are made already.
    """

    degrees: np.ndarray
    births: np.ndarray
    deaths: np.ndarray
    cut_off: np.ndarray
    keys: np.ndarray
    numbers: np.ndarray
    places: np.ndarray
    made: dict[int, Bar]
    core: CellCore | None

    @classmethod
    def of(cls, bars: Sequence[Bar]) -> "BarTable":
        """Return a table of existing `Bar` objects, in the given order."""

        def column(name: str, kind: type) -> np.ndarray:
            return np.fromiter(map(attrgetter(name), bars), kind, len(bars))

        degrees, cut_off = column("degree", np.int64), column("cut_off", bool)
        births, deaths = column("birth", np.float64), column("death", np.float64)
        keys = np.arange(len(bars))
        return cls(degrees, births, deaths, cut_off, keys, keys, keys, dict(enumerate(bars)), None)

    @classmethod
    def reduced(
        cls, core: CellCore, reduction: Reduction, max_dim: int, is_cut_off: bool
    ) -> "BarTable":
        """Return the bars of a core's reduction in degrees up to `max_dim`, making no `Bar` yet.

        They are sorted by degree, and then the most persistent first. If `is_cut_off`, simplices
        may be missing from the filtration, and every infinite bar is marked as cut off.
        """
        parts = []
        for degree in range(max_dim + 1):
            _, births, deaths = reduction.intervals(degree)
            places = np.argsort(births - deaths, kind="stable")  # ties stay in order of birth
            numbers = np.arange(1, len(places) + 1)
            degrees = np.full(len(places), degree)
            parts.append((degrees, births[places], deaths[places], numbers, places))
        degrees, births, deaths, numbers, places = map(np.concatenate, zip(*parts, strict=True))
        cut_off, keys = (deaths == np.inf) & is_cut_off, np.arange(len(degrees))
        return cls(degrees, births, deaths, cut_off, keys, numbers, places, {}, core)

    def __len__(self) -> int:
        return len(self.degrees)

    def __getitem__(self, row: int) -> Bar:
        key = int(self.keys[row])
        if key not in self.made:
            self._make_bar(*(getattr(self, column)[row].item() for column in _COLUMNS))
        return self.made[key]

    def __iter__(self) -> Iterator[Bar]:
        if self.core is not None:
            with without_garbage_collection():
                for row in zip(*(getattr(self, name).tolist() for name in _COLUMNS), strict=True):
                    self._make_bar(*row)
        return map(self.made.__getitem__, self.keys.tolist())

    def _make_bar(
        self, degree: int, birth: float, death: float, cut: bool, key: int, number: int, place: int
    ) -> None:
        """Make the `Bar` of one row and store it in `made`, unless it is there already."""
        if key not in self.made:
            assert self.core is not None
            cocycle = BarCocycle(self.core, degree, place, death)
            bar = Bar(degree, birth, death, cocycle, cut, bar_name(degree, number))
            self.made.setdefault(key, bar)  # another thread may have been first

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the arrays with the core, or every `Bar` if the core may not survive pickling."""
        if self.core is not None and not self.core.is_portable:
            return BarTable.of, (tuple(self),)
        return BarTable, (*(getattr(self, name) for name in _COLUMNS), self.made, self.core)

    @property
    def persistences(self) -> np.ndarray:
        """The death minus the birth of each bar."""
        return self.deaths - self.births

    def where(self, rows: np.ndarray | slice) -> "BarTable":
        """Return a table of the rows that a mask, an array of row numbers or a slice selects."""
        return replace(self, **{name: getattr(self, name)[rows] for name in _COLUMNS})

    def of_degree(self, degree: int) -> "BarTable":
        """Return a table of the bars of one degree."""
        return self.where(self.degrees == degree)

    def alive(self, scale: float, end: float | None = None) -> "BarTable":
        """Select the bars that are alive at a scale, or at every scale from there to `end`."""
        last = scale if end is None else end
        return self.where((self.births <= scale) & ((last < self.deaths) | (self.deaths == np.inf)))

    def hold(self, birth: float, death: float) -> np.ndarray:
        """Return a mask of the bars that contain the interval [birth, death)."""
        return (self.births <= birth) & (self.deaths >= death)

    def barcode(self, max_dim: int) -> list[np.ndarray]:
        """Return an (n, 2) array of births and deaths for each degree from 0 to `max_dim`."""
        ends = np.column_stack([self.births, self.deaths])
        return [ends[self.degrees == degree] for degree in range(max_dim + 1)]

    def names(self) -> list[str]:
        """Return the name of each bar, without making any `Bar`."""
        if self.core is None:
            return [bar.name for bar in self]
        return list(map(bar_name, self.degrees.tolist(), self.numbers.tolist()))

    def cells(self) -> list[BarCells]:
        """Return the cells that start and end each bar, without making any `Bar`."""
        if self.core is None:
            return cells_of(list(self))
        found: list[BarCells] = [(None, None)] * len(self)
        for degree in np.unique(self.degrees).tolist():
            rows = np.flatnonzero(self.degrees == degree)
            for row, cells in zip(
                rows, self.core.ends_of_bars(degree, self.places[rows]), strict=True
            ):
                found[row] = cells
        return found

    def named(self, name: str) -> Bar | None:
        """Return the bar that has a given name, or None if there is none."""
        rows = self
        if self.core is not None:  # only the rows whose number ends the name need be tried
            digits = str(name)[len(str(name).rstrip("0123456789")) :]
            rows = self.where(self.numbers == int(digits[:18] or -1))
        names = rows.names()
        return rows[names.index(name)] if name in names else None


class _LazyBars:
    """The descriptor behind a result's field `bars`.

    The field is given a `BarTable` or a tuple of bars, and stores either as the result's
    `bar_table`. It is read as a tuple, which for a table is made on the first reading.
    """

    def __get__(self, result: "WithBars | None", kind: type) -> tuple[Bar, ...]:
        if result is None:
            raise AttributeError("bars")  # tells `dataclass` that the field has no default
        if "_bars" not in vars(result):
            vars(result)["_bars"] = tuple(result.bar_table)
        return vars(result)["_bars"]

    def __set__(self, result: "WithBars", bars: "BarTable | Sequence[Bar]") -> None:
        if not isinstance(bars, BarTable):
            vars(result)["_bars"], bars = bars, BarTable.of(bars)
        vars(result)["bar_table"] = bars


class WithBars:
    """The base of results that hold a `bar_table`, and make the tuple `bars` on first reading."""

    bars = cast(tuple[Bar, ...], _LazyBars())  # the type that a reader gets
    bar_table: BarTable
    __iter__ = None  # a result is indexed by names, and must not pass for a sequence

    def __getitem__(self, name: str) -> Bar:
        bar = self.bar_table.named(name)
        if bar is None:
            raise UnknownNameError(
                f"there is no bar {name!r}: those of degree 1 are a1, a2, …, and of 2 b1, b2, …"
            )
        return bar
