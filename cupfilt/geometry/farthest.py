"""Farthest points: each next centre is the point that is farthest from those before it."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from cupfilt.geometry.spaces import Rows, Space
from cupfilt.runtime.tasks import DONE, STOP, run

_STRETCH = 1 << 15
"""The points measured at a time: few enough to stay in the processor's cache."""
_TAKEN = -np.inf
"""The gap of a centre, and of a point that doesn't count: below that of any other point."""


class Cover:
    """Centres among the points of a space, and the gap from each point to its nearest centre.

    A point is known by its place in `order`, or without one by its row. Ties go to the first
    place. Only the places `among` count, if they are given. Memory is linear in the points.
    """

    def __init__(
        self, space: Space, *, order: np.ndarray | None = None, among: np.ndarray | None = None
    ) -> None:
        self._space, self._order = space, order
        self.centres: list[int] = []
        self._gaps = np.full(len(space), _TAKEN)
        self._gaps[slice(None) if among is None else among] = np.inf

    @property
    def radius(self) -> float:
        """The greatest distance from a point to its nearest centre."""
        return float(self._gaps.max(initial=0))

    def farthest(self, beyond: float = _TAKEN) -> Iterator[int]:
        """The farthest point each time that one is asked for, while its gap is `beyond` a bound."""
        while True:
            place = int(self._gaps.argmax())
            if self._gaps[place] <= beyond:
                return
            yield place

    def grow(
        self, label: str, places: Iterable[int], count: int, nearest: np.ndarray | None = None
    ) -> None:
        """Make centres of up to `count` places, and keep each point's centre in `nearest`."""
        n = len(self._gaps)
        count = min(count, n)

        def add_all(control: np.ndarray) -> None:
            for place in islice(places, count):
                if control[STOP]:
                    return
                self._add(place, nearest)
                control[DONE] += n

        run(label, count * n, add_all)

    def _add(self, place: int, nearest: np.ndarray | None) -> None:
        self.centres.append(place)
        self._gaps[place] = _TAKEN
        if nearest is not None:
            nearest[place] = place
        centre = self._rows(slice(place, place + 1))
        for start in range(0, len(self._gaps), _STRETCH):
            part = slice(start, start + _STRETCH)
            gaps, distances = self._gaps[part], self._space.between(centre, self._rows(part))[0]
            if nearest is not None:
                nearest[part][distances < gaps] = place
            np.minimum(gaps, distances, out=gaps)

    def _rows(self, places: slice) -> Rows:
        return places if self._order is None else self._order[places]
