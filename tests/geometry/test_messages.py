import numpy as np
import pytest
from scipy import sparse

from cupfilt import InputError
from cupfilt.geometry import denoise
from cupfilt.geometry.metrics import doubts
from cupfilt.geometry.spaces import Points
from cupfilt.runtime.language import speaking

FLAGS = {name: f"--{name}" for name in ("metric", "format", "strength")}


@pytest.mark.parametrize(
    ("table", "metric", "python", "command"),
    [
        (1 - np.eye(4), "euclidean", 'metric="precomputed"', "--format distances"),
        ([[0], [350]], "flat-torus", 'metric="flat-torus-degrees"', "--metric flat-torus-degrees"),
    ],
)
def test_a_doubt_speaks_to_its_caller(table, metric, python, command):
    assert doubts(np.array(table), metric)[0].endswith(f"use {python}")
    with speaking(FLAGS):
        assert doubts(np.array(table), metric)[0].endswith(f"use {command}")


def test_a_wrong_setting_is_named_by_its_flag():
    with speaking(FLAGS), pytest.raises(InputError, match="^--strength must"):
        denoise(np.eye(3), strength=2)


def test_nothing_is_advised_that_would_be_refused():
    with pytest.raises(InputError, match="toarray"):
        Points(sparse.csr_array(np.ones((3, 2))), "euclidean")
    with pytest.raises(InputError, match="one of euclidean, flat-torus, flat-torus-degrees$"):
        denoise(np.eye(3), metric="nope")
