"""The command on a full disk, and when it is told to stop."""

import os
import subprocess
import sys

import pytest

STOPPED = """
import os, signal, sys
from cupfilt.cli import main
os.fsync = lambda _: signal.raise_signal(signal.SIGTERM)
sys.exit(main(sys.argv[1:]))
"""


@pytest.fixture
def points(tmp_path):
    (tmp_path / "x.csv").write_text("x,y\n0.5,0.1\n1.5,0.2\n1.4,1.3\n0.4,1.1\n")
    return str(tmp_path / "x.csv")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_disk_is_an_error(points):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "cupfilt", "compute", points, "--json"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert done.returncode == 2
    assert done.stderr.endswith("No space left on device\n")


@pytest.mark.skipif(os.name != "posix", reason="SIGTERM can't be handled")
def test_sigterm_leaves_no_draft(points, tmp_path):
    command = [sys.executable, "-c", STOPPED, "compute", points, "--save", tmp_path / "out.npz"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "SIGTERM" in done.stderr
    assert os.listdir(tmp_path) == ["x.csv"]
