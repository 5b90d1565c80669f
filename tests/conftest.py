import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from cupfilt.runtime import jit

settings.register_profile(
    "quick",
    derandomize=True,
    phases=[Phase.generate],  # the cases are seeds, which shrinking makes no simpler
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "long", deadline=None, max_examples=1000, suppress_health_check=list(HealthCheck)
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def data():
    """The folder of outside data, with clouds/ and triangulations/."""
    folder = os.environ.get("CUPFILT_DATA")
    if not folder:
        pytest.skip("CUPFILT_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def one_signature_for_each_kernel():
    """Whatever the tests passed in, no kernel was compiled twice."""
    yield
    assert not {x.__name__: x.signatures for x in jit.KERNELS if len(x.signatures) > 1}
