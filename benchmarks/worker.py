"""One measurement, in a process of its own: `python -m benchmarks.worker CASE ARGUMENT...`.

A case prepares its input and returns the call to time. That call runs until two seconds are
spent, at most seven times, and the best time counts. cupfilt's kernels are loaded beforehand.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from benchmarks import inputs
from cupfilt import cup_length, detect_torus
from cupfilt.filtrations import Simplexwise, VietorisRips, Witness
from cupfilt.io import load_filtration

Call = Callable[[], Any]


def ours(row: str, coeff: int = 2, n_jobs: int = 2) -> Call:
    points, degree, threshold = inputs.rips_row(row)
    return lambda: (
        cup_length(VietorisRips(points, threshold=threshold), degree, coeff, n_jobs=n_jobs).barcode
    )


def ours_torus(row: str) -> Call:
    points = inputs.rips_row(row)[0]
    return lambda: detect_torus(VietorisRips(points)).found


def ripser_py(row: str, cocycles: bool = False) -> Call:
    from ripser import ripser

    points, degree, threshold = inputs.rips_row(row)
    return lambda: ripser(points, maxdim=degree, thresh=threshold, do_cocycles=cocycles)["dgms"]


def giotto(row: str, collapse: bool) -> Call:
    from gph import ripser_parallel

    points, degree, threshold = inputs.rips_row(row)
    options = {"maxdim": degree, "thresh": threshold, "n_threads": 2, "collapse_edges": collapse}
    return lambda: ripser_parallel(points, **options)["dgms"]


def gudhi_rips(row: str) -> Call:
    from gudhi.sklearn.rips_persistence import RipsPersistence

    points, degree, threshold = inputs.rips_row(row)
    peer = RipsPersistence(list(range(degree + 1)), threshold, homology_coeff_field=2)
    return lambda: peer.fit_transform([points])[0]


def many_points(n: int, landmarks: int | None = None, neighbours: int | None = None) -> Call:
    points = inputs.torus(n)
    threshold = inputs.threshold_for(n, neighbours) if neighbours else np.inf
    return lambda: detect_torus(VietorisRips(points, "euclidean", landmarks, threshold)).found


def sparse_ring(n: int, neighbours: int) -> Call:
    points, threshold = inputs.torus(n), inputs.threshold_for(n, neighbours)
    return lambda: cup_length(VietorisRips(points, threshold=threshold)).max_length


def sort_distances(n: int) -> Call:
    points = inputs.torus(n)
    return lambda: len(np.argsort(pdist(points)))


def ours_explicit(side: int) -> Call:
    pairs = inputs.grid_complex(side)
    return lambda: cup_length(Simplexwise(pairs), 3).barcode


def gudhi_explicit(side: int) -> Call:
    from gudhi import SimplexTree

    pairs = inputs.grid_complex(side)

    def call() -> list[np.ndarray]:
        tree = SimplexTree()
        for simplex, value in pairs:
            tree.insert(simplex, value)
        tree.compute_persistence(2, persistence_dim_max=True)
        return [tree.persistence_intervals_in_dimension(d) for d in range(4)]

    return call


def ours_lazy(n: int, landmarks: int) -> Call:
    points = inputs.torus(n)
    return lambda: detect_torus(Witness(points, landmarks)).found


def ours_witness(kind: str, limit: float) -> Call:
    table = inputs.witness_table()
    return lambda: len(Witness(table, kind=kind, threshold=limit, metric="precomputed").skeleton(3))


def gudhi_witness(kind: str, limit: float) -> Call:
    from gudhi import StrongWitnessComplex, WitnessComplex

    rows = [sorted(enumerate(row), key=lambda x: x[1]) for row in inputs.witness_table().tolist()]
    peer = WitnessComplex if kind == "weak" else StrongWitnessComplex
    return lambda: peer(rows).create_simplex_tree(limit, limit_dimension=3).num_simplices()


def reading(n: int) -> Call:
    folder = tempfile.TemporaryDirectory()
    np.savetxt(Path(folder.name, "points.csv"), inputs.torus(n), delimiter=",")
    return lambda: load_filtration(Path(folder.name, "points.csv")).format


def main(case: str, *arguments: str) -> None:
    call = globals()[case](*map(json.loads, arguments))
    if call.__qualname__.startswith(("ours", "many", "sparse")):
        cup_length(VietorisRips(inputs.torus(100)))
        for kind in "lazy", "weak":
            Witness(inputs.torus(100), 10, kind).skeleton(2)
    times: list[float] = []
    while sum(times) < 2 and len(times) < 7:
        start = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - start)
    status = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    if isinstance(answer, list):
        answer = [np.asarray(bars, dtype=float).tolist() for bars in answer]
    peak = int(status["VmHWM"].split()[0]) * 1024
    print(json.dumps({"seconds": min(times), "peak": peak, "answer": answer}))


if __name__ == "__main__":
    main(*sys.argv[1:])
