"""The base class for a library that gives persistence pairs, from which cocycles are recovered."""

from abc import abstractmethod
from collections.abc import Iterable

import numpy as np

from cupfilt.algebra.complex import Complex
from cupfilt.algebra.reduction import NEGATIVE, NEVER, Reduction
from cupfilt.backends.base import Backend, Job
from cupfilt.errors import BackendError
from cupfilt.results.bar_table import BarTable
from cupfilt.results.bars import Bar


class PairingBackend(Backend):
    """A program that pairs simplices. cupfilt recovers cocycles, so that it is a full backend.

    A subclass needs a `name` and the method `pairs`. It is given the simplices of the job's `Core`.
    Each cocycle is solved for, and must start and end on the simplices of its pair. Otherwise
    `BackendError` is raised.
    """

    confirms = "pairs"

    @abstractmethod
    def pairs(self, simplices: list[tuple[int, ...]], coeff: int) -> Iterable[tuple[int, int]]:
        """Compute the persistence pairs of a complex whose simplices enter one at a time.

        Args:
            simplices: Tuples of ascending vertex numbers, in the order of entry. If the library
                wants values, give it the positions in this list, so that it has no ties to break.
            coeff: The prime of the coefficient field.

        Returns:
            The positions (i, j) for each simplex i whose class is killed by the simplex j. A class
            that never dies has no pair.
        """

    def bars(self, job: Job) -> list[Bar]:
        complex = job.core.complex
        simplices, dims, rows = in_order_of_entry(complex)
        pairs = _checked_pairs(self.pairs(simplices, job.coeff), dims)
        partners = np.full(len(dims), NEVER, dtype=np.int32)
        partners[pairs[:, 0]], partners[pairs[:, 1]] = rows[pairs[:, 1]], NEGATIVE
        by_degree = [partners[dims == degree] for degree in range(complex.dim)]
        reduction = Reduction(complex, job.coeff, by_degree)
        return list(BarTable.reduced(job.core, reduction, job.max_dim, False))


def in_order_of_entry(complex: Complex) -> tuple[list[tuple[int, ...]], np.ndarray, np.ndarray]:
    """List all the simplices of a complex by value, and then by dimension and row.

    Returns them as tuples of vertex numbers, with the dimension of each and its row there.
    """
    counts = [len(values) for values in complex.values]
    order = np.argsort(np.concatenate(complex.values), kind="stable")
    tuples = [tuple(row) for rows in complex.simplices for row in rows.tolist()]
    dims = np.repeat(np.arange(len(counts)), counts)
    rows = np.concatenate([np.arange(count) for count in counts])
    return [tuples[i] for i in order.tolist()], dims[order], rows[order]


def _checked_pairs(given: Iterable[tuple[int, int]], dims: np.ndarray) -> np.ndarray:
    """Return pairs as an (n, 2) array, or raise `BackendError` if they can't be a pairing."""
    if not isinstance(given, Iterable):
        raise BackendError(f"`pairs` must return a list of pairs, not {type(given).__name__}")
    listed = list(given)
    try:
        pairs = np.array(listed) if listed else np.empty((0, 2), dtype=np.int64)
    except ValueError:
        pairs = np.empty(0)
    if pairs.shape[1:] != (2,) or pairs.dtype.kind not in "iu":
        raise BackendError("each pair must be two positions in the list of simplices, as integers")
    is_wrong = (pairs[:, 0] < 0) | (pairs[:, 0] >= pairs[:, 1]) | (pairs[:, 1] >= len(dims))
    if not is_wrong.any():
        is_wrong = dims[pairs[:, 1]] != dims[pairs[:, 0]] + 1
    if is_wrong.any():
        raise BackendError(
            f"the pair {tuple(pairs[is_wrong][0].tolist())} is not the position of a simplex, and "
            "that of a later one of the next dimension"
        )
    if len(np.unique(pairs)) < pairs.size:
        raise BackendError("a simplex is in two pairs")
    return pairs
