"""`cross_validate`: running each backend on one job, and collecting what its answer leads to."""

import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from cupfilt.algebra.complex import Complex
from cupfilt.backends import Backend, BarcodeBackend, Job, NativeBackend, registry
from cupfilt.backends.barcode import checked_barcode, checked_tolerance
from cupfilt.backends.base import TooLarge, degree_for, refusal_error, working_on
from cupfilt.errors import BackendError, InputError, TooLargeError
from cupfilt.filtrations import ExplicitFiltration, Filtration, FlagFiltration
from cupfilt.results import CupLengthResult, ToroidalInterval
from cupfilt.results.bar_table import BarTable
from cupfilt.results.validation import BackendCheck, Difference, Validation
from cupfilt.ring.barcode import collect_bars
from cupfilt.ring.classes import Basis
from cupfilt.ring.closedness import first_unclosed
from cupfilt.ring.products import multiply_bars
from cupfilt.ring.steenrod import steenrod_barcode_of
from cupfilt.ring.toroidal import products_of_loops, square_zero_loops, toroidal_intervals
from cupfilt.validation.comparing import (
    Intervals,
    compare_barcodes,
    compare_functions,
    compare_intervals,
    differ_by_rounding,
)
from cupfilt.validation.proving import prove_longest_products

_KINDS = {
    "cup module": "cup modules",
    "torus": "toroidal intervals",
    "Steenrod barcode": "Steenrod barcodes",
}
"""The kinds of interval that follow from cocycles, each with its name in a report."""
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
    are checked too. A `BarcodeBackend` takes part with its bars alone.

    All backends' products are decided on one `Core`. So if the whole skeleton has at most two
    million simplices, everything is also computed on that, and compared. They also share one
    multiplication. So the longest-lived product of each length is also proved from the definitions,
    by code that shares nothing with the engine.

    Args:
        filtration: The filtration, such as a `VietorisRips` or a `Simplexwise`.
        max_dim: The highest degree of cohomology. None takes the dimension of a listed complex or
            an image, and 2 for any other filtration.
        coeff: The prime p of the coefficient field Z/p, below 2¹⁵.
        backends: The backends to compare, as names or instances. By default all that accept the
            job. One for which the job is too large is skipped, with the reason.
        n_jobs: The number of threads, by default one for each core. The answer doesn't depend on
            it.

    Returns:
        Which backends ran and what differed. A difference is reported here, not raised.

    Raises:
        InputError: If the filtration or a setting is invalid, a given backend can't take this
            kind of job, or fewer than two backends can run.
        TooLargeError: If fewer than two can run for lack of memory.
    """
    job = Job(filtration, degree_for(filtration, max_dim), coeff, n_jobs)
    with working_on(job, "max_dim"):
        chosen, skipped = _choose_backends(job, backends)
        runs = _run_all(job, chosen, skipped)
        without_core, extra = _without_the_core(job, runs)
        _derive_rings(job, [*runs, *extra])
        differences = _differences([*runs, *extra])
        results = {run.name: run.result for run in runs if run.result is not None}
        products: dict[str, bool] = {}
        if results:
            products, flaws = prove_longest_products(filtration, next(iter(results.values())))
            differences += flaws
    return Validation(
        tuple(run.name for run in runs),
        skipped,
        tuple(differences),
        results,
        without_core and bool(results),
        checks=tuple(_check_of(run, _reference(runs), differences) for run in runs),
        compared=_compared([*runs, *extra]),
        products=products,
    )


@dataclass(eq=False)
class _Run:
    """One backend's answer to a job, and what follows from it. What it didn't give stays None.

    Attributes:
        fault: How its answer is invalid in itself, if it is.
        intervals: The intervals of each of the `_KINDS` that the job has.
    """

    name: str
    backend: Backend
    job: Job
    seconds: float = 0.0
    barcode: list[np.ndarray] | None = None
    bars: BarTable | None = None
    fault: Difference | None = None
    result: CupLengthResult | None = None
    intervals: dict[str, Intervals] = field(default_factory=dict)


def _choose_backends(
    job: Job, backends: Iterable[str | Backend] | None
) -> tuple[dict[str, Backend], dict[str, str]]:
    """Return the backends to run, under distinct names, and the reason for skipping each other."""
    chosen: dict[str, Backend] = {}
    skipped = {}
    if isinstance(backends, str | Backend):
        backends = [backends]
    for given in registry.backends() if backends is None else backends:
        backend = registry.select(given, job) if given == "auto" else registry.resolve(given)
        checked_tolerance(backend)
        if reason := registry.objection(backend, job):
            if backends is not None and not isinstance(reason, TooLarge):
                raise refusal_error(backend, reason)
            skipped[backend.name] = str(reason)
        else:
            repeat = f" ({len(chosen) + 1})" if backend.name in chosen else ""
            chosen[backend.name + repeat] = backend
    if len(chosen) < 2:
        raise InputError(_too_few(len(chosen), skipped))
    return chosen, skipped


def _too_few(count: int, skipped: dict[str, str]) -> str:
    reasons = "".join(f"; {name}: {reason}" for name, reason in skipped.items())
    return f"a comparison needs two backends, and {count} can run{reasons}"


def _run_all(job: Job, chosen: dict[str, Backend], skipped: dict[str, str]) -> list[_Run]:
    """Get each backend's answer. One that runs out of memory is added to `skipped`."""
    runs = []
    for name, backend in chosen.items():
        try:
            runs.append(_run(name, backend, job))
        except (TooLargeError, MemoryError) as error:
            skipped[name] = str(error) or "it ran out of memory"
    if len(runs) < 2:
        raise TooLargeError(_too_few(len(runs), skipped))
    return runs


