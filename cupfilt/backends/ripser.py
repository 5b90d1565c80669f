"""The backends on Ripser's code, for flag filtrations: ripser.py and giotto-ph."""

import math

import numpy as np
from scipy import sparse

from cupfilt.algebra.cochain import Cochain
from cupfilt.backends.barcode import BarcodeBackend
from cupfilt.backends.base import Backend, Job, TooLarge
from cupfilt.backends.ranks import EXACT_IN_FLOAT32, Ranks
from cupfilt.errors import TooLargeError, import_failure, require
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.morse.flag.graph import Graph
from cupfilt.results.bars import Bar
from cupfilt.runtime.language import setting
from cupfilt.runtime.limits import check_memory
from cupfilt.runtime.tasks import thread_count

_GREATEST_PRIME = 127  # ripser.py hangs above it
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
        return _refusal(job)

    def bars(self, job: Job) -> list[Bar]:
        graph, bars = job.graph, []
        ranks, matrix = _matrix_of_ranks(graph)
        answer = require("ripser", "ripser").ripser(
            matrix, job.max_dim, coeff=job.coeff, distance_matrix=True, do_cocycles=True
        )
        for degree, diagram in enumerate(answer["dgms"]):
            for k, (birth, death) in enumerate(ranks.values_at(diagram).tolist()):
                cocycle = None
                if degree:  # descending vertices, then the coefficient of the reversed row
                    rows = answer["cocycles"][degree][k]
                    cocycle = Cochain(graph.labels[rows[:, -2::-1]], rows[:, -1], job.coeff)
                bars.append(Bar(degree, birth, death, cocycle))
        return bars


class GiottoBackend(BarcodeBackend):
    """The backend "giotto-ph", a parallel descendant of Ripser that is held to the same limits."""

    name = "giotto-ph"
    description = "giotto-ph's bars alone, for validation: flag filtrations, primes up to 127"

    def unavailable(self) -> str | None:
        return import_failure("gph", "giotto-ph")

    def refusal(self, job: Job) -> str | None:
        return _refusal(job)

    def barcode(self, job: Job) -> list[np.ndarray]:
        ranks, matrix = _matrix_of_ranks(job.graph)
        settings = {"maxdim": job.max_dim, "coeff": job.coeff, "n_threads": thread_count(None)}
        answer = require("gph", "giotto-ph").ripser_parallel(
            matrix, metric="precomputed", **settings
        )
        return [ranks.values_at(diagram) for diagram in answer["dgms"]]


def _refusal(job: Job) -> str | None:
    """Return why Ripser's code can't take a job, or None if it can."""
    if not isinstance(job.filtration, FlagFiltration):
        return "it takes only flag filtrations, such as Vietoris-Rips"
    if job.coeff > _GREATEST_PRIME:
        return f"it takes no prime above {_GREATEST_PRIME}"
    try:
        graph, n = job.graph, len(job.graph.labels)
        if math.comb(n, min(n // 2, job.max_dim + 2)) >= _INDEX_BOUND:
            return TooLarge(
                f"it can't number the simplices of {n} vertices in degree {job.max_dim}"
            )
        if len(Ranks(graph.births, graph.values)) >= EXACT_IN_FLOAT32:
            return TooLarge("it works in float32, which can't tell more than 2^24 values apart")
        size = _COLUMN_BYTES * graph.estimate_cliques(job.max_dim)
        check_memory(size, "its columns", f"use {setting('backend', 'native')}")
    except TooLargeError as error:
        return TooLarge(error)
    return None


def _matrix_of_ranks(graph: Graph) -> tuple[Ranks, sparse.coo_matrix]:
    """Return the ranks of a graph's values, and a sparse matrix of them, births included."""
    ranks, index = Ranks(graph.births, graph.values), np.arange(len(graph.labels))
    places = np.append(index, graph.edges[:, 0]), np.append(index, graph.edges[:, 1])
    entries = ranks.of(np.append(graph.births, graph.values))
    return ranks, sparse.csr_matrix((entries, places), shape=(len(index),) * 2).tocoo()
