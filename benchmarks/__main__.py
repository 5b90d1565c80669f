"""Run the benchmarks, each measurement in its own process, and print Markdown tables."""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

from benchmarks.inputs import RIPS_ROWS, cloud_path

PEERS = {
    "ripser.py": ("ripser_py",),
    "giotto-ph": ("giotto", False),
    "giotto-ph, collapse": ("giotto", True),
    "GUDHI": ("gudhi_rips",),
}


class Measured(NamedTuple):
    seconds: float
    peak: float = 0
    answer: Any = None

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.peak / 1e6:.0f} MB" if self.peak else "timed out"


def measure(case: str, *arguments: Any, patience: float | None = None) -> Measured:
    command = [sys.executable, "-m", "benchmarks.worker", case, *map(json.dumps, arguments)]
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, check=True, timeout=patience)
    except subprocess.TimeoutExpired:
        return Measured(math.inf)
    return Measured(**json.loads(done.stdout))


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


def peers(patience: float) -> None:
    line(
        "Work",
        *PEERS,
        "`cup_length`",
        "Speed-up",
        "p = 3",
        "1 thread",
        "`detect_torus`",
        header=True,
    )
    ratios = []
    for row in RIPS_ROWS:
        mine = measure("ours", row)
        others = [measure(case, row, *rest, patience=patience) for case, *rest in PEERS.values()]
        for name, other in zip(PEERS, others, strict=True):
            if other.answer:
                check_barcodes(mine, other, f"{name} on {row}")
        best = min(other.seconds for other in others)
        ratios.append(best / mine.seconds)
        slower = [measure("ours", row, *x).seconds / mine.seconds for x in ((3,), (2, 1))]
        verdict = ""
        if row.startswith(("torus", "grid")):
            seconds = measure("ours_torus", row).seconds
            verdict = f"{seconds:.3g} s: {best / seconds:.0f}×"
        line(row, *others, mine, f"{ratios[-1]:.1f}×", *(f"{x:.2f}× time" for x in slower), verdict)
    print(f"\nBarcodes agree. Geometric mean of the speed-ups: {geometric_mean(ratios):.1f}×")


def scale(_: float) -> None:
    def compare(work: str, mine: Measured, against: str, other: Measured) -> None:
        line(work, mine, against, other, f"{mine.seconds / other.seconds:.3g}")

    line("Work", "cupfilt", "Reference", "Its cost", "Time ratio", header=True)
    ripser = "ripser.py with cocycles, torus 500", measure("ripser_py", "torus 500", True)
    compare("`detect_torus`, torus 500", measure("ours_torus", "torus 500"), *ripser)
    compare("`cup_length`, torus 500", measure("ours", "torus 500"), *ripser)
    compare("`detect_torus`, 5,000 points", measure("many_points", 5000), *ripser)
    sort = "`pdist` and `argsort`", measure("sort_distances", 10_000)
    compare("`detect_torus`, 10,000 points", measure("many_points", 10_000), *sort)
    tenth, whole = (measure("many_points", n, 1000) for n in (10**5, 10**6))
    compare("`detect_torus`, 10⁶ points, 1,000 landmarks", whole, "10⁵ points", tenth)
    for name, case in ("detect_torus", ("many_points", None)), ("cup_length", ("sparse_ring",)):
        tenth, whole = (measure(case[0], n, *case[1:], 60) for n in (10**4, 10**5))
        compare(f"`{name}`, 10⁵ points, 60 neighbours", whole, "10⁴ points", tenth)
    mine, gudhi = measure("ours_explicit", 34), measure("gudhi_explicit", 34)
    check_barcodes(mine, gudhi, "GUDHI on the explicit complex")
    compare("`cup_length`, 1,021,904 explicit simplices", mine, "GUDHI's barcode", gudhi)
    compare("Lazy witness, 10⁵ points, 300 landmarks", measure("ours_lazy", 10**5, 300), *ripser)
    # GUDHI's strong complex takes many minutes at 3.
    for kind, limit in ("weak", 1), ("weak", 3), ("strong", 1):
        mine, gudhi = measure("ours_witness", kind, limit), measure("gudhi_witness", kind, limit)
        if mine.answer != gudhi.answer:
            sys.exit(f"GUDHI's {kind} witness complex differs from ours")
        compare(f"Building a {kind} witness complex to {limit}", mine, "GUDHI's table class", gudhi)
    compare(
        "Reading 500,000 rows", measure("reading", 500_000), "50,000", measure("reading", 50_000)
    )


def start(_: float) -> None:
    def process(*arguments: str) -> float:
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=fresh)
        return time.perf_counter() - began

    torus = "-m", "cupfilt", "torus", str(cloud_path("tutorial_torus.csv")), "--landmarks", "500"
    with tempfile.TemporaryDirectory() as cache:
        fresh = os.environ | {"NUMBA_CACHE_DIR": cache}
        line("Process", "Seconds", header=True)
        line("`cupfilt torus`, 500 landmarks, first run (compiles)", f"{process(*torus):.1f}")
        line("the same, compiled", f"{min(process(*torus) for _ in range(3)):.2f}")
        ripser = min(process("-c", "import ripser") for _ in range(3))
        line('`python -c "import ripser"`', f"{ripser:.2f}")


def main() -> None:
    tables = {"peers": peers, "scale": scale, "start": start}
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", choices=tables, help="one table instead of all")
    parser.add_argument("--patience", type=float, default=20, help="seconds for a peer's process")
    options = parser.parse_args()
    if not os.environ.get("CUPFILT_DATA"):
        parser.error("set CUPFILT_DATA to the folder that holds clouds/; see docs/performance.md")
    for name in [options.only] if options.only else tables:
        tables[name](options.patience)


if __name__ == "__main__":
    main()
