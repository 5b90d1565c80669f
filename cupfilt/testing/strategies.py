"""Hypothesis strategies for filtrations with ties, whose products are born and die."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cupfilt.errors import require
from cupfilt.testing.examples import (
    SURFACES,
    Facets,
    random_distances,
    random_explicit,
    random_flag,
)

_st = require("hypothesis.strategies", "testing")
_generators = _st.integers(0, 2**32).map(np.random.default_rng)
_names = _st.sampled_from(list(SURFACES))


def explicit_filtrations(complexes: Sequence[Facets] = tuple(SURFACES.values())) -> Any:
    """A torus, Klein bottle or RP², or one of the given complexes, partly coned off."""
    return _st.builds(random_explicit, _st.sampled_from(complexes), _generators)


def distance_matrices() -> Any:
    """Matrices, with infinite entries, whose Rips filtrations pass through those surfaces."""
    return _st.builds(random_distances, _names, _generators)


def flag_filtrations() -> Any:
    """The Rips filtrations of those matrices."""
    return _st.builds(random_flag, _names, _generators)


def filtrations() -> Any:
    """Explicit and flag filtrations."""
    return explicit_filtrations() | flag_filtrations()
