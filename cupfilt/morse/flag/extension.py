"""The way back from the core: extending a cocycle on it to the whole flag complex.

This runs only when a cocycle's simplices are read. `_extension` has the method and the kernels.
"""

import math

import numpy as np

from cupfilt.algebra._lookup import empty_table
from cupfilt.algebra.cochain import Entries
from cupfilt.errors import TooLargeError
from cupfilt.morse.flag._closure import NO_SIMPLEX
from cupfilt.morse.flag._cursor import Cursor
from cupfilt.morse.flag._extension import FULL, USED, Support, extend_cocycle
from cupfilt.morse.flag.closure import Ranked
from cupfilt.morse.flag.links import Links
from cupfilt.runtime.limits import MAX_SIMPLICES, check_memory
from cupfilt.runtime.tasks import run

_APEXES = 1 << 21
"""The most edges whose apexes are remembered from one cocycle to the next."""
_LEAST_ROOM, _AMPLE_ROOM, _ROOM_GROWTH = 1024, 1 << 20, 8
"""The least first guess at the number of a cocycle's simplices, a cap on the guess from the number
of edges, and the factor by which the room grows. A cocycle that outgrows its room is extended again
from the start, so the factor is large."""


class Extension:
    """The means to extend the cocycles of one core, at a cost that follows their supports.

    Each call borrows a cursor and an array for `Support.first` from `_idle`, and returns them. So
    later calls reuse the remembered apexes, and calls in different threads share no scratch space.
    """

    def __init__(self, links: Links, ranked: Ranked, coeff: int) -> None:
        self._links, self._ranked, self._coeff = links, ranked, coeff
        self._idle: list[tuple[Cursor, np.ndarray]] = []

    def extend(self, degree: int, entries: Entries, below: float) -> Entries:
        """Extend a cocycle from the core to all simplices of the flag complex of value < `below`.

        `entries` holds the cocycle's ascending rows in the core, and its coefficients there.
        Returns the simplices on which the extension is not zero, as rows of labels, and its
        coefficients.
        """
        complex, graph = self._ranked.complex, self._links.graph
        rows, coefficients = entries
        is_seed = ~self._ranked.matched_up[degree][rows]
        rows, coefficients = rows[is_seed], coefficients[is_seed].astype(np.int64)
        ranks = self._ranked.ranks[degree][rows].astype(np.int32)
        seeds, stop = complex.simplices[degree][rows], int(graph.values.searchsorted(below))
        if not len(seeds):
            return graph.labels[seeds], coefficients
        try:
            cursor, first = self._idle.pop()
        except IndexError:
            cursor = self._links.cursor(complex.dim, min(len(graph.edges), _APEXES))
            first = np.full(len(graph.edges), NO_SIMPLEX, dtype=np.int32)

        def run_kernel(control: np.ndarray) -> Support:
            edges = stop - int(ranks[0])
            room = max(4 * len(entries[0]), _LEAST_ROOM, min(edges // 4, _AMPLE_ROOM))
            while True:
                support = _empty_support(room, degree, first, cursor)
                extend_cocycle(
                    cursor, support, seeds, ranks, coefficients, stop, self._coeff, control
                )
                if not support.counters[FULL]:
                    return support
                room *= _ROOM_GROWTH

        [support] = run("listing a cocycle", stop - int(ranks[0]), run_kernel)
        self._idle.append((cursor, first))  # not after Ctrl-C, when the kernel may still use them
        kept = np.flatnonzero(support.values[: support.counters[USED]])
        return graph.labels[support.rows[kept]], support.values[kept].astype(np.int64)


def _empty_support(room: int, degree: int, first: np.ndarray, cursor: Cursor) -> Support:
    """Return a `Support` that can hold `room` simplices, or raise TooLargeError.

    `first` becomes its field of that name, and must be all NO_SIMPLEX.
    """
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
        marked=np.zeros(cursor.work.adj.shape[1], dtype=np.int64),
    )
