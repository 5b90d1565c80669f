"""The base class of filtrations that are held as arrays."""

from abc import abstractmethod

from cupfilt.algebra.complex import Complex
from cupfilt.filtrations.base import Filtration, Simplices
from cupfilt.filtrations.listing import pairs_of


class ExplicitFiltration(Filtration):
    """A filtration that builds its skeleton itself, usually through `build_complex`."""

    @abstractmethod
    def skeleton(self, dim: int) -> Complex:
        """Build the simplices up to a dimension. This is all that a subclass needs.

        Args:
            dim: The highest dimension.

        Returns:
            A complex with an array for each dimension from 0 to `dim`.
        """

    def simplices(self, max_dim: int) -> Simplices:
        return pairs_of(self.skeleton(max_dim))
