"""Alpha filtrations and complexes that come as arrays, against GUDHI: the cases and their table."""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks import inputs
from benchmarks.measuring import check_barcodes, line, measure
from cupfilt import cup_length
from cupfilt.filtrations import Alpha, Simplexwise, from_gudhi

Call = Callable[[], Any]

_POINTS = 100_000
_FEW = 1000
"""Enough points to load every kernel that the timed call needs."""


def _noisy_torus(n: int) -> np.ndarray:
    return inputs.torus(n) + np.random.default_rng(1).normal(0, 0.1, (n, 3))


def _tree(points: np.ndarray) -> Any:
    from gudhi import AlphaComplex

    return AlphaComplex(points=points).create_simplex_tree()


def _barcode(tree: Any) -> list[np.ndarray]:
    tree.compute_persistence(2)
    return [tree.persistence_intervals_in_dimension(d) for d in range(3)]


def _arrays(n: int) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The simplices of an alpha filtration and their values, shuffled."""
    complex, random = Alpha(_noisy_torus(n)).skeleton(3), np.random.default_rng(0)
    orders = [random.permutation(len(values)) for values in complex.values]
    simplices, values = (
        [part[order] for part, order in zip(parts, orders, strict=True)]
        for parts in (complex.simplices, complex.values)
    )
    return simplices, values


def ours_alpha(n: int) -> Call:
    points = _noisy_torus(n)
    cup_length(Alpha(points[:_FEW]))
    return lambda: cup_length(Alpha(points)).barcode


def gudhi_alpha(n: int) -> Call:
    points = _noisy_torus(n)
    return lambda: [2 * np.sqrt(bars) for bars in _barcode(_tree(points))]


def ours_tree(n: int) -> Call:
    tree = _tree(_noisy_torus(n))
    from_gudhi(_tree(_noisy_torus(_FEW)))
    return lambda: len(from_gudhi(tree))


def gudhi_iterating(n: int) -> Call:
    tree = _tree(_noisy_torus(n))
    return lambda: len(deque(tree.get_simplices(), maxlen=0))


def ours_arrays(n: int) -> Call:
    simplices, values = _arrays(n)
    return lambda: cup_length(Simplexwise.from_arrays(simplices, values)).barcode


def gudhi_arrays(n: int) -> Call:
    from gudhi import SimplexTree

    simplices, values = _arrays(n)

    def call() -> list[np.ndarray]:
        tree = SimplexTree()
        for rows, entry in zip(simplices, values, strict=True):
            tree.insert_batch(rows.T, entry)
        return _barcode(tree)

    return call


def alpha(n: int = _POINTS) -> None:
    line(f"{n:,} noisy torus points", "cupfilt", "Against", "GUDHI", "Speed-up", header=True)
    for name, own, against, peer, has_barcode in [
        ("`cup_length(Alpha(points))`", "alpha", "Build and barcode", "alpha", True),
        ("`cup_length` of `from_arrays`", "arrays", "`insert_batch` and barcode", "arrays", True),
        ("`from_gudhi(tree)`", "tree", "Iterating over the tree", "iterating", False),
    ]:
        ours, theirs = measure(f"alpha.ours_{own}", n), measure(f"alpha.gudhi_{peer}", n)
        if has_barcode:
            check_barcodes(ours, theirs, "GUDHI")
        line(name, ours, against, theirs, f"{theirs.seconds / ours.seconds:.2f}")
