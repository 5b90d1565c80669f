import numpy as np
import pytest

from cupfilt import datasets
from cupfilt.cli import main
from tests.plots.sketching import sketching  # noqa: F401


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("angles.csv", datasets.flat_torus(150).data, delimiter=",")

    def run(line):
        return main(line.split()), *capsys.readouterr()

    return run
