"""Farthest-point (maxmin) sampling: each next centre is the point farthest from those before it.

Landmarks are chosen in this way, and so are the centres of `Patches.voronoi_cells`.
"""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from cupfilt.geometry.spaces import Rows, Space
from cupfilt.runtime.tasks import DONE, STOP, run

_STRETCH = 1 << 15
"""The number of points measured at a time: few enough to stay in the processor's cache."""
_EXCLUDED = -np.inf
"""The gap that marks a centre, or a point that doesn't count. It is below every true gap."""


class Cover:
    """A growing set of centres in a space, with the *gap* from each point to its nearest centre.

    A point is known by its *place*: its index in `order`, or without an `order` its row. Ties go to
    the first place. If the places `among` are given, no other point is chosen as farthest or counts
    towards the radius. Memory is linear in the points.
    """

    def __init__(
        self, space: Space, *, order: np.ndarray | None = None, among: np.ndarray | None = None
    ) -> None:
        self._space, self._order = space, order
        self.centres: list[int] = []
        self._gaps = np.full(len(space), _EXCLUDED)
        self._gaps[slice(None) if among is None else among] = np.inf

    @property
    def radius(self) -> float:
        """The greatest distance from a point to its nearest centre."""
        return float(self._gaps.max(initial=0))

    def farthest(self, beyond: float = _EXCLUDED) -> Iterator[int]:
        """Yield the place of the point with the greatest gap, while that gap exceeds `beyond`.

        The gaps are read anew for each item, so the same place comes again until it is made a
        centre. The iterator is meant to be passed to `grow`.
        """
        while True:
            place = int(self._gaps.argmax())
            if self._gaps[place] <= beyond:
                return
            yield place

    def grow(
        self, label: str, places: Iterable[int], count: int, nearest: np.ndarray | None = None
    ) -> None:
        """Make centres of the first `count` of the `places`, or of all if they are fewer.

        `label` names the step in progress reports. If `nearest` is given, it is updated to hold the
        place of each point's nearest centre.
        """
        n = len(self._gaps)
        count = min(count, n)

        def add_all(control: np.ndarray) -> None:
            for place in islice(places, count):
                if control[STOP]:
                    return
                self._add_centre(place, nearest)
                control[DONE] += n

        run(label, count * n, add_all)

    def _add_centre(self, place: int, nearest: np.ndarray | None) -> None:
        """Make the point at `place` a centre, and lower each point's gap to its distance from it.

        `nearest`, if given, holds the place of each point's nearest centre, and is updated too.
        """
        self.centres.append(place)
        self._gaps[place] = _EXCLUDED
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
        """Return the rows of the space that a slice of places stands for."""
        return places if self._order is None else self._order[places]
