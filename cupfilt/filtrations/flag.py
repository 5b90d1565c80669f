"""The base class of flag filtrations, which their edges determine.

It checks a subclass's matrix of weights, and hands it to `morse.flag`, which builds the core.
"""

from abc import abstractmethod
from collections.abc import Hashable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.algebra.complex import Complex
from cupfilt.algebra.core import Core
from cupfilt.algebra.labels import label_array
from cupfilt.errors import InputError
from cupfilt.filtrations.base import CutOff, Filtration, Simplices
from cupfilt.filtrations.facts import Facts
from cupfilt.filtrations.listing import pairs_of
from cupfilt.geometry.matrices import SparseMatrix, symmetric
from cupfilt.geometry.spaces import Precomputed
from cupfilt.morse.flag.core import cycle_cores
from cupfilt.morse.flag.forecast import forecasts
from cupfilt.morse.flag.graph import Graph
from cupfilt.morse.flag.weights import Weights
from cupfilt.runtime.tasks import thread_count


class FlagFiltration(Filtration):
    """A filtration that its graph determines: a simplex enters with the last of its edges.

    A subclass needs only `weights`. The native backend then lists few of the simplices, and Ripser
    can take the filtration too.

    Attributes:
        labels: The label of each row of `weights`. With None, the default, it is the row's number.
    """

    labels: Sequence[Hashable] | np.ndarray | None = None
    facts = Facts(remedies=("until",))

    @abstractmethod
    def weights(self) -> ArrayLike | SparseMatrix:
        """Give the values at which the vertices and edges enter.

        Returns:
            A symmetric matrix, dense or sparse. The diagonal holds the vertices' births. An
            infinite or unstored entry is no edge.
        """

    @property
    def graph(self) -> Graph:
        """The graph of `whole_graph`, which here may stop at the enclosing radius.

        That is the first value at which one vertex is joined to all others, so that the complex is
        a cone.
        """
        return self._checked_weights().graph(1)

    def whole_graph(self) -> Graph:
        """List all the edges up to the threshold, in order.

        Returns:
            A graph with the `labels` and `births` of the vertices, and `edges`, as pairs of vertex
            numbers, in the order of their `values`.

        Raises:
            InputError: If the weights or labels are invalid, or no vertex enters by the threshold.
        """
        return self._checked_weights().graph(1, whole=True)

    def simplices(self, max_dim: int) -> Simplices:
        return pairs_of(self.skeleton(max_dim))

    def skeleton(self, dim: int) -> Complex:
        return self.whole_graph().skeleton(dim)

    def core(self, degree: int, coeff: int = 2, n_jobs: int | None = None) -> Core:
        return self._checked_weights().core(degree, coeff, thread_count(n_jobs))

    def cycle_cores(self, dim: int, start: float, coeff: int, n_jobs: int | None) -> Iterator[Core]:
        n_threads = thread_count(n_jobs)
        return cycle_cores(self._checked_weights().graph(n_threads), dim, start, coeff, n_threads)

    def _forecasts(self, degree: int, n_jobs: int | None) -> Iterator[tuple[float, float]]:
        return forecasts(self._checked_weights(), degree, thread_count(n_jobs))

    def up_to(self, value: float) -> "FlagFiltration":
        return self if value >= self.threshold else _CutOffFlag(self, value)

    def _checked_weights(self) -> Weights:
        """Call `weights`, check the result, and keep the vertices that enter by the threshold.

        Nothing is cached, so a subclass's weights may change between calls.
        """
        matrix = symmetric(self.weights(), distances=False)
        n, births = matrix.shape[0], matrix.diagonal()
        labels = np.arange(n) if self.labels is None else label_array(self.labels)
        if len(labels) != n or len(set(labels.tolist())) != n:
            raise InputError(f"the {n} rows of the weights need {n} distinct labels")
        born = np.flatnonzero(births <= self.threshold)
        if not len(born):
            raise InputError(f"no vertex enters by the threshold {self.threshold}")
        space = Precomputed(matrix).subspace(born)
        return Weights(space, labels[born], births[born], self.threshold)


class _CutOffFlag(CutOff, FlagFiltration):
    """The result of `up_to` for a flag filtration: the same weights under a lower threshold."""

    _whole: FlagFiltration

    def weights(self) -> ArrayLike | SparseMatrix:
        matrix = self._whole.weights()
        self.labels = self._whole.labels
        return matrix
