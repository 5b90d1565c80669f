"""Forecasting the work of a flag filtration's ring up to each scale, by growing its core.

In a high degree, the work is flat for as long as the complex keeps its shape, and explodes soon
after a long bar dies. Neither the number of edges nor that of the critical simplices shows by how
much. The core does, and unlike its reduction it can be grown a few edges at a time.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cupfilt.geometry.patches import sampled_distances
from cupfilt.morse.flag.closure import Closure
from cupfilt.morse.flag.links import Links
from cupfilt.morse.flag.weights import Weights
from cupfilt.runtime.limits import EDGE_WORK
from cupfilt.runtime.work import work_left

_FIRST_EDGES, _LISTING_GROWTH = 64, 3
"""The edges that are listed at first for each vertex, and the factor by which they then grow."""
_STRETCH, _FORECASTS_PER_STRETCH = 1.2, 24
"""The factor by which each sweep extends the swept edges, and the forecasts that it gives."""
_WHOLE_OVER_CLOSURE = 2
"""The work of closing, reducing and multiplying, over that of closing alone."""


def forecasts(weights: Weights, degree: int, n_threads: int) -> Iterator[tuple[float, float]]:
    """Yield rising scales, each with the work that the ring up to `degree` may take up to there.

    The edges are listed, swept and closed only as far as the forecasts are read.
    """
    swept, work, links, closure = 0, 0.0, None, Closure(degree + 1, degree, n_threads)
    yield float(weights.births.min()), work
    for limit in _rising_limits(weights):
        graph = replace(weights, limit=limit).graph(n_threads)
        if links is None:
            links = Links(graph, degree, n_threads)
        else:
            links.grow(graph)
        while swept < len(graph.edges):
            wanted = min(int(_STRETCH * swept) + 4 * len(graph.labels), len(graph.edges))
            places = np.linspace(swept, wanted - 1, _FORECASTS_PER_STRETCH).astype(np.int64)
            stops = np.unique(graph.values.searchsorted(graph.values[places], side="right"))
            for stop, more in zip(stops, _grow(links, closure, degree, swept, stops), strict=True):
                work += more
                yield float(graph.values[stop - 1]), work
            swept = int(stops[-1])


def _grow(
    links: Links, closure: Closure, degree: int, first: int, stops: np.ndarray
) -> Iterator[float]:
    """Add the edges from the rank `first` to each of some `stops` in turn to a closure.

    Yields the work that each such run of edges will add to that of the ring.
    """
    before = work_left()
    critical = links.critical(np.arange(first, stops[-1]), 1, degree + 1)
    for_each_edge = EDGE_WORK + (before - work_left()) / (stops[-1] - first)
    for start, stop in zip([first, *stops.tolist()], stops.tolist(), strict=False):
        before = work_left()
        closure.add(links, critical[(start <= critical[:, 0]) & (critical[:, 0] < stop)])
        yield for_each_edge * (stop - start) + _WHOLE_OVER_CLOSURE * (before - work_left())


def _rising_limits(weights: Weights) -> Iterator[float]:
    """Yield values up to which there are ever more edges, by a sample. The last is the limit."""
    n, sample = len(weights.labels), np.sort(sampled_distances(weights.space))
    share, limit = 2 * _FIRST_EDGES / n, -math.inf
    while limit < weights.limit:
        value = sample[int(share * len(sample))] if share < 1 else math.inf
        limit, share = min(float(value), weights.limit), share * _LISTING_GROWTH
        yield limit
