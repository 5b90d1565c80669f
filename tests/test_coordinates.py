import sys
from itertools import product

import numpy as np
import pytest

from cupfilt import datasets, detect_torus
from cupfilt.coordinates import toroidal_coordinates


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="DREiMac needs an older Python")
@pytest.mark.parametrize("p", [2, 3])
def test_the_angles_are_the_toruss_not_the_longest_loops(p):
    sample = datasets.torus_with_circle()
    f = sample.rips(400)
    report = detect_torus(f, p)
    assert report.barcode[1][0, 1] > 8  # the extra circle dies at 5√3, and the torus's by 3√3
    on_torus = ~np.isnan(sample.angles[:, 0])
    angles, rows = toroidal_coordinates(report, f)[on_torus], []
    for true in sample.angles[on_torus].T:
        candidates = product(range(-2, 3), repeat=2)
        score, row = max((abs(np.exp(1j * (angles @ c - true)).mean()), c) for c in candidates)
        assert score >= 0.9
        rows.append(row)
    assert round(abs(np.linalg.det(rows))) == 1


def test_newer_pythons_are_told_why(monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 13, 0))
    with pytest.raises(ImportError, match="3.11"):
        toroidal_coordinates(None, None)
