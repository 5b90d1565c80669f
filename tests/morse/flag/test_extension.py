"""Cocycles pushed out from the core, on graphs whose bitsets span several words."""

import numpy as np
import pytest

from cupfilt import cup_length
from cupfilt.filtrations import VietorisRips
from tests.paths import taking
from tests.spaces import flat_torus_points


@pytest.mark.parametrize(("path", "p"), [("usual", 2), ("rounds", 3), ("shells in pieces", 5)])
@pytest.mark.parametrize(("dim", "threshold"), [(2, 1.5), (3, 2.05)])
def test_cocycles_are_closed_on_the_whole_complex(path, p, dim, threshold):
    """They agree with the core's own, so being closed makes them the same classes."""
    points = np.round(flat_torus_points(2000, dim), 1)
    f = VietorisRips(points, landmarks=70 * dim, threshold=threshold)
    whole = f.skeleton(dim + 1)
    with taking(path):
        bars = cup_length(f, dim, p).bars + cup_length(f, 1, p).bars
        assert {bar.degree for bar in bars} == set(range(dim + 1))
        for degree in range(1, dim + 1):
            coboundary = whole.coboundary(degree).tocsc()
            for bar in (bar for bar in bars if bar.degree == degree):
                rows, values = whole.restrict(bar.cocycle, bar.death)
                assert len(rows) == len(bar.cocycle.simplices)
                image = coboundary[:, rows] @ values
                assert not (image[whole.values[degree + 1] < bar.death] % p).any()
                on_core = bar.cocycle.core.complex.restrict(bar.cocycle)
                assert np.array_equal(on_core, bar.cocycle.on_core)
