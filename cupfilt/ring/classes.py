"""Cohomology classes as cocycles on a core: multiplying them, and writing them as sums of bars.

The *normal form* of a cocycle is what is left of it after reduction by the coboundaries. Two
cocycles are cohomologous at a scale exactly if their normal forms agree on the cells that have
entered by then. So a class is born with the first cell of its normal form.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cupfilt.algebra.cells import Classes
from cupfilt.algebra.cochain import Entries
from cupfilt.algebra.complex import component_numbers
from cupfilt.algebra.core import CellCore, CoreCocycle
from cupfilt.algebra.cup import cup_products, steenrod_squares
from cupfilt.algebra.echelon import Echelon, Vector
from cupfilt.errors import BackendError
from cupfilt.filtrations import Filtration
from cupfilt.results.bar_table import BarTable
from cupfilt.results.bars import Combination
from cupfilt.runtime.tasks import each
from cupfilt.runtime.work import charge

_PRODUCT_WORK, _FORM_WORK = 50_000, 100
"""The units of work for a non-zero product, which is handled in Python, and for each entry."""


class NonZero(NamedTuple):
    """A product of two classes that is not zero just before its death.

    Attributes:
        left: The row of the first factor in its set of classes.
        right: The row of the second factor in its set.
        death: The earlier death of the two factors.
        form: The product's normal form, on the cells that enter before that death, ascending.
    """

    left: int
    right: int
    death: float
    form: Entries

    @property
    def first_cell(self) -> int:
        """The row of the cell with which the product is born."""
        return int(self.form[0][0])


def stacked(rows: Sequence[tuple[np.ndarray, np.ndarray]], size: int) -> sparse.csr_array:
    """Stack sparse vectors, each given as indices and values, into a matrix of `size` columns."""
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
    """Return growing cores, of which the last holds a cycle for every homology class of a degree.

    They are the filtration's `cycle_cores`. An image has a single core of cells instead.
    """
    of_cells = filtration.cell_core(degree - 1, coeff, n_jobs)
    if of_cells is None:
        return filtration.cycle_cores(degree, start, coeff, n_jobs)
    return [of_cells]


def may_have_classes(core: CellCore, degree: int) -> bool:
    """Return False if the cohomology of a core is zero in some degree at every scale.

    The top dimension has no cells above it to tell the bars by. There the answer is True as soon
    as one cell kills no class of the degree below.
    """
    if degree < core.complex.dim:
        return len(core.reduction.intervals(degree)[0]) > 0
    killers = np.count_nonzero(core.reduction.partners(degree - 1) >= 0)
    return bool(killers < len(core.complex.values[degree]))


def components_at(core: CellCore, scale: float) -> np.ndarray:
    """Return, for each vertex of a core, the first vertex of its component at a scale."""
    n, values = len(core.complex.values[0]), core.complex.values[1]
    ends = core.complex.edge_ends()[: values.searchsorted(scale, side="right")]
    labels = component_numbers(n, *ends.T)
    return np.unique(labels, return_index=True)[1][labels]


def multiply(core: CellCore, xs: Classes, ys: Classes) -> Iterator[NonZero]:
    """Multiply each class of `xs` by each of `ys`, and yield the products that are not zero.

    A product counts as zero if it is a coboundary just before the first of its factors dies. If
    `xs` and `ys` are the same object, only one order of each pair is formed.

    The paper's Algorithm 2 solves a linear system at each scale to find where a product is born.
    One reduction to normal form replaces all those, since its first cell is the birth.
    """
    degree, reduction = xs.degree + ys.degree, core.reduction
    if not len(xs.deaths) or not len(ys.deaths) or not may_have_classes(core, degree):
        return
    batches = cup_products(core.complex, xs, ys, core.coeff)

    def of_batch(index: int, control: np.ndarray) -> list[NonZero]:
        i, j, cochains = batches[index]
        deaths = np.minimum(xs.deaths[i], ys.deaths[j])
        forms = reduction.normal_forms(degree, cochains, deaths, control)
        rows = np.flatnonzero(np.diff(forms.indptr)).tolist()
        charge(_PRODUCT_WORK * len(rows) + _FORM_WORK * forms.nnz)
        return [
            NonZero(int(i[k]), int(j[k]), float(deaths[k]), row_entries(forms, k)) for k in rows
        ]

    reduction.prepare(degree - 1)
    for found in each("multiplying", len(batches), of_batch, core.n_threads):
        yield from sorted(found, key=lambda product: (product.left, product.right))


def normal_forms_of(core: CellCore, classes: Classes) -> sparse.csr_array:
    """Return the normal form of each of some classes, on the cells that enter before its death."""
    return core.reduction.normal_forms(classes.degree, classes.cocycles, classes.deaths)


def squares(core: CellCore, xs: Classes, k: int) -> Iterator[tuple[int, Entries]]:
    """Take the Steenrod square Sqᵏ of some classes over Z/2, and yield those that are not zero.

    Each comes as the row of the class and the normal form of its square. A square counts as zero
    if it is a coboundary just before the class dies.
    """
    if len(xs.deaths) and may_have_classes(core, xs.degree + k):
        cochains = steenrod_squares(core.complex, xs, k)
        forms = core.reduction.normal_forms(xs.degree + k, cochains, xs.deaths)
        for row in np.flatnonzero(np.diff(forms.indptr)).tolist():
            yield row, row_entries(forms, row)


def longest_first(intervals: Sequence[tuple[float, float]]) -> np.ndarray:
    """Sort (birth, death) pairs by falling persistence, and return them as an (n, 2) array."""
    ordered = sorted(intervals, key=lambda ends: (ends[0] - ends[1], ends[0]))
    return np.array(ordered, dtype=np.float64).reshape(-1, 2)


def classes_of(core: CellCore, degree: int, products: Sequence[NonZero]) -> Classes:
    """Pack some products of one degree into `Classes`, to be multiplied further."""
    cocycles = stacked([x.form for x in products], len(core.complex.values[degree]))
    return Classes(degree, cocycles, np.array([x.death for x in products]))


def cocycle_in(core: CellCore, classes: Classes, i: int, below: float = math.inf) -> CoreCocycle:
    """Return class i as a cocycle that extends to the whole filtration when it is read.

    It is kept on the cells that enter before its death, and before the value `below`.
    """
    rows, coefficients = row_entries(classes.cocycles, i)
    death = min(float(classes.deaths[i]), below)
    kept = core.complex.values[classes.degree][rows] < death
    return CoreCocycle(core, classes.degree, (rows[kept], coefficients[kept]), death)


class Basis:
    """The bars of one degree, as a basis in which any class of that degree can be written.

    At every scale, the classes of the bars that are alive form a basis of the cohomology.
    """

    def __init__(self, core: CellCore, degree: int, bars: BarTable) -> None:
        self._core, self._degree, self.bars = core, degree, bars.of_degree(degree)

    def classes(self, bars: BarTable) -> Classes:
        """Return the cocycles of some bars of this degree, restricted to the core."""
        if bars.core is self._core:
            cocycles = self._core.reduction.bar_cocycles(self._degree)[bars.places]
        else:
            rows = [self._core.restrict(bar.cocycle, bar.death) for bar in bars if bar.cocycle]
            cocycles = stacked(rows, len(self._core.complex.values[self._degree]))
        return Classes(self._degree, cocycles, bars.deaths)

    def limit(self, death: float) -> int:
        """Count the core's cells of this degree that enter before a value."""
        return int(self._core.complex.values[self._degree].searchsorted(death))

    @cached_property
    def _bar_starting_on(self) -> dict[int, int]:
        """For bars from the core's own reduction, the row in `bars` by the cell of its birth."""
        cells = self._core.reduction.intervals(self._degree)[0][self.bars.places]
        return dict(zip(cells.tolist(), range(len(cells)), strict=True))

    def coordinates(self, form: Entries) -> Vector:
        """Restrict a normal form to the cells at which bars are born. They determine its class."""
        rows, values = form
        kept = self._core.reduction.starts_bar(self._degree)[rows]
        return as_vector((rows[kept], values[kept]))

    @cached_property
    def _echelon(self) -> Echelon:
        """The coordinates of the bars' classes, in echelon form.

        Reading it raises `BackendError` if the class of some bar is not born with that bar.
        """
        forms, deaths = normal_forms_of(self._core, self.classes(self.bars)), self.bars.deaths
        limits = self._core.complex.count_below(self._degree, deaths).tolist()
        values, echelon = self._core.complex.values[self._degree], Echelon(self._core.coeff)
        for i in np.argsort(-deaths, kind="stable").tolist():
            pivot, _ = echelon.insert(i, self.coordinates(row_entries(forms, i)), limits[i])
            if pivot is None or values[pivot] != self.bars.births[i]:
                raise BackendError(f"the cocycle of {self.bars[i]} is not born with that bar")
        return echelon

    def check(self) -> None:
        """Raise `BackendError` unless each bar's class is born with it."""
        if self.bars.core is not self._core:  # its own cocycles start on their bars' first cells
            _ = self._echelon

    def expand(self, coordinates: Vector, death: float) -> Combination:
        """Write a class, given by its coordinates before `death`, as a combination of the bars."""
        limit, rest = self.limit(death), Vector()
        if self.bars.core is self._core:
            by_cell = self._core.reduction.expansion(self._degree, coordinates, limit)
            combination = {self._bar_starting_on[cell]: x for cell, x in by_cell.items()}
        else:
            rest, combination = self._echelon.reduce(coordinates, limit)
        if rest or not combination:
            raise BackendError(
                f"a product of degree {self._degree} that lives until {death} is no combination "
                "of the bars: a bar or a cocycle is wrong"
            )
        return tuple((self.bars[i], value) for i, value in sorted(combination.items()))


def independent_rows(forms: sparse.csr_array, coeff: int) -> tuple[list[int], Echelon]:
    """Return the rows of a matrix that are independent of earlier rows, and their echelon form."""
    echelon, rows = Echelon(coeff), []
    for i in range(forms.shape[0]):
        pivot, _ = echelon.insert(i, row_vector(forms, i), math.inf)
        if pivot is not None:
            rows.append(i)
    return rows, echelon


def row_entries(rows: sparse.csr_array, k: int) -> Entries:
    """Return the columns and the values of row k of a sparse matrix."""
    part = slice(rows.indptr[k], rows.indptr[k + 1])
    return rows.indices[part], rows.data[part]


def as_vector(entries: Entries) -> Vector:
    """Turn the indices and values of a sparse vector into a dictionary."""
    return dict(zip(entries[0].tolist(), entries[1].tolist(), strict=True))


def row_vector(rows: sparse.csr_array, k: int) -> Vector:
    """Return row k of a sparse matrix as a dictionary from columns to values."""
    return as_vector(row_entries(rows, k))
