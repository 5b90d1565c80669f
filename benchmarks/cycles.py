"""Cycles and names, beside `cup_length` and beside oat_python."""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks import inputs
from benchmarks.measuring import check_barcodes, line, measure
from cupfilt import cup_length, find_cycle, identify
from cupfilt.filtrations import VietorisRips

Call = Callable[[], Any]
_LOOPS = 10


def cycles() -> None:
    line("Work", "cupfilt", "Reference", "Its cost", "Ratio", header=True)
    both, ring = measure("cycles.ours_surface", "torus 1000"), measure("ours", "torus 1000")
    work = "`cup_length`, the surface and its two loops, 1,000 landmarks"
    line(work, both, "`cup_length`", ring, f"{both.seconds / ring.seconds:.2g}× the time")
    naming, ring = measure("cycles.ours_name", "torus 2000"), measure("ours", "torus 500")
    work = "`identify` on 2,000 torus points, of which it takes 500"
    line(
        work,
        naming,
        "`cup_length` on those",
        ring,
        f"{naming.seconds / ring.seconds:.2g}× the time",
    )
    for row in "torus 500", "torus 1000":
        mine = measure("cycles.ours_loops", row)
        for shortens, peer in (False, "oat_python"), (True, "oat_python, shortening too"):
            other = measure("cycles.oat_loops", row, shortens)
            check_barcodes(mine, other, "oat_python")
            work = f"The barcode and {_LOOPS} short loops, {row.split()[1]} landmarks"
            line(work, mine, peer, other, f"{other.seconds / mine.seconds:.3g}× as fast")


def ours_surface(row: str) -> Call:
    points, _ = inputs.rips_row(row)

    def call() -> int:
        f = VietorisRips(points)
        return len(find_cycle(cup_length(f), f).simplices)

    call()  # loads the kernels
    return call


def ours_name(row: str) -> Call:
    points, _ = inputs.rips_row(row)
    return lambda: identify(VietorisRips(points)).name


def ours_loops(row: str) -> Call:
    points, _ = inputs.rips_row(row)

    def call() -> list[np.ndarray]:
        f = VietorisRips(points)
        result = cup_length(f, 1)
        for i in range(_LOOPS):
            find_cycle(result, f, f"a{i + 1}")
        return result.barcode[1:]

    call()
    return call


def oat_loops(row: str, shortens: bool) -> Call:
    import oat_python as oat

    points, _ = inputs.rips_row(row)

    def call() -> list[np.ndarray]:
        radius = oat.dissimilarity.enclosing_radius_for_points(points)
        matrix = oat.dissimilarity.sparse_matrix_for_points(points, radius + 1e-9)
        reduced = oat.core.vietoris_rips.BoundaryMatrixDecomposition(matrix, 1)
        bars = reduced.persistent_homology_dataframe(True, False)
        loops = bars[bars["dimension"] == 1]
        if shortens:
            for simplex in loops.nlargest(_LOOPS, "interval_length")["birth_simplex"]:
                reduced.optimize_cycle(simplex, verbose=False)
        return [loops[["birth_filtration", "death_filtration"]].to_numpy()]

    return call
