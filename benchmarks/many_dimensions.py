"""Degree 1 of noise: in many dimensions against RedZeD, and in the plane against geoph."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from benchmarks.measuring import check_barcodes, line, measure
from cupfilt import cup_length
from cupfilt.filtrations import VietorisRips

DIMENSIONS = 8, 16, 32, 50, 64
CLOUDS = [(n, kind) for n in (1000, 3000) for kind in ("Gaussian", "uniform")]


def _points(n: int, kind: str, dim: int) -> np.ndarray:
    generator = np.random.default_rng(0)
    return generator.normal(size=(n, dim)) if kind == "Gaussian" else generator.random((n, dim))


def ours_loops(n: int, kind: str, dim: int) -> Callable[[], Any]:
    points = _points(n, kind, dim)
    return lambda: cup_length(VietorisRips(points), 1, n_jobs=2).barcode


def redzed_loops(n: int, kind: str, dim: int) -> Callable[[], Any]:
    from redzed_tda import rips

    points = _points(n, kind, dim)
    return lambda: list(rips(pdist(points), maxdim=1))


def geoph_loops(n: int, kind: str, dim: int) -> Callable[[], Any]:
    from geoph import ripsPersistenceDiagram2

    points = _points(n, kind, dim)
    return lambda: list(ripsPersistenceDiagram2(points))


def table() -> None:
    line("Dimensions", *(f"{n:,} {kind}" for n, kind in CLOUDS), header=True)
    ratios = []
    for dim in DIMENSIONS:
        cells = []
        for n, kind in CLOUDS:
            mine = measure("many_dimensions.ours_loops", n, kind, dim)
            peer = measure("many_dimensions.redzed_loops", n, kind, dim)
            check_barcodes(mine, peer, f"RedZeD on {n} {kind} points in {dim} dimensions")
            ratios.append(peer.seconds / mine.seconds)
            cells.append(f"{mine.seconds:.2g}\u00a0s, {ratios[-1]:.1f}×")
        line(dim, *cells)
    print(f"\nBarcodes agree. The least speed-up over RedZeD with `pdist`: {min(ratios):.2f}×")
    mine, peer = (
        measure(f"many_dimensions.{name}_loops", 50_000, "uniform", 2) for name in ("ours", "geoph")
    )
    check_barcodes(
        mine._replace(answer=mine.answer[1:]), peer._replace(answer=peer.answer[1:]), "geoph"
    )
    ratio = mine.seconds / peer.seconds
    print(
        f"On 50,000 points in a square, we take {mine} and geoph {peer}: {ratio:.0f} times as long."
    )
