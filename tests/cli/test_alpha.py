import json

import numpy as np
import pytest

from cupfilt import datasets


@pytest.fixture(autouse=True)
def files(run):
    np.savetxt("torus.csv", datasets.torus(800).data, delimiter=",")
    np.savetxt("klein.csv", datasets.klein_bottle(50).data, delimiter=",")
    np.savetxt("matrix.csv", 1 - np.eye(5), delimiter=",")


def test_the_commands_take_it(run):
    out = run("torus torus.csv --filtration alpha")[1]
    assert "filtered by Alpha" in out and "Torus found" in out
    assert json.loads(run("compute torus.csv --filtration alpha --json")[1])["max_length"] == 2
    assert json.loads(run("validate torus.csv --filtration alpha --json")[1])["agree"]
    assert "denoised to" in run("torus torus.csv --filtration alpha --denoise")[1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("torus.csv --landmarks 50", "--filtration alpha takes no --landmarks"),
        ("torus.csv --metric cosine", "--metric can't be 'cosine'"),
        ("matrix.csv --format distances", "needs coordinates"),
        ("klein.csv", "use --filtration rips with --landmarks"),
    ],
)
def test_what_it_cannot_take(run, line, cause):
    status, _, error = run(f"torus {line} --filtration alpha")
    assert status == 2 and cause in error
