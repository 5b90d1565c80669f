import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from cupfilt.compiling import every_kernel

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
    """Whatever the tests passed in, each kernel had the signature that it is compiled for."""
    yield
    for kernel in every_kernel():
        assert not kernel.had_other_types, kernel.__name__


@pytest.fixture(scope="module")
def cluster():
    """One other process. With one thread in it, joblib would do the work here."""
    from distributed import Client, LocalCluster

    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    local = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(**options, **local) as cluster, Client(cluster):
        yield cluster


@pytest.fixture
def notebook(tmp_path):
    """Runs a cell in a real kernel, and gives the messages that its browser would get."""
    pytest.importorskip("ipykernel")
    if sys.platform == "win32":
        pytest.skip("the kernel is reached through a Unix socket")
    from jupyter_client import KernelManager

    manager = KernelManager(transport="ipc", ip=str(tmp_path / "k"))
    # Under pytest, a kernel would not pass on what its workers print.
    usual = {name: x for name, x in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
    manager.start_kernel(cwd=Path(__file__).parent.parent, env=usual)
    client = manager.client()
    client.start_channels()

    def run(cell):
        messages = []
        reply = client.execute_interactive(cell, timeout=120, output_hook=messages.append)
        assert reply["content"]["status"] == "ok", reply["content"]
        return [x for x in messages if x["msg_type"] not in ("status", "execute_input")]

    try:
        client.wait_for_ready(120)
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