def _run(name: str, backend: Backend, job: Job) -> _Run:
    """Get and time one backend's bars."""
    run, start = _Run(name, backend, job), time.perf_counter()
    try:
        if isinstance(backend, BarcodeBackend):
            run.barcode = checked_barcode(backend, job)
        else:
            run.bars = collect_bars(backend, job)
            run.barcode = run.bars.barcode(job.max_dim)
    except BackendError as error:
        kind = "barcode" if isinstance(backend, BarcodeBackend) else "cocycle"
        run.fault = Difference(kind, (name,), None, str(error))
    run.seconds = time.perf_counter() - start
    return run


def _without_the_core(job: Job, runs: list[_Run]) -> tuple[bool, list[_Run]]:
    """Return whether the ring is computed on the whole skeleton, with any run that this takes."""
    if all(run.bars is None for run in runs) or (whole := _whole_skeleton(job)) is None:
        return False, []
    if whole.has_same_simplices(job.core.complex):
        return True, []
    if len(whole) > _MOST_SIMPLICES:
        return False, []
    return True, [_run(_WITHOUT_CORE, NativeBackend(), replace(job, filtration=_Whole(whole)))]


def _reference(runs: list[_Run]) -> _Run:
    """Return the valid run that the others are compared with: the native one, or the most exact."""
    return min(
        runs, key=lambda x: (x.barcode is None, x.name != "native", checked_tolerance(x.backend))
    )


def _derive_rings(job: Job, runs: list[_Run]) -> None:
    """Check each run's cocycles, and set its `result` and `intervals`, or else its `fault`.

    Bars whose values were rounded don't fit their cocycles, so nothing more is asked of them.
    """
    reference = _reference(runs).barcode
    for run in runs:
        if run.bars is None or run.barcode is None or reference is None:
            continue
        is_exact = compare_barcodes(("", ""), reference, run.barcode, 0) is None
        if not is_exact and differ_by_rounding(reference, run.barcode):
            continue
        try:
            if (unclosed := first_unclosed(run.job, run.bars)) is not None:
                bar, simplex = unclosed
                cause = f"in degree {bar.degree}, it is not closed on {simplex}"
                run.fault = Difference("cocycle", (run.name,), (bar.birth, bar.death), cause)
                continue
            for degree in range(1, job.max_dim + 1):
                Basis(run.job.core, degree, run.bars).check()
            # One run finds the higher tori as `detect_torus` does, and the others on their core.
            is_first = all(other.result is None for other in runs)
            run.result = multiply_bars(run.job, run.bars, run.name)
            seek_cycles = is_first and isinstance(run.job.filtration, FlagFiltration)
            run.intervals = _intervals_of_ring(run.result, run.job, seek_cycles)
        except BackendError as error:
            run.result, run.fault = None, Difference("cocycle", (run.name,), None, str(error))


def _differences(runs: list[_Run]) -> list[Difference]:
    """Compare the barcodes, and then all that follows from the cocycles. Faults come last."""
    first, found = _reference(runs), []
    for run in runs:
        if run is not first and run.barcode is not None and first.barcode is not None:
            tolerance = checked_tolerance(first.backend) + checked_tolerance(run.backend)
            names = first.name, run.name
            found.append(compare_barcodes(names, first.barcode, run.barcode, min(tolerance, 0.999)))
    for kind in _KINDS:
        having = {run.name: run.intervals[kind] for run in runs if kind in run.intervals}
        found += compare_intervals(kind, having)
    found += compare_functions({run.name: run.result for run in runs if run.result is not None})
    return [x for x in [*found, *(run.fault for run in runs)] if x is not None]


def _compared(runs: list[_Run]) -> tuple[str, ...]:
    """Name the kinds of answer that at least two runs gave."""
    with_rings = [run for run in runs if run.result is not None]
    if len(with_rings) < 2:
        return ("barcodes",)
    return "barcodes", "cup-length functions", *(_KINDS[kind] for kind in with_rings[0].intervals)


def _check_of(run: _Run, reference: _Run, differences: list[Difference]) -> BackendCheck:
    """Make a run's row.

    A difference between two runs is laid to the one that is no reference. A false product is laid
    to every run with a ring, since they share the multiplication.
    """
    agrees = not any(
        run.result is not None if x.kind == "product" else x.backends[-1] == run.name
        for x in differences
    )
    tolerance = checked_tolerance(run.backend)
    return BackendCheck(
        run.name, run.backend.confirms, run.seconds, agrees, run is reference, tolerance
    )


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


def _intervals_of_ring(
    result: CupLengthResult, job: Job, seek_cycles: bool
) -> dict[str, Intervals]:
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
    found = {"cup module": modules, "torus": tori}
    return found | {"Steenrod barcode": squares} if highest_square else found


def _tori(job: Job, bars: BarTable, dim: int, seek_cycles: bool) -> tuple[ToroidalInterval, ...]:
    """Take the steps of `detect_torus` on bars that have been computed already."""
    loops = square_zero_loops(job.cell_core, bars)
    products = products_of_loops(job, loops, dim, seek_cycles)
    return toroidal_intervals(job, bars, loops, products, dim)
