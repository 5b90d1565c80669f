"""Bars as arrays. A `Bar` is made when it is asked for, and is the same object from then on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np

from cupfilt.algebra.core import BarCocycle, CellCore
from cupfilt.algebra.reduction import Reduction
from cupfilt.errors import UnknownNameError
from cupfilt.results.bars import Bar, name_of
from cupfilt.runtime.objects import without_collecting

_COLUMNS = "degrees", "births", "deaths", "cut_off", "keys", "numbers", "places"


@dataclass(frozen=True, eq=False, repr=False)
class BarTable:
    """A row for each bar. The tables that `where` cuts from one share its `made` bars.

    Attributes:
        keys: The bars' keys in `made`.
        numbers: The numbers in their names.
        places: With a `core`, their places among the `intervals` of its reduction.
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
        """The bars of a core, by degree and longest first."""
        parts = []
        for degree in range(max_dim + 1):
            _, births, deaths = reduction.intervals(degree)
            places = np.argsort(births - deaths, kind="stable")  # they come by birth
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
            self._make(*(getattr(self, column)[row].item() for column in _COLUMNS))
        return self.made[key]

    def __iter__(self) -> Iterator[Bar]:
        if self.core is not None:
            with without_collecting():
                for row in zip(*(getattr(self, name).tolist() for name in _COLUMNS), strict=True):
                    self._make(*row)
        return map(self.made.__getitem__, self.keys.tolist())

    def _make(
        self, degree: int, birth: float, death: float, cut: bool, key: int, number: int, place: int
    ) -> None:
        if key not in self.made:
            assert self.core is not None
            cocycle = BarCocycle(self.core, degree, place, death)
            bar = Bar(degree, birth, death, cocycle, cut, name_of(degree, number))
            self.made.setdefault(key, bar)  # another thread may have been first

    def __reduce__(self) -> tuple[Any, ...]:
        if self.core is not None and not self.core.is_portable:
            return BarTable.of, (tuple(self),)
        return BarTable, (*(getattr(self, name) for name in _COLUMNS), self.made, self.core)

    @property
    def persistences(self) -> np.ndarray:
        return self.deaths - self.births

    def where(self, rows: Any) -> "BarTable":
        """Some rows, by a mask, their numbers or a slice."""
        return replace(self, **{name: getattr(self, name)[rows] for name in _COLUMNS})

    def of_degree(self, degree: int) -> "BarTable":
        return self.where(self.degrees == degree)

    def alive(self, scale: float) -> "BarTable":
        return self.where(
            (self.births <= scale) & ((scale < self.deaths) | (self.deaths == np.inf))
        )

    def barcode(self, max_dim: int) -> list[np.ndarray]:
        """The births and deaths, as one (n, 2) array for each degree."""
        ends = np.column_stack([self.births, self.deaths])
        return [ends[self.degrees == degree] for degree in range(max_dim + 1)]

    def names(self) -> list[str]:
        if self.core is None:
            return [bar.name for bar in self]
        return list(map(name_of, self.degrees.tolist(), self.numbers.tolist()))

    def named(self, name: Any) -> Bar | None:
        """With a core, only the rows whose number ends the name need be tried."""
        rows = self
        if self.core is not None:
            digits = str(name)[len(str(name).rstrip("0123456789")) :]
            rows = self.where(self.numbers == int(digits[:18] or -1))
        names = rows.names()
        return rows[names.index(name)] if name in names else None


class _Bars:
    """The field `bars`, which is given as a tuple or a table, and read as a tuple."""

    def __get__(self, result: Any, kind: type) -> tuple[Bar, ...]:
        if result is None:
            raise AttributeError("bars")  # to a dataclass: this field has no default
        if "_bars" not in vars(result):
            vars(result)["_bars"] = tuple(result.bar_table)
        return vars(result)["_bars"]

    def __set__(self, result: Any, bars: "BarTable | Sequence[Bar]") -> None:
        if not isinstance(bars, BarTable):
            vars(result)["_bars"], bars = bars, BarTable.of(bars)
        vars(result)["bar_table"] = bars


class WithBars:
    """A result that holds its bars as a `bar_table`, and makes `bars` when that is first read."""

    bars: Any = _Bars()
    bar_table: BarTable
    __iter__ = None  # it is indexed by names, and is no sequence

    def __getitem__(self, name: str) -> Bar:
        bar = self.bar_table.named(name)
        if bar is None:
            raise UnknownNameError(
                f"there is no bar {name!r}: those of degree 1 are a1, a2, …, and of 2 b1, b2, …"
            )
        return bar
