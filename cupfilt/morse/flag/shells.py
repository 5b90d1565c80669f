"""A graph whose edges are listed only as far as the cohomology of degrees 0 and 1 needs them.

A *shell* is the set of edges with values in some interval. `core.core_of_shells` asks for one shell
after another while a loop is alive, so the longest edges may never be listed.
"""

from dataclasses import replace

import numpy as np

from cupfilt.algebra.reduction import merging_edges
from cupfilt.algebra.sorting import ascending
from cupfilt.geometry.held import choose_patches
from cupfilt.geometry.patches import Pairs, concatenate_pairs, sampled_distances
from cupfilt.geometry.spaces import Space
from cupfilt.morse.flag.graph import Graph, sort_edges
from cupfilt.runtime.limits import check_edges_fit

_FIRST_EDGES = 16
"""The number of edges for each vertex that the first shell aims at."""
_MANY_EDGES = 1 << 22
"""The most edges that a shell adds in order to double the graph. Up to that number, the fixed cost
of a round exceeds the cost of its edges."""
_GROWTH = 1.3
"""The least factor by which a shell grows the graph. It is small, so that in a large graph few
edges are listed in vain."""
_PAST_THE_LAST_BIRTH = 48
"""The number of edges for each vertex, after the last birth of a loop, by which the late loops of
noise have mostly died."""
_SCATTERED = 1 / 2
"""The share of the patches that hold a point's neighbours, above which the patches' order puts no
link in few words. Vertices then go by falling degree: the search of a link takes the first vertex
that will do, and one of high degree reaches the most."""


class Shells:
    """The edges of a space up to `limit`, listed in shells of growing distance.

    An edge can start a loop only if its link is empty: no vertex is joined to both its ends by
    earlier edges. So the last birth of a loop is found without listing the edges before it, and
    `graph` reaches past that birth from the start.

    - `graph` holds the edges that have been listed.
    - `tree_edges` holds the later edges that merge two components, which complete the bars of
      degree 0. No other later edge is known until `grow` lists it.
    - `patches` is the space cut into groups of close points, in which the edges are sought.
    """

    def __init__(
        self, space: Space, labels: np.ndarray, births: np.ndarray, limit: float, n_threads: int
    ) -> None:
        n = len(labels)
        self._pair_count, self._limit, self._reached = n * (n - 1) / 2, limit, -np.inf
        self._sample = ascending(sampled_distances(space))
        check_edges_fit(self._edges_up_to(self._value_at(_FIRST_EDGES * n)))
        self.patches = choose_patches(space, limit, n_threads)
        self._buffer, self._n_threads = concatenate_pairs([]), n_threads
        self.graph = self.tree_edges = Graph(labels, births, *self._buffer, self.patches.order)
        self._list_up_to(self._value_at(_FIRST_EDGES * n))
        if self.is_complete:
            return
        # These include every later edge with an empty link, which merges two components or else
        # starts a loop.
        late = Graph.from_edges(
            labels, births, *self.patches.unbridged_candidates(self._reached, limit)
        )
        merges = merging_edges(np.concatenate([self.graph.edges, late.edges]), n)
        merges = merges[len(self.graph.edges) :]
        self.tree_edges = replace(late, edges=late.edges[merges], values=late.values[merges])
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
        """Return whether every edge up to the limit has been listed."""
        return self._reached >= self._limit

    def grow(self) -> None:
        """Append the next shell, which may be empty, to `graph`."""
        self._list_up_to(self._shell_after(self._reached, _MANY_EDGES))

    def _shell_after(self, value: float, most: int) -> float:
        """Return the value at which a shell should end, if it starts at `value`.

        The shell doubles the number of edges, but adds no more than `most`, unless that many would
        grow the graph by less than the factor _GROWTH. All these numbers are estimates.
        """
        edges = self._edges_up_to(value)
        return self._value_at(edges + max(min(edges, most), (_GROWTH - 1) * edges))

    def _edges_up_to(self, value: float) -> float:
        """Estimate the number of edges up to a value, from the sample of distances.

        The estimate is rounded up, so that `_value_at` of any greater number is past that value, or
        is the limit.
        """
        share = self._sample.searchsorted(min(value, np.finfo(float).max), side="right")
        return (int(share) + 1) / len(self._sample) * self._pair_count

    def _value_at(self, edges: float) -> float:
        """Estimate the value up to which there are a given number of edges; at most the limit."""
        place = int(edges / max(self._pair_count, 1) * len(self._sample))
        if place >= len(self._sample):
            return self._limit
        return min(float(self._sample[place]), self._limit)

    def _list_up_to(self, value: float) -> None:
        """Append the unlisted edges up to a value to `graph`, and drop them from `tree_edges`."""
        check_edges_fit(self._edges_up_to(value))
        shell, m = self.patches.pairs(self._reached, value), len(self.graph.edges)
        stop = m + len(shell.values)
        if stop > len(self._buffer.values):  # room that is never written takes no memory
            room = int(min(_GROWTH**3 * stop, max(self._pair_count, stop)))
            self._buffer = Pairs(np.empty((room, 2), dtype=np.int32), np.empty(room))
            self._buffer.ends[:m], self._buffer.values[:m] = self.graph.edges, self.graph.values
        edges, values = (part[:stop] for part in self._buffer)
        sort_edges(*shell, edges[m:], values[m:], self._n_threads)
        self.graph = replace(self.graph, edges=edges, values=values)
        self.tree_edges, self._reached = self.tree_edges.above(value), value
