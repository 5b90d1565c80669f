"""`cupfilt compile`. That each kernel has only the signature it builds is checked in conftest."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import cupfilt
from cupfilt import datasets
from cupfilt.compiling import every_kernel
from cupfilt.datasets.signals import tones

JOBS = """
import sys
from numba.core import event
from cupfilt.cli import main
with event.install_recorder("numba:compile") as compiled:
    for line in sys.argv[1:]:
        assert main(line.split()) == 0, line
assert not compiled.buffer, compiled.buffer[0][1].data
"""


def test_every_kernel_is_found():
    sources = (x.read_text("utf-8") for x in Path(cupfilt.__file__).parent.rglob("*.py"))
    marks = sum(x.count("\n@kernel\n") + x.count("\n@allocating_kernel\n") for x in sources)
    assert len(every_kernel()) == marks


def test_after_it_no_job_compiles(tmp_path):
    def python(*arguments):
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    for file in Path(every_kernel()[0].stats.cache_path).glob("_columns.merge_components.*.nbi"):
        file.unlink()
    assert "kernels are ready" in python("-m", "cupfilt", "compile").stdout
    np.save(tmp_path / "points.npy", datasets.torus(400).data)
    np.save(tmp_path / "image.npy", np.random.default_rng(0).random((9, 9, 9)))
    np.save(tmp_path / "tone.npy", tones([11], 500))
    done = python(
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


def test_with_compiling_switched_off():
    command = [sys.executable, "-m", "cupfilt", "compile"]
    done = subprocess.run(
        command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True
    )
    assert done.returncode == 2 and "NUMBA_DISABLE_JIT" in done.stderr
