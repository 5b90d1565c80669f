"""Quick pictures, for the tests in which neither the pixels nor the best view matter."""

import pytest

from cupfilt.io import projection
from cupfilt.plots import figures, staging, viewing


@pytest.fixture(autouse=True)
def sketching(monkeypatch):
    """A test that needs the real settings starts with `monkeypatch.undo()`."""
    monkeypatch.setattr(figures, "_DPI", 30)
    for name, value in ("_FRAMES", 5), ("_STARTS", 1), ("_FINALISTS", 1), ("_LAST_STEPS", 3):
        monkeypatch.setattr(projection, name, value)
    monkeypatch.setattr(staging, "_SURFACE_SAMPLE", 3000)
    monkeypatch.setattr(viewing, "_DIRECTIONS", 10)
