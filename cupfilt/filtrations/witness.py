"""Witness filtrations: lazy, weak and strong.

Calling `Witness` gives one of two subclasses: `_Lazy`, which is a flag filtration, or `_Listed`,
which lists the simplices of the weak and strong kinds. Their kernels are in `_witness`.
"""

import math
import numbers
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.algebra.complex import Complex, build_complex
from cupfilt.errors import InputError
from cupfilt.filtrations import _witness
from cupfilt.filtrations.base import Filtration, with_threshold
from cupfilt.filtrations.explicit import ExplicitFiltration
from cupfilt.filtrations.facts import Facts
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.geometry.cloud import Cloud, as_cloud
from cupfilt.geometry.denoising import Denoised
from cupfilt.geometry.landmarks import choose_landmarks
from cupfilt.geometry.matrices import SparseMatrix
from cupfilt.geometry.metrics import Metric
from cupfilt.runtime.advice import advising
from cupfilt.runtime.checks import as_matrix, check_entries, check_threshold
from cupfilt.runtime.language import named
from cupfilt.runtime.limits import check_edges_fit, check_memory, check_simplices_fit
from cupfilt.runtime.notes import warn_and_keep
from cupfilt.runtime.tasks import share, thread_count

_LANDMARKS, _SAMPLE = 100, 100
"""The default number of landmarks, and the most witnesses sampled to find the usual allowance."""
KINDS = "lazy", "weak", "strong"
_Kind = TypeVar("_Kind", bound="Witness")


