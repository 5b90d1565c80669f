"""Checking backends against each other, and their cocycles against the definition."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from cupfilt.algebra.complex import Complex
from cupfilt.algebra.core import Core
from cupfilt.backends import Backend, Job, NativeBackend, registry
from cupfilt.backends.base import degree_for, working_on
from cupfilt.errors import BackendError, InputError, TooLargeError
from cupfilt.filtrations import ExplicitFiltration, Filtration, FlagFiltration
from cupfilt.results import Bar, CupLengthResult, ToroidalInterval
from cupfilt.results.bar_table import BarTable
from cupfilt.results.validation import Difference, Validation
from cupfilt.ring.barcode import compute_barcode
from cupfilt.ring.classes import Basis, stacked
from cupfilt.ring.products import multiply_bars
from cupfilt.ring.steenrod import steenrod_barcode_of
from cupfilt.ring.toroidal import products_of_loops, square_zero_loops, toroidal_intervals

__all__ = ["Difference", "Validation", "cross_validate"]

_MOST_SIMPLICES = 2_000_000
"""The most simplices of a skeleton that is reduced whole. They take some seconds and under 1 GB."""
_WITHOUT_CORE = "the whole skeleton"


def cross_validate(
    filtration: Filtration,
    max_dim: int | None = 2,
    coeff: int = 2,
    backends: Iterable[str | Backend] | None = None,
    *,
    n_jobs: int | None = None,
) -> Validation:
    """Run several backends on one filtration, and compare all that they lead to.

    That is the barcodes, the cup-length functions, the cup modules, the tori of every dimension up
    to `max_dim` and at least up to 2, and over Z/2 every Steenrod barcode. Each backend's cocycles
    are checked too.

    All backends' products are decided on one `Core`. So if the whole skeleton has at most two
    million simplices, everything is also computed on that, and compared.

    Args:
        filtration: The filtration, such as a `VietorisRips` or a `Simplexwise`.
        max_dim: The highest degree of cohomology. None takes the dimension of a listed complex or
            an image, and 2 for any other filtration.
        coeff: The prime p of the coefficient field Z/p, below 2¹⁵.
        backends: The backends to compare, as names or instances. By default all that accept the
            job.
        n_jobs: The number of threads, by default one for each core. The answer doesn't depend on
            it.

    Returns:
        Which backends ran and what differed. A difference is reported here, not raised.

    Raises:
        InputError: If the filtration or a setting is invalid, a given backend can't take the job,
            or fewer than two backends can run.
        TooLargeError: If a step would need more memory than is allowed.
    """
    job = Job(filtration, degree_for(filtration, max_dim), coeff, n_jobs)
    with working_on(job, "max_dim"):
        return _validate(job, *_choose_backends(job, backends))


def _choose_backends(
    job: Job, backends: Iterable[str | Backend] | None
) -> tuple[dict[str, Backend], dict[str, str]]:
    """Return the backends to run, under distinct names, and the reason for skipping each other."""
    running: dict[str, Backend] = {}
    skipped = {}
    for given in registry.backends() if backends is None else backends:
        if backends is None and (reason := registry.objection(registry.resolve(given), job)):
            skipped[str(given)] = reason
            continue
        backend = registry.select(given, job)
        repeat = f" ({len(running) + 1})" if backend.name in running else ""
        running[backend.name + repeat] = backend
    if len(running) < 2:
        reasons = "".join(f"; {name}: {reason}" for name, reason in skipped.items())
        raise InputError(f"a comparison needs two backends, and {len(running)} can run{reasons}")
    return running, skipped


def _validate(job: Job, running: dict[str, Backend], skipped: dict[str, str]) -> Validation:
    """Run each backend, and the native one on the whole skeleton too, and compare the answers."""
    differences: list[Difference] = []
    results: dict[str, CupLengthResult] = {}
    intervals: dict[str, dict[str, Counter[Any]]] = {}
    runs = [(name, backend, job) for name, backend in running.items()]
    whole = _whole_skeleton(job)
    without_core = whole is not None and whole.has_same_simplices(job.core.complex)
    if whole is not None and not without_core and len(whole) <= _MOST_SIMPLICES:
        runs.append((_WITHOUT_CORE, NativeBackend(), replace(job, filtration=_Whole(whole))))
        without_core = True
    for name, backend, its_job in runs:
        intervals[name] = {}
        try:
            bars = compute_barcode(backend, its_job)
            intervals[name]["barcode"] = Counter(
                (x.birth, x.death, f"degree {x.degree}") for x in bars
            )
            if (fault := next(_bars_without_cocycle(its_job.core, bars), None)) is not None:
                bar, cause = fault
                differences.append(Difference("cocycle", (name,), (bar.birth, bar.death), cause))
                continue
            for degree in range(1, job.max_dim + 1):
                Basis(its_job.core, degree, bars).check()
            results[name] = multiply_bars(its_job, bars, name)
            # One run finds the higher tori as `detect_torus` does, and the others on their core.
            seek_cycles = name == runs[0][0] and isinstance(job.filtration, FlagFiltration)
            intervals[name] |= _intervals_of_ring(results[name], its_job, seek_cycles)
        except BackendError as error:
            differences.append(Difference("cocycle", (name,), None, str(error)))
    differences[:0] = [*_compare_intervals(intervals), *_compare_functions(results)]
    results.pop(_WITHOUT_CORE, None)
    return Validation(tuple(running), skipped, tuple(differences), results, without_core)


class _Whole(ExplicitFiltration):
    """A listed skeleton as a filtration, so that it is reduced whole and not through a core."""

    def __init__(self, skeleton: Complex) -> None:
        self._skeleton = skeleton

    def skeleton(self, dim: int) -> Complex:
        return self._skeleton.skeleton(dim)


def _whole_skeleton(job: Job) -> Complex | None:
    """List every simplex that the job's answer depends on, or return None if there are too many."""
    dim, filtration = job.max_dim + 1, job.filtration
    try:
        if not isinstance(filtration, FlagFiltration):
            return filtration.skeleton(dim)
        graph = filtration.whole_graph()
        return graph.skeleton(dim) if graph.estimate_cliques(dim) <= _MOST_SIMPLICES else None
    except TooLargeError:
        return None


