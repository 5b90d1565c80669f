"""A graph whose edges are listed only as far as its loops need."""

from dataclasses import replace

import numpy as np

from cupfilt.algebra.reduction import merging_edges
from cupfilt.geometry.held import patches_of
from cupfilt.geometry.patches import Pairs, joined, sampled_distances
from cupfilt.geometry.spaces import Space
from cupfilt.morse.flag.graph import Graph, sort_edges
from cupfilt.runtime.limits import check_edges_fit

_FIRST_EDGES = 16
"""For each vertex, in the first shell."""
_MANY_EDGES = 1 << 22
"""Up to here a round costs more than its edges do, so each shell doubles the graph."""
_GROWTH = 1.3
"""Beyond that, each shell grows it by this factor, so that few edges are listed in vain."""
_PAST_THE_LAST_BIRTH = 48
"""For each vertex, the edges after which the late loops of noise have mostly died."""
_SCATTERED = 1 / 2
"""With neighbours in more of the patches, their order makes no link compact. Vertices then go by
falling degree: the search of a link takes the first that will do, and a hub reaches the most."""


class Shells:
    """The edges of a space up to `limit`, listed in shells of growing distance.

    An edge can start a loop only if no vertex is joined to both its ends by earlier edges. So
    the last birth is found without listing anything, and `graph` reaches past it from the start.
    Of the later edges only the `bridges`, which join two components, are known before `grow`
    lists them. `is_complete` says that nothing is left to list.
    """

    def __init__(
        self, space: Space, labels: np.ndarray, births: np.ndarray, limit: float, n_threads: int
    ) -> None:
        n = len(labels)
        self._pairs, self._limit, self._reached = n * (n - 1) / 2, limit, -np.inf
        self._sample = np.sort(sampled_distances(space))
        check_edges_fit(self._edges_up_to(self._value_at(_FIRST_EDGES * n)))
        self.patches = patches_of(space, limit, n_threads)
        self._room, self._n_threads = joined([]), n_threads
        self.graph = self.bridges = Graph(labels, births, *self._room, self.patches.order)
        self._list_up_to(self._value_at(_FIRST_EDGES * n))
        if self.is_complete:
            return
        late = Graph.from_edges(labels, births, *self.patches.open_pairs(self._reached, limit))
        merges = merging_edges(np.concatenate([self.graph.edges, late.edges]), n)
        merges = merges[len(self.graph.edges) :]
        self.bridges = replace(late, edges=late.edges[merges], values=late.values[merges])
        last_birth = self.patches.last_unbridged(Pairs(late.edges[~merges], late.values[~merges]))
        if last_birth > self._reached:
            most = min(_PAST_THE_LAST_BIRTH * n, _MANY_EDGES)
            self._list_up_to(self._shell_after(last_birth, most))
        if self.patches.share_within(self._reached) > _SCATTERED:
            degrees = np.bincount(self.graph.edges[: _FIRST_EDGES * n].ravel(), minlength=n)
            hubs_first = np.argsort(-degrees, kind="stable").astype(np.int32)
            self.graph = replace(self.graph, close_order=hubs_first)

    @property
    def is_complete(self) -> bool:
        return self._reached >= self._limit

    def grow(self) -> None:
        """List the next shell, which may be empty."""
        self._list_up_to(self._shell_after(self._reached, _MANY_EDGES))

    def _shell_after(self, value: float, most: int) -> float:
        """Twice the edges up to the value; or `most` more, unless that is below the _GROWTH."""
        edges = self._edges_up_to(value)
        return self._value_at(edges + max(min(edges, most), (_GROWTH - 1) * edges))

    def _edges_up_to(self, value: float) -> float:
        """An estimate; `_value_at` of any greater number is past that value."""
        share = self._sample.searchsorted(min(value, np.finfo(float).max), side="right")
        return (int(share) + 1) / len(self._sample) * self._pairs

    def _value_at(self, edges: float) -> float:
        place = int(edges / max(self._pairs, 1) * len(self._sample))
        if place >= len(self._sample):
            return self._limit
        return min(float(self._sample[place]), self._limit)

    def _list_up_to(self, value: float) -> None:
        check_edges_fit(self._edges_up_to(value))
        shell, m = self.patches.pairs(self._reached, value), len(self.graph.edges)
        stop = m + len(shell.values)
        if stop > len(self._room.values):  # room that is never written takes no memory
            room = int(min(_GROWTH**3 * stop, max(self._pairs, stop)))
            self._room = Pairs(np.empty((room, 2), dtype=np.int32), np.empty(room))
            self._room.ends[:m], self._room.values[:m] = self.graph.edges, self.graph.values
        edges, values = (part[:stop] for part in self._room)
        sort_edges(*shell, edges[m:], values[m:], self._n_threads)
        self.graph = replace(self.graph, edges=edges, values=values)
        self.bridges, self._reached = self.bridges.above(value), value