class Witness(Filtration):
    """A complex on a few landmarks, for whose simplices all the points vote as *witnesses*.

    Let e(w, l) be the distance from the witness w to the landmark l. A simplex s has the least
    value that a witness w gives it: the greatest e(w, l) for l in s, less an allowance, and at
    least 0. Values are plain distances, never squared.

    In the "strong" kind, the allowance is the distance from w to its nearest landmark. In the
    "weak" kind, it is the distance to the nearest landmark outside s, and a simplex also waits for
    its faces. In the "lazy" kind, it is the distance to the `nu`-th nearest landmark, and only
    edges are voted on: any other simplex enters with its last edge.

    Args:
        data: A row for each point, the result of `denoise`, or a `Cloud`, which may hold a matrix
            of all distances. With `metric="precomputed"`, it is a witnesses × landmarks array of
            distances, whose column numbers are then the vertices.
        landmarks: A count of farthest points, by default 100, or row numbers.
        kind: "lazy", "weak" or "strong". The last two list all their simplices.
        nu: For the lazy kind, which nearest landmark sets the allowance; 0 means no allowance.
        threshold: Simplices of a greater value are left out.
        metric: As for `VietorisRips`.

    Attributes:
        landmarks: The landmarks' numbers, in the order of choice.
        labels: The same numbers, ascending. They are the vertices.

    Raises:
        InputError: If the data or a setting is invalid, or landmarks are given with a precomputed
            array.
        TooLargeError: If there are too many landmarks for the memory that is allowed.
    """

    kind: str
    nu: int
    landmarks: np.ndarray
    labels: Any
    _cloud: Cloud | None
    _table: np.ndarray
    _witnesses: np.ndarray

    def __new__(
        cls, data: object = None, landmarks: object = None, kind: str = "lazy", **_: object
    ) -> "Witness":
        if cls is Witness:
            return super().__new__(_Lazy if kind == "lazy" else _Listed)
        return super().__new__(cls)

    def __init__(
        self,
        data: ArrayLike | SparseMatrix | Denoised | Cloud,
        landmarks: int | ArrayLike | None = None,
        kind: str = "lazy",
        *,
        nu: int = 2,
        threshold: float = math.inf,
        metric: Metric = "euclidean",
    ) -> None:
        if kind not in KINDS:
            raise InputError(f"{named('kind')} must be one of {', '.join(KINDS)}, not {kind!r}")
        if not isinstance(nu, numbers.Integral) or nu < 0:
            raise InputError(f"{named('nu')} must be an integer, 0 or more, not {nu!r}")
        self.kind, self.nu, self.threshold = kind, int(nu), check_threshold(threshold)
        cloud, about = None, dict[str, Any]()
        if metric == "precomputed" and not isinstance(data, Cloud):
            if landmarks is not None:
                raise InputError("the columns of a witness table are the landmarks: give no others")
            self._table = table = as_matrix(data, "the witness table")
            message = "entry [{i}, {j}] is {value}: it must be a finite distance"
            check_entries(table, ~(np.isfinite(table) & (table >= 0)), message)
            self._witnesses, self.landmarks = np.arange(len(table)), np.arange(table.shape[1])
        else:
            cloud = as_cloud(data, metric)
            if cloud.space.lacks_pairs():
                raise InputError("a witness complex needs the distance of every pair of points")
            if landmarks is None:
                landmarks = min(_LANDMARKS, len(cloud.rows))
            self._witnesses, about = cloud.rows, cloud.describe()
            self.landmarks = choose_landmarks(cloud.space, landmarks, cloud.rows)[0]
        self.labels, self._cloud = np.sort(self.landmarks), cloud
        settings = {"kind": f"Witness ({kind})", "points": len(self._witnesses), "nu": self.nu}
        self.facts = Facts(
            distance_offset=self._usual_allowance(),
            points=cloud,
            warnings=warn_and_keep(cloud.space.doubts()) if cloud else (),
            settings=settings | about | {"landmarks": self.landmarks.tolist()},
            remedies=("landmarks", "threshold", "until") if cloud else ("threshold", "until"),
        )
        with advising(["landmarks"] if cloud else []):
            check_edges_fit(len(self.labels) ** 2)

    def _distances(self, witnesses: slice) -> np.ndarray:
        """Return the distances from a slice of the witnesses, as rows, to all landmarks."""
        if self._cloud is None:
            return self._table[witnesses]
        return self._cloud.space.between(self._witnesses[witnesses], self.labels)

    def _usual_allowance(self) -> float:
        """Return the median distance to the second nearest landmark, over a sample of witnesses."""
        sample = self._distances(slice(None, None, len(self._witnesses) // _SAMPLE + 1))
        return float(np.median(np.sort(sample, axis=1)[:, :2][:, -1]))

    def up_to(self: _Kind, value: float) -> _Kind:
        return with_threshold(self, value)


class _Lazy(Witness, FlagFiltration):
    """The lazy witness filtration: the flag filtration of the edges' witnessed values."""

    def weights(self) -> np.ndarray:
        n = len(self.labels)
        nu, weights = min(self.nu, n), np.full((n, n), np.inf)

        def vote(start: int, stop: int, _: np.ndarray) -> None:
            table = self._distances(slice(start, stop))
            gap = np.partition(table, nu - 1, axis=1)[:, nu - 1, None] if nu else 0.0
            _witness.lower_edges(table - gap, weights)

        share("asking witnesses", len(self._witnesses), max(2**15 // n, 8), vote, 1)
        upper = np.triu(np.maximum(weights, 0), 1)
        return upper + upper.T


class _Witnessing(NamedTuple):
    """The witnesses' distances and allowances, in the arrays that `coface_values` describes."""

    table: np.ndarray
    nearest: np.ndarray
    gaps: np.ndarray
    voters: tuple[np.ndarray, np.ndarray]
    joined: np.ndarray


class _Listed(Witness, ExplicitFiltration):
    """The weak or strong witness filtration, whose simplices are listed one dimension at a time."""

    def skeleton(self, dim: int) -> Complex:
        n, weak = len(self.labels), self.kind == "weak"
        check_memory(32 * n * len(self._witnesses), "the witness table")
        if self.threshold == math.inf:
            check_simplices_fit(sum(math.comb(n, k + 1) for k in range(dim + 1)), dim)
        table = self._distances(slice(None))
        nearest = np.argsort(table, axis=1)[:, : dim + 2] if weak else table.argmin(axis=1)[:, None]
        gaps = np.take_along_axis(table, nearest, axis=1)
        if weak and n < dim + 2:  # a simplex of all the landmarks has nothing outside it
            gaps = np.column_stack([gaps, table.max(axis=1)])
        table = np.ascontiguousarray(table.T)
        landmark, lists = np.nonzero(table - gaps[:, -1] <= self.threshold)
        voters = np.searchsorted(landmark, np.arange(n + 1)), np.ascontiguousarray(lists)
        joined = np.ones((n, n), dtype=bool)

        # In either kind, the distance to the nearest landmark serves as a vertex's allowance.
        births = (table - gaps[:, 0]).min(axis=1)
        born = np.flatnonzero(births <= self.threshold).astype(np.int32)
        found = Complex(self.labels, [born[:, None]], [births[born]], [])
        for d in range(1, dim + 1):
            witnessing = _Witnessing(
                table, nearest[:, : d + 2].copy(), gaps[:, : d + 2].copy(), voters, joined
            )
            rows, values = self._cofaces(found.simplices[-1], witnessing)
            # A simplex waits for its faces. A missing face has the index -1, and so the value inf.
            lower = np.append(found.values[-1], np.inf)
            for j in range(d + 1):
                values = np.maximum(values, lower[found.find(np.delete(rows, j, axis=1))])
            kept = np.isfinite(values)
            found.simplices.append(rows[kept])
            found.values.append(values[kept])
            if d == 1:
                joined = np.zeros((n, n), dtype=bool)
                joined[tuple(rows[kept].T)] = True
        return build_complex(self.labels, found.simplices, found.values)

    def _cofaces(
        self, prefixes: np.ndarray, witnessing: _Witnessing
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the simplices one dimension above `prefixes` that the threshold admits.

        Each is a row of `prefixes` followed by a greater landmark. They are returned as rows of
        vertices, with the least value that a witness gives each. The caller must still make them
        wait for their faces.
        """
        n, counts = len(self.labels), []

        def vote(start: int, stop: int, control: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            part, values = prefixes[start:stop], np.full((stop - start, n), np.inf)
            count = witnessing.table.shape[1]
            scratch = np.empty(count, dtype=np.int64), np.empty(count), np.zeros(n, dtype=bool)
            _witness.coface_values(part, *witnessing, self.threshold, values, scratch, control)
            i, new = np.nonzero(np.isfinite(values) & (values <= self.threshold))
            counts.append(len(i))
            check_simplices_fit(sum(counts), prefixes.shape[1])
            return np.column_stack([part[i], new]).astype(np.int32), values[i, new]

        parts = share("asking witnesses", len(prefixes), 2**17 // n + 1, vote, thread_count(None))
        parts.append((np.empty((0, prefixes.shape[1] + 1), dtype=np.int32), np.empty(0)))
        rows, values = zip(*parts, strict=True)
        return np.concatenate(rows), np.concatenate(values)