def _bars_without_cocycle(core: Core, bars: BarTable) -> Iterator[tuple[Bar, str]]:
    """Yield each bar whose cochain is not closed on the core before the bar's death.

    It comes with a message that names a simplex on which the coboundary is not zero, once for each.
    """
    complex = core.complex
    for degree in range(1, complex.dim):
        here = [(bar, bar.cocycle) for bar in bars.of_degree(degree) if bar.cocycle]
        rows = [core.restrict(cocycle, bar.death) for bar, cocycle in here]
        image = (stacked(rows, len(complex.values[degree])) @ complex.coboundary(degree).T).tocoo()
        deaths = np.array([bar.death for bar, _ in here])
        wrong = image.data % core.coeff != 0
        wrong &= complex.values[degree + 1][image.col] < deaths[image.row]
        for i, row in zip(image.row[wrong], image.col[wrong], strict=True):
            simplex = tuple(complex.labels[complex.simplices[degree + 1][row]].tolist())
            yield here[i][0], f"in degree {degree}, it is not closed on {simplex}"


def _intervals_of_ring(
    result: CupLengthResult, job: Job, seek_cycles: bool
) -> dict[str, Counter[Any]]:
    """Count the intervals of a result's cup modules, tori and Steenrod squares, for comparison."""
    modules = Counter(
        (birth, death, f"length {length}, degree {degree}")
        for (length, degree), bars in result.modules.items()
        for birth, death in bars.tolist()
    )
    dimensions = range(1, max(job.max_dim, 2) + 1) if job.max_dim else ()
    tori = Counter(
        (x.birth, x.death, f"toroidal in dimension {dim}")
        for dim in dimensions
        for x in _tori(job, result.bar_table, dim, seek_cycles)
    )
    highest_square = job.max_dim // 2 if job.coeff == 2 else 0
    squares = Counter(
        (birth, death, f"Sq^{k} in degree {degree}")
        for k in range(1, highest_square + 1)
        for degree, bars in enumerate(steenrod_barcode_of(job, result.bar_table, k))
        for birth, death in bars.tolist()
    )
    return {"cup module": modules, "torus": tori, "Steenrod barcode": squares}


def _tori(job: Job, bars: BarTable, dim: int, seek_cycles: bool) -> tuple[ToroidalInterval, ...]:
    """Take the steps of `detect_torus` on bars that have been computed already."""
    loops = square_zero_loops(job.cell_core, bars)
    products = products_of_loops(job, loops, dim, seek_cycles)
    return toroidal_intervals(job, bars, loops, products, dim)


def _compare_intervals(intervals: dict[str, dict[str, Counter[Any]]]) -> Iterator[Difference]:
    """Yield the first interval, of each kind, on which a backend differs from the first one."""
    for kind in ("barcode", "cup module", "torus", "Steenrod barcode"):
        names = [name for name in intervals if kind in intervals[name]]
        for name in names[1:]:
            a, b = intervals[names[0]][kind], intervals[name][kind]
            if a != b:
                key = min((a - b) + (b - a))
                detail = f"{key[2]}: found {a[key]} and {b[key]} times"
                yield Difference(kind, (names[0], name), key[:2], detail)


def _compare_functions(results: dict[str, CupLengthResult]) -> Iterator[Difference]:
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
