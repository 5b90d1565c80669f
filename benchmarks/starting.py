"""Whole processes, in a new environment into which the package has just been installed."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.inputs import data_path
from benchmarks.measuring import line

_WATCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)
sys.exit(status != 0)
"""
"""A small process starts each job, since a child's peak memory counts that of its parent."""
_POINTS = "import sys, numpy; points = numpy.loadtxt(sys.argv[1], delimiter=',')\n"
_PEERS = {
    "ripser.py": "from ripser import ripser; ripser(points, 2, n_perm=500)",
    "GUDHI": """
from gudhi.sklearn.rips_persistence import RipsPersistence
from gudhi.subsampling import choose_n_farthest_points
points = choose_n_farthest_points(points=points, nb_points=500, starting_point=0)
RipsPersistence([0, 1, 2], homology_coeff_field=2).fit_transform([points])
""",
}
_WARM_RUNS = 9
_SLOW = 10
"""The seconds past which a process is run warm only once."""


def table() -> None:
    points, volume = data_path("clouds/tutorial_torus.csv"), data_path("volumes/copper_band.npy")
    with tempfile.TemporaryDirectory() as folder:
        python, seconds = _installed(Path(folder))
        cupfilt = python.with_name("cupfilt")
        jobs: dict[str, list[str | Path]] = {
            "`import scipy.sparse`": [python, "-c", "import scipy.sparse"],
            "`torus`, 500 landmarks": [cupfilt, "torus", points, "--landmarks", "500"],
            "`shape`, the same points": [cupfilt, "shape", points],
            "`compute --cubical`, copper's band": [cupfilt, "compute", volume, "--cubical"],
        }
        for name, script in _PEERS.items():
            command: list[str | Path] = [sys.executable, "-c", _POINTS + script, points]
            jobs[f"{name}, the barcode of those landmarks"] = command
        cold, warm = ([_run(job, folder) for job in jobs.values()] for _ in range(2))
        for _ in range(_WARM_RUNS - 1):
            for i, job in enumerate(jobs.values()):
                warm[i] = warm[i] if warm[i][0] > _SLOW else min(warm[i], _run(job, folder))
    line("Process", "First run", "Warm", "Memory", header=True)
    for name, (first, _), (best, memory) in zip(jobs, cold, warm, strict=True):
        times = (f"{x:.2f} s, {x / warm[0][0]:.1f}×" for x in (first, best))
        line(name, *times, f"{memory:.0f} MB")
    print(f"\nInstalling from the folder took {seconds:.0f} s.")


def _installed(folder: Path) -> tuple[Path, float]:
    """Install the package into a new environment. Return its Python, and the seconds it took."""
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    python, start = folder / "bin/python", time.perf_counter()
    install = [python, "-m", "pip", "install", "--quiet", Path(__file__).parent.parent]
    subprocess.run(install, check=True, env=_variables())
    return python, time.perf_counter() - start


def _run(command: list[str | Path], folder: str) -> tuple[float, float]:
    """Return the seconds that a process takes by the clock, and its peak memory in MB."""
    watched = [sys.executable, "-c", _WATCHER, *command]
    done = subprocess.run(watched, check=True, capture_output=True, cwd=folder, env=_variables())
    seconds, memory = map(float, done.stdout.split())
    return seconds, memory


def _variables() -> dict[str, str]:
    return {name: x for name, x in os.environ.items() if not name.startswith(("NUMBA_", "PYTHON"))}
