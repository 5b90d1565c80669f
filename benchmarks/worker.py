"""One measurement, in a process of its own: `python -m benchmarks.worker CASE ARGUMENT...`.

A case prepares its input and returns the call to time. That call runs up to 200 times, until two
seconds are spent; at least three times, unless it takes 12. The best time counts. cupfilt's kernels
are loaded beforehand.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

from benchmarks import inputs
from cupfilt import (
    cup_length,
    datasets,
    detect_torus,
    massey_products,
    steenrod_barcode,
)
from cupfilt.filtrations import Simplexwise, VietorisRips, Witness
from cupfilt.io import load_filtration, save
from cupfilt.recordings import analyse_recording
from cupfilt.signals import analyse_signal

Call = Callable[[], Any]


def _cup_length(name: str, coeff: int = 2, n_jobs: int = 2) -> Call:
    data, row = inputs.rips_row(name)
    settings = row.metric, None, row.threshold
    return lambda: cup_length(VietorisRips(data, *settings), row.degree, coeff, n_jobs=n_jobs)


def ours(name: str, coeff: int = 2, n_jobs: int = 2) -> Call:
    compute = _cup_length(name, coeff, n_jobs)
    return lambda: compute().barcode


def ours_saved(name: str) -> Call:
    compute, folder = _cup_length(name), tempfile.TemporaryDirectory()
    return lambda: save(compute(), Path(folder.name, "result"))


def ripser_py(name: str) -> Call:
    from ripser import ripser

    data, row = inputs.rips_row(name)
    is_matrix = row.metric == "precomputed"
    return lambda: ripser(data, row.degree, row.threshold, distance_matrix=is_matrix)["dgms"]


def giotto(name: str, collapse: bool) -> Call:
    from gph import ripser_parallel

    data, row = inputs.rips_row(name)
    options = {"metric": row.metric, "n_threads": 2, "collapse_edges": collapse}
    return lambda: ripser_parallel(data, row.degree, row.threshold, **options)["dgms"]


def _gudhi(data: np.ndarray, row: inputs.Row) -> Call:
    from gudhi.sklearn.rips_persistence import RipsPersistence

    kind = "full distance matrix" if row.metric == "precomputed" else "point cloud"
    if sparse.issparse(data):
        kind = "distance coo_matrix"
    degrees = list(range(row.degree + 1))
    peer = RipsPersistence(degrees, row.threshold, input_type=kind, homology_coeff_field=2)
    return lambda: peer.fit_transform([data])[0]


def gudhi_rips(name: str) -> Call:
    return _gudhi(*inputs.rips_row(name))


def redzed(name: str) -> Call:
    from redzed_tda import rips

    data, row = inputs.rips_row(name)
    if sparse.issparse(data):
        sys.exit("RedZeD takes no sparse matrix")
    condensed = squareform if row.metric == "precomputed" else pdist
    return lambda: list(rips(condensed(data), maxdim=row.degree, threshold=row.threshold))


def ours_horizon(dim: int, landmarks: int) -> Call:
    points = inputs.flat_torus(dim, landmarks)
    return lambda: cup_length(VietorisRips(points), dim, until="products").barcode


def gudhi_horizon(dim: int, landmarks: int) -> Call:
    points = inputs.flat_torus(dim, landmarks)
    last_death = cup_length(VietorisRips(points), 1).barcode[1][:, 1].max()
    return _gudhi(points, inputs.Row(None, dim, last_death * (1 + 1e-12)))


def ours_n_torus(dim: int, landmarks: int) -> Call:
    points = inputs.flat_torus(dim, landmarks)
    return lambda: detect_torus(VietorisRips(points), dim=dim).found


def ours_points(n: int, landmarks: int | None = None) -> Call:
    points = inputs.torus(n)
    return lambda: detect_torus(VietorisRips(points, landmarks=landmarks)).found


def ours_cube(n: int) -> Call:
    points = np.random.default_rng(0).random((n, 3))
    return lambda: len(cup_length(VietorisRips(points), 1).bars)


def ours_sparse(n: int, neighbours: int) -> Call:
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


def ours_klein_grid() -> Call:
    matrix = inputs.klein_grid(10)
    return lambda: steenrod_barcode(VietorisRips(matrix, "precomputed", threshold=0.4))[2:]


def steenroder_klein_grid() -> Call:
    from steenroder import rips_barcodes

    def call(side: int = 10) -> list[np.ndarray]:
        options = {"max_simplex_dimension": 3, "distance_matrix": True, "absolute": True}
        bars = rips_barcodes(inputs.klein_grid(side), max_edge_length=0.4, k=1, **options)[1][2]
        return [bars[np.isfinite(bars).all(axis=1)]]

    call(5)  # it compiles
    return call


def ours_operation(name: str, shape: str, landmarks: int) -> Call:
    points = getattr(datasets, shape)(5000).data
    points = points[VietorisRips(points, landmarks=landmarks).landmarks]
    compute = {x.__name__: x for x in (cup_length, steenrod_barcode, massey_products)}[name]
    return lambda: compute(VietorisRips(points)) is None


def ours_groups(dim: int, over_z: bool) -> Call:
    from cupfilt import cohomology_groups  # the release that `degree_six` runs lacks it

    f = datasets.projective_space(20_000, dim=dim).rips(1000, threshold=1.2)
    return lambda: (cohomology_groups(f, 1.2, dim) if over_z else cup_length(f, dim)) is None


def ours_signal(n: int, channels: int) -> Call:
    tones = [datasets.signals.tones([30, 30 * 2**0.5], n, i, noise=1) for i in range(channels)]
    samples = np.column_stack(tones)
    return lambda: analyse_signal(samples).dim


def ours_recording(recipe: str, shuffles: int) -> Call:
    spikes = datasets.grid_cells(150, 2000, dt=0.05).spikes()
    return lambda: analyse_recording(spikes, recipe, shuffles=shuffles, search=False).p_value


def ours_modules(is_mixed: bool, search: bool) -> Call:
    """220 cells for 20 minutes: one module, or two among head-direction cells."""
    kinds = [datasets.grid_cells(220, 1200, dt=0.1)]
    if is_mixed:
        kinds = [datasets.grid_cells(70, 1200, dt=0.1, scale=scale) for scale in (40, 56)]
        kinds.append(datasets.head_direction_cells(80, 1200, dt=0.1))
    spikes = [train for seed, kind in enumerate(kinds) for train in kind.spikes(seed=seed)]
    return lambda: len(analyse_recording(spikes, search=search).modules)


def reading(n: int, by_numpy: bool = False) -> Call:
    folder = tempfile.TemporaryDirectory()
    np.savetxt(Path(folder.name, "points.csv"), inputs.torus(n), delimiter=",")
    if by_numpy:
        return lambda: len(np.loadtxt(Path(folder.name, "points.csv"), delimiter=","))
    return lambda: load_filtration(Path(folder.name, "points.csv")).format


def _memory(name: str) -> int:
    status = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    return int(status[name].split()[0]) * 1024


def _load_kernels() -> None:
    """Run small jobs down every path, so that no timed call loads or compiles anything."""
    points = inputs.torus(4000)
    detect_torus(VietorisRips(points, threshold=1.5))
    detect_torus(VietorisRips(points[:600])).intervals[0].alpha.to_dict()
    cup_length(VietorisRips(points[:100]), steenrod=1, massey=True)
    cup_length(VietorisRips(points, threshold=0.7))
    cup_length(Simplexwise(inputs.grid_complex(3)), 3)
    for kind in "lazy", "weak":
        Witness(points[:100], 10, kind).skeleton(2)


def main(case: str, *arguments: str) -> None:
    module, _, name = case.rpartition(".")
    cases = vars(import_module(f"benchmarks.{module}")) if module else globals()
    call = cases[name](*map(json.loads, arguments))
    if name.startswith("ours"):
        _load_kernels()
    times: list[float] = []
    Path("/proc/self/clear_refs").write_text("5")  # the peak starts anew
    before = _memory("VmRSS")
    while len(times) < 200 and sum(times) < (2 if len(times) >= 3 else 12):
        start = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - start)
        if len(times) == 1:
            peak = _memory("VmHWM")
    if isinstance(answer, list):
        answer = [np.asarray(bars, dtype=float).tolist() for bars in answer]
    found = {"seconds": min(times), "peak": peak, "added": peak - before, "answer": answer}
    print(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
