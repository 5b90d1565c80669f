"""Finding the first place at which two backends' answers differ."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow
from scipy.spatial import KDTree

from cupfilt.results import CupLengthResult
from cupfilt.results.validation import Difference

Intervals = Counter[tuple[float, float, str]]
"""How often each (birth, death, what it is an interval of) occurs."""

_ROUNDING = 1e-6
"""The share by which a value may move when it is computed in float32."""
_ONLY_ROUNDING = (
    "; the values differ only by rounding, as in float32: give the library the ranks of the "
    "values and map its answer back, or state a tolerance on a BarcodeBackend"
)


def compare_barcodes(
    names: tuple[str, str], one: list[np.ndarray], other: list[np.ndarray], tolerance: float
) -> Difference | None:
    """Return the first bar of two barcodes that has no match within a tolerance, or None."""
    for degree, (xs, ys) in enumerate(zip(one, other, strict=True)):
        bar = unmatched_bar(xs, ys, tolerance)
        if bar is None:
            continue
        counts = (int(_are_close(bars, bar, tolerance).all(axis=1).sum()) for bars in (xs, ys))
        detail = "degree {}: found {} and {} times".format(degree, *counts)
        if tolerance:
            detail += f", within the tolerance {tolerance:g}"
        if differ_by_rounding(one, other):
            detail += _ONLY_ROUNDING
        return Difference("barcode", names, (float(bar[0]), float(bar[1])), detail)
    return None


def differ_by_rounding(one: list[np.ndarray], other: list[np.ndarray]) -> bool:
    """Return whether two barcodes are the same but for the rounding of float32."""
    return all(unmatched_bar(*pair, _ROUNDING) is None for pair in zip(one, other, strict=True))


def unmatched_bar(xs: np.ndarray, ys: np.ndarray, tolerance: float) -> np.ndarray | None:
    """Return the earliest bar that a best matching of two sets of bars leaves out, or None.

    Two bars may be matched if their births are close, and their deaths too. A bar whose own ends
    are close needs no match. If the other bars of each set can be matched into the whole other set,
    then one matching serves both sets (Mendelsohn and Dulmage).
    """
    left_out = np.concatenate([_left_out(xs, ys, tolerance), _left_out(ys, xs, tolerance)])
    return left_out[np.lexsort(left_out.T[::-1])[0]] if len(left_out) else None


def _left_out(xs: np.ndarray, ys: np.ndarray, tolerance: float) -> np.ndarray:
    """Return the long bars of `xs` that a largest matching into `ys` leaves out.

    Equal bars are one node of a flow, with their number as its capacity.
    """
    xs = xs[~_are_close(xs[:, 0], xs[:, 1], tolerance)]
    (xs, wanted), (ys, offered) = (np.unique(z, axis=0, return_counts=True) for z in (xs, ys))
    if not len(xs) or not len(ys):
        return xs
    reach = 1e-12 - math.log1p(-tolerance)
    near = KDTree(_logarithms(xs)).sparse_distance_matrix(
        KDTree(_logarithms(ys)), reach, p=np.inf, output_type="ndarray"
    )
    near = near[_are_close(xs[near["i"]], ys[near["j"]], tolerance).all(axis=1)]
    m, n = len(xs), len(ys)
    source, sink = m + n, m + n + 1
    tails = np.concatenate([np.full(m, source), near["i"], m + np.arange(n)]).astype(np.int32)
    heads = np.concatenate([np.arange(m), m + near["j"], np.full(n, sink)]).astype(np.int32)
    capacities = np.concatenate([wanted, wanted[near["i"]], offered]).astype(np.int32)
    network = sparse.csr_matrix((capacities, (tails, heads)), shape=(sink + 1, sink + 1))
    return xs[maximum_flow(network, source, sink).flow[[source], :m].toarray().ravel() < wanted]


def _are_close(x: np.ndarray, y: np.ndarray, tolerance: float) -> np.ndarray:
    """Return whether values are equal, or differ by at most a share of the larger."""
    with np.errstate(invalid="ignore", over="ignore"):
        gaps = np.abs(x - y)
        return (x == y) | ((gaps < np.inf) & (gaps <= tolerance * np.maximum(abs(x), abs(y))))


def _logarithms(bars: np.ndarray) -> np.ndarray:
    """Map values to a line on which ratios are distances, and 0, the signs and `inf` lie apart."""
    with np.errstate(divide="ignore"):
        return np.sign(bars) * (np.clip(np.log(np.abs(bars)), -800, 800) + 1000)


def compare_intervals(kind: str, found: Mapping[str, Intervals]) -> Iterator[Difference]:
    """Yield the first interval of one kind on which each backend differs from the first one."""
    names = list(found)
    for pair in product(names[:1], names[1:]):
        a, b = (found[name] for name in pair)
        if a != b:
            key = min((a - b) + (b - a))
            yield Difference(kind, pair, key[:2], f"{key[2]}: found {a[key]} and {b[key]} times")


def compare_functions(results: Mapping[str, CupLengthResult]) -> Iterator[Difference]:
    """Yield an interval on which a backend's cup-length function differs from the first one's.

    Two functions are equal if they agree on the interval of every point of either diagram.
    """
    names = list(results)
    for pair in product(names[:1], names[1:]):
        first, second = (results[name] for name in pair)
        for birth, death, _ in sorted(set(first.diagram) ^ set(second.diagram)):
            a, b = (r.function(birth, math.nextafter(death, -math.inf)) for r in (first, second))
            if a != b:
                yield Difference("function", pair, (birth, death), f"cup-lengths {a} and {b}")
                break
