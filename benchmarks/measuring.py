"""Taking one measurement, printing it, and comparing barcodes."""

import json
import math
import subprocess
import sys
from typing import Any, NamedTuple

import numpy as np


class Measured(NamedTuple):
    """The best time; the process's peak memory, and how much of it the call added; the answer."""

    seconds: float
    peak: float = 0
    added: float = 0
    answer: Any = None
    failure: str = ""

    def __str__(self) -> str:
        return self.failure or f"{self.seconds:.3g}\u00a0s, {self.peak / 1e6:.0f}\u00a0MB"


def measure(
    case: str, *arguments: Any, patience: float | None = None, folder: str | None = None
) -> Measured:
    """Run a case of `worker`. With `patience`, in seconds, it is a peer and may also fail.

    With a `folder`, the case runs on the copy of cupfilt and of the benchmarks that is there.
    """
    command = [sys.executable, "-m", "benchmarks.worker", case, *map(json.dumps, arguments)]
    try:
        done = subprocess.run(
            command, stdout=subprocess.PIPE, check=not patience, timeout=patience, cwd=folder
        )
    except subprocess.TimeoutExpired:
        return Measured(math.inf, failure="stopped")
    if done.returncode:
        return Measured(math.inf, failure="failed")
    return Measured(**json.loads(done.stdout.splitlines()[-1]))


def line(*cells: Any, header: bool = False) -> None:
    print("\n" * header + "| " + " | ".join(map(str, cells)) + " |", flush=True)
    if header:
        print("|---" * len(cells) + "|")


def check_barcodes(ours: Measured, peer: Measured, name: str) -> None:
    """Compare the numbers of living bars between endpoints, leaving float32's rounding aside."""
    for mine, theirs in zip(ours.answer, peer.answer, strict=True):
        a, b = (np.sort(np.reshape(bars, (-1, 2)), axis=0) for bars in (mine, theirs))
        ends = np.unique(np.append(a, b))
        ends = np.append(ends[np.isfinite(ends)], 1e9)
        scales = (ends[1:] + ends[:-1])[np.diff(ends) > 1e-5] / 2
        alive = [x[:, 0].searchsorted(scales) - x[:, 1].searchsorted(scales) for x in (a, b)]
        longest = [
            np.sort(np.diff(np.minimum(np.reshape(bars, (-1, 2)), 1e3)).ravel())[::-1]
            for bars in (mine, theirs)
        ]
        size = max(map(len, longest))
        lengths = [np.pad(x, (0, size - len(x))) for x in longest]
        if (alive[0] != alive[1]).any() or not np.allclose(*lengths, rtol=0, atol=1e-5):
            sys.exit(f"the barcode of {name} differs from ours")
