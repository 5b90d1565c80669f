"""A backend's bars as cocycles on the core, where they are multiplied."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra.complex import component_numbers
from cupfilt.algebra.core import CellCore, CoreCocycle
from cupfilt.algebra.cup import Classes, CupProducts, steenrod_squares
from cupfilt.algebra.echelon import Echelon, Sum, Vector
from cupfilt.backends import Backend, Job
from cupfilt.backends.base import reduces_the_core
from cupfilt.errors import BackendError
from cupfilt.filtrations import Filtration
from cupfilt.results.bar_table import BarTable
from cupfilt.results.bars import Combination, give_names
from cupfilt.runtime.tasks import each


def compute_barcode(backend: Backend, job: Job) -> BarTable:
    """The backend's non-empty bars by degree, longest first, and named in that order."""
    if reduces_the_core.holds_for(backend.bars):
        core = job.cell_core
        return BarTable.reduced(core, core.reduction, job.max_dim, job.is_cut_off)
    bars = [bar for bar in backend.bars(job) if bar.degree <= job.max_dim]
    for bar in bars:
        cocycle = bar.cocycle
        if not bar.birth <= bar.death:
            raise BackendError(f"the {backend.name} backend gave {bar}, which is no interval")
        kind = None if cocycle is None else (cocycle.degree, cocycle.coeff)
        if bar.degree > 0 and kind != (bar.degree, job.coeff):
            raise BackendError(f"the {backend.name} backend gave {bar} no cocycle of its kind")
    bars = [bar for bar in bars if bar.birth < bar.death]
    if job.is_cut_off:
        bars = [replace(bar, cut_off=True) if bar.death == math.inf else bar for bar in bars]
    table = BarTable.of(bars)
    ordered = tuple(table.where(np.lexsort([table.births, -table.persistences, table.degrees])))
    give_names(ordered)
    return BarTable.of(ordered)


class NonZero(NamedTuple):
    """The product of row `left` and row `right`, with its normal form."""

    left: int
    right: int
    death: float
    form: Vector


def stacked(rows: Sequence[tuple[np.ndarray, np.ndarray]], size: int) -> sparse.csr_array:
    """Sparse vectors, each given as indices and values, as the rows of a matrix."""
    none = np.empty(0, dtype=np.int32)
    indices, values = (
        np.concatenate([none, *(row[k] for row in rows)], dtype=np.int32, casting="unsafe")
        for k in (0, 1)
    )
    starts = np.cumsum([0, *(len(row[0]) for row in rows)])
    starts = starts.astype(np.int32) if starts[-1] < 2**31 else starts
    return sparse.csr_array((values, indices, starts), shape=(len(rows), size))


def cores_with_cycles(
    filtration: Filtration, degree: int, start: float, coeff: int, n_jobs: int | None
) -> Iterable[CellCore]:
    """A filtration's `cycle_cores`, or else its `cell_core`, which has all cycles at once."""
    of_cells = filtration.cell_core(degree - 1, coeff, n_jobs)
    if of_cells is None:
        return filtration.cycle_cores(degree, start, coeff, n_jobs)
    return [of_cells]


def may_have_classes(core: CellCore, degree: int) -> bool:
    """Of the core's top dimension, only whether some cell kills nothing is known."""
    if degree < core.complex.dim:
        return len(core.reduction.intervals(degree)[0]) > 0
    killers = np.count_nonzero(core.reduction.partners(degree - 1) >= 0)
    return bool(killers < len(core.complex.values[degree]))


def components_at(core: CellCore, scale: float) -> np.ndarray:
    """For each vertex of a core, the first vertex of its component at a scale."""
    n, values = len(core.complex.values[0]), core.complex.values[1]
    ends = core.complex.edge_ends()[: values.searchsorted(scale, side="right")]
    labels = component_numbers(n, *ends.T)
    return np.unique(labels, return_index=True)[1][labels]


def multiply(core: CellCore, xs: Classes, ys: Classes) -> Iterator[NonZero]:
    """The products of two sets of classes that are not coboundaries just before they die.

    Of a set with itself, only one order of each pair is formed. One reduction of a product
    stands for all the solves of Algorithm 2: what is left starts where the product is born.
    """
    degree, reduction = xs.degree + ys.degree, core.reduction
    if not len(xs.deaths) or not len(ys.deaths) or not may_have_classes(core, degree):
        return
    batches = CupProducts(core.complex, xs, ys, core.coeff)

    def of_batch(index: int, control: np.ndarray) -> list[NonZero]:
        i, j, cochains = batches[index]
        deaths = np.minimum(xs.deaths[i], ys.deaths[j])
        forms = reduction.normal_forms(degree, cochains, deaths, control)
        return [
            NonZero(int(i[k]), int(j[k]), float(deaths[k]), row_vector(forms, k))
            for k in np.flatnonzero(np.diff(forms.indptr)).tolist()
        ]

    reduction.prepare(degree - 1)
    for found in each("multiplying", len(batches), of_batch, core.n_threads):
        yield from sorted(found, key=lambda product: (product.left, product.right))


def squares(core: CellCore, xs: Classes, k: int) -> Iterator[tuple[int, Vector]]:
    """Over Z/2, each class whose Sqᵏ is no coboundary just before it dies, with its normal form."""
    if len(xs.deaths) and may_have_classes(core, xs.degree + k):
        cochains = steenrod_squares(core.complex, xs, k)
        forms = core.reduction.normal_forms(xs.degree + k, cochains, xs.deaths)
        for row in np.flatnonzero(np.diff(forms.indptr)).tolist():
            yield row, row_vector(forms, row)


