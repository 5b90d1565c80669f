"""`cupfilt compile`. That each kernel has only the signature it builds is checked in conftest."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cupfilt
from cupfilt import datasets
from cupfilt.compiling import every_kernel
from cupfilt.datasets.signals import tones
from cupfilt.runtime.loader import targets

JOBS = """
import sys
from cupfilt.cli import main
for line in sys.argv[1:]:
    assert main(line.split()) == 0, line
print("imported:", *sys.modules)
"""


def python(folder, *arguments):
    variables = os.environ | {"PYTHONPATH": str(Path(cupfilt.__file__).parent.parent)}
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_every_kernel_is_found():
    sources = (x.read_text("utf-8") for x in Path(cupfilt.__file__).parent.rglob("*.py"))
    marks = sum(x.count("\n@kernel\n") for x in sources)
    assert len(every_kernel()) == marks


def test_after_it_no_job_compiles(tmp_path):
    assert "kernels are ready" in python(tmp_path, "-m", "cupfilt", "compile").stdout
    np.save(tmp_path / "points.npy", datasets.torus(400).data)
    np.save(tmp_path / "image.npy", np.random.default_rng(0).random((9, 9, 9)))
    np.save(tmp_path / "tone.npy", tones([11], 500))
    done = python(
        tmp_path,
        "-c",
        JOBS,
        "torus points.npy --cycles x.json --coordinates x.csv",
        "compute points.npy --landmarks 60 --save x.cupfilt --steenrod 1 --massey",
        "compute points.npy --threshold 1.5 --coeff 3",
        "compute points.npy --filtration alpha",
        "torus points.npy --filtration witness --kind weak --landmarks 30 --threshold 1",
        "compute image.npy --cubical --save y.cupfilt",
        "signal tone.npy --windows 20",
    )
    assert "compiling" not in done.stderr
    assert ("numba" in done.stdout.split()) != bool(targets())


@pytest.mark.skipif(not targets(), reason="kernels run through Numba on this platform")
def test_the_torus_test_imports_only_what_it_uses(tmp_path):
    np.savetxt(tmp_path / "points.csv", datasets.torus().data, delimiter=",")
    job = "-c", JOBS, "torus points.csv --landmarks 500"
    python(tmp_path, *job)  # which compiles whatever is missing
    imported = set(python(tmp_path, *job).stdout.partition("imported:")[2].split())
    floor = python(tmp_path, "-c", "import sys, scipy.sparse; print(*sys.modules)").stdout.split()
    assert not imported & {"numba", "matplotlib", "joblib", "cupfilt.plots", "cupfilt.shapes"}
    assert {name for name in imported if name.startswith("scipy")} <= set(floor)


PLAIN_JOBS = """
import numpy as np
from cupfilt import cohomology_groups, cup_length, datasets, detect_torus
from cupfilt.filtrations import Simplexwise, VietorisRips, from_image
plane = Simplexwise.from_facets(datasets.triangulations.projective_space(2))
image = from_image(np.random.default_rng(0).random((4, 4)), periodic=True)
for f in plane, image, datasets.flat_torus().rips(30):
    print(cup_length(f).max_length)
print(cohomology_groups(plane, 0)[2].orders)
grid = np.indices((7, 7)).reshape(2, -1).T * 2 * np.pi / 7
print(detect_torus(VietorisRips(grid, "flat-torus")).found)
"""


def test_kernels_run_as_plain_python(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    done = python(tmp_path, "-c", PLAIN_JOBS)
    assert (done.stdout.split(), done.stderr) == (["2", "2", "2", "(2,)", "True"], "")


def test_with_compiling_switched_off():
    command = [sys.executable, "-m", "cupfilt", "compile"]
    done = subprocess.run(
        command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True
    )
    assert done.returncode == 2 and "NUMBA_DISABLE_JIT" in done.stderr
