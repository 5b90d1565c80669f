"""The Ripser backend: ripser.py's own bars and cocycles, for flag filtrations."""

import math

import numpy as np
from scipy import sparse

from cupfilt.algebra.cochain import Cochain
from cupfilt.backends.base import Backend, Job
from cupfilt.errors import TooLargeError, import_failure, require
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.morse.flag.graph import Graph
from cupfilt.results.bars import Bar
from cupfilt.runtime.language import setting
from cupfilt.runtime.limits import check_memory

_GREATEST_PRIME = 127  # ripser.py hangs above it
_EXACT_INTEGERS = 2**24  # in float32, to which ripser.py rounds
_INDEX_BOUND = 2**55  # ripser.py aborts the interpreter when a simplex's number can reach it
_COLUMN_BYTES = 64


class RipserBackend(Backend):
    """The backend "ripser". It refuses the jobs on which ripser.py would hang, abort or round."""

    name = "ripser"
    description = "ripser.py's bars and cocycles: flag filtrations, primes up to 127"
    rank = 10

    def unavailable(self) -> str | None:
        return import_failure("ripser", "ripser")

    def refusal(self, job: Job) -> str | None:
        if not isinstance(job.filtration, FlagFiltration):
            return "it takes only flag filtrations, such as Vietoris-Rips"
        if job.coeff > _GREATEST_PRIME:
            return f"it takes no prime above {_GREATEST_PRIME}"
        graph = job.graph
        n = len(graph.labels)
        if math.comb(n, min(n // 2, job.max_dim + 2)) >= _INDEX_BOUND:
            return f"it can't number the simplices of {n} vertices in degree {job.max_dim}"
        if len(_levels(graph)) >= _EXACT_INTEGERS:
            return "it works in float32, which can't tell more than 2^24 values apart"
        try:
            size = _COLUMN_BYTES * graph.estimate_cliques(job.max_dim)
            check_memory(size, "its columns", f"use {setting('backend', 'native')}")
        except TooLargeError as error:
            return str(error)
        return None

    def bars(self, job: Job) -> list[Bar]:
        graph = job.graph
        levels, index = _levels(graph), np.arange(len(graph.labels))
        # Ranks of values survive float32. The diagonal of a sparse matrix holds the births.
        ranks = np.searchsorted(levels, np.append(graph.births, graph.values)) + 1.0
        places = np.append(index, graph.edges[:, 0]), np.append(index, graph.edges[:, 1])
        matrix = sparse.csr_matrix((ranks, places), shape=(len(index),) * 2).tocoo()
        answer = require("ripser", "ripser").ripser(
            matrix, job.max_dim, coeff=job.coeff, distance_matrix=True, do_cocycles=True
        )
        values, bars = np.append(levels, np.inf), []
        for degree, diagram in enumerate(answer["dgms"]):
            ends = values[np.minimum(diagram, len(values)).astype(np.int64) - 1]
            for k, (birth, death) in enumerate(ends.tolist()):
                cocycle = None
                if degree:  # descending vertices, then the coefficient of the reversed row
                    rows = answer["cocycles"][degree][k]
                    cocycle = Cochain(graph.labels[rows[:, -2::-1]], rows[:, -1], job.coeff)
                bars.append(Bar(degree, birth, death, cocycle))
        return bars


def _levels(graph: Graph) -> np.ndarray:
    """Return the distinct values of a graph's vertices and edges, ascending."""
    return np.union1d(graph.births, graph.values)
