"""Run `detect_torus` on many data sets at once, through joblib."""

import json
import operator
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from cupfilt.algebra.field import check_prime
from cupfilt.backends import Backend, registry
from cupfilt.errors import InputError, error_text
from cupfilt.filtrations import Filtration
from cupfilt.filtrations.choosing import filtration_of_cloud
from cupfilt.geometry.cloud import as_cloud
from cupfilt.geometry.metrics import Metric
from cupfilt.io import load_filtration
from cupfilt.results import TorusReport
from cupfilt.results.batch import Row, Rows
from cupfilt.results.wording import batch as wording
from cupfilt.results.wording.torus import title
from cupfilt.ring import detect_torus
from cupfilt.runtime.checks import check_torus_dimension
from cupfilt.runtime.language import Flags, current_flags, speaking
from cupfilt.runtime.notes import collecting
from cupfilt.runtime.progress import counting
from cupfilt.runtime.tasks import thread_count

__all__ = ["Row", "Rows", "as_csv", "as_json_lines", "detect_tori"]


T = TypeVar("T")


def detect_tori(
    sources: Iterable[object],
    *,
    dim: int = 2,
    coeff: int = 2,
    backend: str | Backend = "auto",
    n_jobs: int | None = None,
    **options: Any,
) -> Rows:
    """Run `detect_torus` on many data sets in parallel.

    `joblib.parallel_config` chooses where the work runs. A source that fails gets its error in its
    row, and the others are still computed.

    Args:
        sources: The data sets. Each is a path, an array, a filtration, or a function of no
            arguments that gives an array or a filtration.
        dim: The dimension of the torus to look for.
        coeff: The prime p of the coefficient field Z/p, below 2¹⁵.
        backend: As for `detect_torus`.
        n_jobs: How many data sets are tested at once. By default what `joblib.parallel_config`
            says, or else one for each core.
        **options: These go to `load_filtration` for paths, and to `VietorisRips` for arrays, or
            to the one that `filtration` names.

    Returns:
        A row for each source, in order.

    Raises:
        InputError: If `sources` is a single path, or `dim`, `coeff`, `backend` or `n_jobs` is
            invalid.
    """
    if isinstance(sources, str | os.PathLike):
        raise InputError("expected a list of sources, not one path")
    check_prime(coeff)
    check_torus_dimension(dim)
    thread_count(n_jobs)
    if backend != "auto":
        registry.resolve(backend)
    test = partial(detect_torus, coeff=coeff, backend=backend, dim=dim, n_jobs=1)
    row = partial(_test_source, test=test, options=options, flags=current_flags())
    jobs = (partial(row, *_name_and_source(i, x)) for i, x in enumerate(sources))
    return Rows(counting("testing", in_parallel(jobs, n_jobs), operator.length_hint(sources)))


def in_parallel(jobs: Iterable[Callable[[], T]], n_jobs: int | None) -> Iterable[T]:
    """Run jobs in parallel, and return their results in the order of the jobs.

    `joblib.parallel_config` chooses where they run, and how many at once if `n_jobs` is None. By
    default that is one for each core. The results come as they are ready, if joblib's backend
    allows.
    """
    from joblib import Parallel, delayed
    from joblib.parallel import get_active_backend

    runner, configured = get_active_backend()
    delivery = "generator" if runner.supports_return_generator else "list"
    # Large arrays are shared with the workers, and a read-only one would need kernels of its own.
    parallel = Parallel(n_jobs=n_jobs or configured or -1, return_as=delivery, mmap_mode="c")
    return parallel(delayed(job)() for job in jobs)


def _name_and_source(position: int, source: object) -> tuple[str, object]:
    """Return the name for a data set's row, and the source to hand to a worker.

    A path is made absolute, since a worker may have been started in another folder.
    """
    if isinstance(source, str | os.PathLike):
        return str(source), source if source == "-" else os.path.abspath(source)
    return str(position), source


def _test_source(
    name: str,
    source: object,
    test: Callable[..., TorusReport],
    options: dict[str, Any],
    flags: Flags | None,
) -> Row:
    """Load one data set, test it for a torus, and return the verdict or the error as a row.

    This may run in another process. `test` is `detect_torus` with its settings, `options` say how
    to make the filtration, and `flags` are those of the calling command, for the wording of
    messages.
    """
    notes: list[str] = []
    try:
        with speaking(flags), collecting() as caught:
            if isinstance(source, str | os.PathLike):
                loaded = load_filtration(source, **options)
                source, notes = loaded.filtration, list(loaded.notes)
            elif callable(source):
                source = source()
            if not isinstance(source, Filtration):
                source = _filtration_of_data(source, **options)
            report = test(source)
    except Exception as error:  # one data set must not cost the others their results
        return Row(name, error=error_text(error))
    text = "; ".join(dict.fromkeys([*notes, *caught, *report.source.get("warnings", ())]))
    count = len(report.intervals)
    row = Row(name, report.found, intervals=count, notes=text, verdict=title(report))
    if (best := report.best) is None:
        return row
    return replace(row, birth=best.birth, death=best.death, cut_off=best.cut_off, brief=best.brief)


def _filtration_of_data(
    data: Any, metric: Metric = "euclidean", filtration: str | None = None, **settings: Any
) -> Filtration:
    """Build the filtration of the given name, by default Vietoris–Rips, on points or distances."""
    return filtration_of_cloud(as_cloud(data, metric), filtration, **settings)


def as_csv(rows: Sequence[Row]) -> str:
    """Write rows as a CSV table.

    Args:
        rows: The rows of `detect_tori`.

    Returns:
        The table, with a header. Text that a spreadsheet would run as a formula gets a leading `'`.
    """
    return wording.as_csv(rows, Rows.columns)


def as_json_lines(rows: Sequence[Row]) -> str:
    """Write rows as JSON Lines.

    Args:
        rows: The rows of `detect_tori`.

    Returns:
        A JSON object on each line, with null for no death.
    """
    return "".join(json.dumps(record) + "\n" for record in wording.record(rows))