def longest_first(intervals: Sequence[tuple[float, float]]) -> np.ndarray:
    """Some births and deaths as an (n, 2) array."""
    ordered = sorted(intervals, key=lambda ends: (ends[0] - ends[1], ends[0]))
    return np.array(ordered, dtype=np.float64).reshape(-1, 2)


def classes_of(core: CellCore, degree: int, forms: Sequence[tuple[float, Vector]]) -> Classes:
    """Cocycles, each given as its death and its values, ready to be multiplied."""
    rows = [(np.array(list(form)), np.array(list(form.values()))) for _, form in forms]
    deaths = np.array([death for death, _ in forms])
    return Classes(degree, stacked(rows, len(core.complex.values[degree])), deaths)


def cocycle_in(core: CellCore, classes: Classes, i: int, below: float = math.inf) -> CoreCocycle:
    """One of some classes, ready to be listed on the filtration up to its death or a value."""
    part, death = slice(*classes.cocycles.indptr[i : i + 2]), min(float(classes.deaths[i]), below)
    rows, coefficients = classes.cocycles.indices[part], classes.cocycles.data[part]
    kept = core.complex.values[classes.degree][rows] < death
    return CoreCocycle(core, classes.degree, (rows[kept], coefficients[kept]), death)


class Basis:
    """The bars of one degree, as a basis of the cohomology at every scale."""

    def __init__(self, core: CellCore, degree: int, bars: BarTable) -> None:
        self._core, self._degree, self.bars = core, degree, bars.of_degree(degree)

    def classes(self, bars: BarTable) -> Classes:
        """The cocycles of some of its bars."""
        if bars.core is self._core:
            cocycles = self._core.reduction.bar_cocycles(self._degree)[bars.places]
        else:
            rows = [self._core.restrict(bar.cocycle, bar.death) for bar in bars if bar.cocycle]
            cocycles = stacked(rows, len(self._core.complex.values[self._degree]))
        return Classes(self._degree, cocycles, bars.deaths)

    def limit(self, death: float) -> int:
        """How many of the core's simplices of this degree enter before a value."""
        return int(self._core.complex.values[self._degree].searchsorted(death))

    @cached_property
    def _is_first(self) -> np.ndarray:
        """Whether a bar is born on each simplex."""
        marks = np.zeros(len(self._core.complex.values[self._degree]), dtype=bool)
        marks[self._core.reduction.intervals(self._degree)[0]] = True
        return marks

    def coordinates(self, form: Vector) -> Vector:
        """A normal form on just the simplices where bars are born, which determine its class."""
        return {row: value for row, value in form.items() if self._is_first[row]}

    @cached_property
    def echelon(self) -> Echelon:
        """The bars' classes in echelon form, which fails unless each is born with its bar."""
        _, cocycles, deaths = self.classes(self.bars)
        forms = self._core.reduction.normal_forms(self._degree, cocycles, deaths)
        forms.data *= self._is_first[forms.indices]
        forms.eliminate_zeros()
        if self.bars.core is self._core:  # each cocycle starts on its bar's own first cell
            return Echelon(self._core.coeff, _Triangular(forms))
        limits = self._core.complex.count_below(self._degree, deaths).tolist()
        values, echelon = self._core.complex.values[self._degree], Echelon(self._core.coeff)
        for i in np.argsort(-deaths, kind="stable").tolist():
            pivot, _ = echelon.insert(i, row_vector(forms, i), limits[i])
            if pivot is None or values[pivot] != self.bars.births[i]:
                raise BackendError(f"the cocycle of {self.bars[i]} is not born with that bar")
        return echelon

    def check(self) -> None:
        """Raise `BackendError` unless each bar's class is born with it."""
        _ = self.echelon

    def expand(self, coordinates: Vector, death: float) -> Combination:
        """A class that lives until `death`, as a combination of the bars."""
        rest, combination = self.echelon.reduce(coordinates, self.limit(death))
        if rest or not combination:
            raise BackendError(
                f"a product of degree {self._degree} that lives until {death} is no combination "
                "of the bars: a bar or a cocycle is wrong"
            )
        return tuple((self.bars[i], value) for i, value in sorted(combination.items()))


def independent_rows(forms: sparse.csr_array, coeff: int) -> tuple[list[int], Echelon]:
    """The rows that don't depend on those before, and their echelon form."""
    echelon, rows = Echelon(coeff), []
    for i in range(forms.shape[0]):
        pivot, _ = echelon.insert(i, row_vector(forms, i), math.inf)
        if pivot is not None:
            rows.append(i)
    return rows, echelon


class _Triangular(dict[int, tuple[Vector, Sum]]):
    """The rows of an `Echelon`, from a matrix whose rows start in different columns.

    Few of them are ever needed, so each becomes a dictionary only then.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix, self._starting = matrix, np.full(matrix.shape[1], -1)
        self._starting[matrix.indices[matrix.indptr[:-1]]] = np.arange(matrix.shape[0])

    def __contains__(self, pivot: Any) -> bool:
        return bool(self._starting[pivot] >= 0)

    def __missing__(self, pivot: int) -> tuple[Vector, Sum]:
        row = int(self._starting[pivot])
        return self.setdefault(pivot, (row_vector(self._matrix, row), {row: 1}))


def row_vector(rows: sparse.csr_array, k: int) -> Vector:
    """Row k as a dictionary."""
    part = slice(rows.indptr[k], rows.indptr[k + 1])
    return dict(zip(rows.indices[part].tolist(), rows.data[part].tolist(), strict=True))
