"""The way back from the core: a cocycle on it, listed on the whole flag complex."""

import math

import numpy as np

from cupfilt.algebra._lookup import empty_table
from cupfilt.algebra.cochain import Entries
from cupfilt.errors import TooLargeError
from cupfilt.morse.flag._closure import NO_CELL
from cupfilt.morse.flag._extension import FULL, USED, Support, push
from cupfilt.morse.flag._lookup import Cursor
from cupfilt.morse.flag.closure import Ranked
from cupfilt.morse.flag.links import Links
from cupfilt.runtime.limits import MAX_SIMPLICES, check_memory
from cupfilt.runtime.tasks import run

_APEXES = 1 << 21
"""The most edges whose apexes are remembered from one cocycle to the next."""
_LEAST_ROOM, _AMPLE_ROOM, _ROOM_GROWTH = 1024, 1 << 20, 8
"""For a cocycle's simplices. One that outgrows its room is listed anew, so the room grows fast."""


class Extension:
    """Lists the cocycles of one core, at a cost that follows their supports."""

    def __init__(self, links: Links, ranked: Ranked, coeff: int) -> None:
        self._links, self._ranked, self._coeff = links, ranked, coeff
        self._idle: list[tuple[Cursor, np.ndarray]] = []

    def of(self, degree: int, entries: Entries, below: float) -> Entries:
        """The cocycle with these entries on the core, on all simplices of value < `below`."""
        complex, graph = self._ranked.complex, self._links.graph
        rows, coefficients = entries
        free = ~self._ranked.matched_up[degree][rows]
        rows, coefficients = rows[free], coefficients[free].astype(np.int64)
        ranks = self._ranked.ranks[degree][rows].astype(np.int32)
        seeds, stop = complex.simplices[degree][rows], int(graph.values.searchsorted(below))
        if not len(seeds):
            return graph.labels[seeds], coefficients
        try:
            cursor, first = self._idle.pop()
        except IndexError:
            cursor = self._links.cursor(complex.dim, min(len(graph.edges), _APEXES))
            first = np.full(len(graph.edges), NO_CELL, dtype=np.int32)

        def extend(control: np.ndarray) -> Support:
            edges = stop - int(ranks[0])
            room = max(4 * len(entries[0]), _LEAST_ROOM, min(edges // 4, _AMPLE_ROOM))
            while True:
                support = _empty_support(room, degree, first, cursor)
                push(cursor, support, seeds, ranks, coefficients, stop, self._coeff, control)
                if not support.counters[FULL]:
                    return support
                room *= _ROOM_GROWTH

        [support] = run("listing a cocycle", stop - int(ranks[0]), extend)
        self._idle.append((cursor, first))  # not after Ctrl-C, when the kernel may still use them
        kept = np.flatnonzero(support.values[: support.counters[USED]])
        return graph.labels[support.rows[kept]], support.values[kept].astype(np.int64)


def _empty_support(room: int, degree: int, first: np.ndarray, cursor: Cursor) -> Support:
    edges_of_one = math.comb(degree + 1, 2)
    check_memory(room * (32 + 4 * degree + 12 * edges_of_one), "listing a cocycle")
    if room * edges_of_one > MAX_SIMPLICES:
        raise TooLargeError("a cocycle has too many simplices to list")
    values, changes, stack = np.empty((3, room), dtype=np.int32)
    return Support(
        rows=np.empty((room, degree + 1), dtype=np.int32),
        table=empty_table(room),
        values=values,
        changes=changes,
        stack=stack,
        first=first,
        entries=np.empty((room * edges_of_one, 3), dtype=np.int32),
        touched=np.zeros(len(cursor.seen), dtype=bool),
        counters=np.zeros(4, dtype=np.int64),
        coface=np.empty(degree + 2, dtype=np.int32),
        face=np.empty(degree + 1, dtype=np.int32),
        wanted=np.zeros(cursor.work.adj.shape[1], dtype=np.int64),
    )
