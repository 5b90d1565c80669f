"""Hypothesis strategies for filtrations with ties, whose products are born and die."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cupfilt.errors import require
from cupfilt.testing.examples import (
    SURFACES,
    Facets,
    random_distances,
    random_explicit,
    random_flag,
)

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from cupfilt.filtrations import Filtration, Simplexwise, VietorisRips

__all__ = ["distance_matrices", "explicit_filtrations", "filtrations", "flag_filtrations"]

_st = require("hypothesis.strategies", "testing")
_generators = _st.integers(0, 2**32).map(np.random.default_rng)
_names = _st.sampled_from(list(SURFACES))


def explicit_filtrations(
    complexes: Sequence[Facets] = tuple(SURFACES.values()),
) -> "SearchStrategy[Simplexwise]":
    """Draw filtrations in which a complex enters, and then a cone over part of it.

    Args:
        complexes: The complexes to draw from, each a list of facets on integer vertices. By default
            a torus, a Klein bottle and RP².

    Returns:
        A strategy for `Simplexwise` filtrations.
    """
    return _st.builds(random_explicit, _st.sampled_from(complexes), _generators)


def distance_matrices() -> "SearchStrategy[np.ndarray]":
    """Draw matrices whose Rips filtrations pass through a torus, a Klein bottle or RP².

    Returns:
        A strategy for symmetric arrays, which have infinite entries.
    """
    return _st.builds(random_distances, _names, _generators)


def flag_filtrations() -> "SearchStrategy[VietorisRips]":
    """Draw the Rips filtrations of `distance_matrices`.

    Returns:
        A strategy for `VietorisRips` filtrations.
    """
    return _st.builds(random_flag, _names, _generators)


def filtrations() -> "SearchStrategy[Filtration]":
    """Draw from both `explicit_filtrations` and `flag_filtrations`.

    Returns:
        A strategy for filtrations.
    """
    return explicit_filtrations() | flag_filtrations()
