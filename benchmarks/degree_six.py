"""The ring of RP⁶, against release 0.3.0, which is taken from the repository's history."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import check_barcodes, line, measure
from cupfilt import cup_length
from cupfilt.filtrations import VietorisRips

_RELEASE = "ced5ef4"


def table() -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", _RELEASE, "cupfilt"])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        shutil.copytree(Path(__file__).parent, Path(folder, "benchmarks"))
        # The release compiles its kernels in a first process, so that this takes no memory later.
        measure("degree_six.ours", 100, folder=folder)
        released = measure("degree_six.ours", 1100, folder=folder)
    mine = measure("degree_six.ours", 1100)
    check_barcodes(mine, released, "the release")
    line("Work", "cupfilt", "Release 0.3.0", "Speed-up", "Memory", header=True)
    ratios = f"{released.seconds / mine.seconds:.2f}×", f"{mine.peak / released.peak:.2f}×"
    line("RP⁶, 1,100 landmarks, degree 6, up to 1.222", mine, released, *ratios)


def ours(landmarks: int) -> Callable[[], Any]:
    """The matrices x xᵀ of 50,000 unit vectors. The answer is the bars, then the cup modules."""
    vectors = np.random.default_rng(0).normal(size=(50_000, 7))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    points = (vectors[:, :, None] * vectors[:, None]).reshape(len(vectors), -1)

    def call() -> list[np.ndarray]:
        result = cup_length(VietorisRips(points, landmarks=landmarks, threshold=1.222), 6)
        if landmarks > 1000 and result.max_length != 6:
            sys.exit(f"the cup-length of RP⁶ came out as {result.max_length}")
        return [*result.barcode, *(result.modules[key] for key in sorted(result.modules))]

    return call
