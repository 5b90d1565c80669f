"""What shows only in a process of its own: limits, imports, Ctrl-C and read-only installs."""

import signal
import subprocess
import sys
import threading
import time
from itertools import chain, repeat

import numpy as np
import pytest

from cupfilt import TooLargeError, cross_validate, cup_length, datasets, detect_torus
from cupfilt.algebra import reduction
from cupfilt.filtrations import VietorisRips, Witness, wedge
from cupfilt.runtime import progress, tasks


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
@pytest.mark.parametrize("name", ["facet.txt", "points.npy"])
def test_hopeless_jobs_are_refused_under_a_cap(tmp_path, name):
    (tmp_path / "facet.txt").write_text(" ".join(map(str, range(60))))
    np.save(tmp_path / "points.npy", datasets.torus(200_000).data)
    script = (
        "import resource as r; r.setrlimit(r.RLIMIT_AS, (4 << 30,) * 2); "
        "r.setrlimit(r.RLIMIT_CPU, (30, 30)); import cupfilt.__main__"
    )
    command = [sys.executable, "-c", script, "compute", tmp_path / name]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2 and "would need about" in done.stderr


def test_the_limit_can_be_set(monkeypatch):
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.001")
    with pytest.raises(TooLargeError, match="GB.*landmarks"):
        cup_length(datasets.torus(500).rips())


def test_importing_loads_nothing_optional():
    script = "import sys, cupfilt.cli.parser; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"matplotlib", "ripser", "gudhi", "dreimac", "networkx", "dask"} & set(loaded)


def test_ctrl_c_stops_a_task_and_progress_shows(monkeypatch, capsys, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    monkeypatch.setattr(progress, "_on_terminal", lambda: True)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    stopped = threading.Event()

    def task(control):
        control[tasks.DONE] = 5000
        time.sleep(1)
        signal.raise_signal(signal.SIGINT)
        for _ in range(1000):
            if control[tasks.STOP]:
                return stopped.set()
            time.sleep(0.01)

    with pytest.raises(KeyboardInterrupt):
        tasks.run("working", 10_000, task)
    assert stopped.wait(20) and "working 50%" in capsys.readouterr().err


@pytest.mark.parametrize("compute", [cup_length, detect_torus, cross_validate])
def test_one_job_is_one_thread(monkeypatch, compute):
    real, counts = tasks.run, set()
    monkeypatch.setattr(tasks, "run", lambda *given: counts.add(given[3]) or real(*given))
    monkeypatch.setattr(tasks.os, "sched_getaffinity", lambda _: range(4), raising=False)
    points = datasets.torus(500).data
    witness = Witness(points, 200, "weak", threshold=0.9)
    for f in witness, wedge(witness, witness), VietorisRips(points, threshold=1.5):
        compute(f, n_jobs=1)
    assert counts == {1}
    cup_length(witness)
    assert max(counts) > 1


def test_a_reduction_that_gives_up_raises(monkeypatch):
    """The limit may be lower while it runs than afterwards, when another thread frees memory."""
    complex = datasets.flat_torus().rips(30).skeleton(2)
    limits = chain([reduction._ENTRY_BYTES * (complex.faces[2].size + 10)], repeat(1e12))
    monkeypatch.setattr(reduction, "memory_limit", lambda: next(limits))
    with pytest.raises(TooLargeError, match="reducing degree 1"):
        reduction.Reduction(complex, 2).intervals(1)


@pytest.mark.parametrize("module", ["numpy", "scipy", "psutil"])
def test_ctrl_c_during_the_imports(module):
    script = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda _, x: x[:1] == ({module!r},) and signal.raise_signal(2))
import cupfilt.__main__
"""
    done = subprocess.run([sys.executable, "-c", script, "demo"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "cupfilt: interrupted\n")
