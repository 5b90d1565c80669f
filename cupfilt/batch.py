"""The toroidal test on many data sets at once, through joblib."""

import json
import operator
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

from cupfilt.algebra.field import check_prime
from cupfilt.backends import Backend, registry
from cupfilt.errors import InputError, cause_of
from cupfilt.filtrations import Filtration
from cupfilt.filtrations.choosing import of_cloud
from cupfilt.geometry.cloud import as_cloud
from cupfilt.geometry.metrics import Metric
from cupfilt.io import load_filtration
from cupfilt.results import TorusReport
from cupfilt.results.wording import batch as wording
from cupfilt.results.wording.torus import title
from cupfilt.results.wording.worded import Worded
from cupfilt.ring import detect_torus
from cupfilt.runtime.checks import check_torus_dimension
from cupfilt.runtime.language import Flags, speaking, spoken_flags
from cupfilt.runtime.notes import collecting
from cupfilt.runtime.progress import counting
from cupfilt.runtime.tasks import thread_count

__all__ = ["Row", "Rows", "as_csv", "as_json_lines", "detect_tori"]


@dataclass(frozen=True)
class Row:
    """One data set's verdict and its report's `best` interval, or the error that stopped it.

    Attributes:
        name: The path, or for any other source its position, from 0.
        found: Whether there is a toroidal interval; None after an error.
        birth: The birth of the best interval, if there is one.
        death: Its death.
        intervals: The number of intervals; None after an error.
        cut_off: Whether the death is infinite and may only be so because simplices are missing.
        notes: How the file was read, and any warnings, joined by semicolons.
        error: The message of the error, if there was one.
        brief: Whether the best interval is as short as those that sampling alone can make.
        verdict: The verdict and that interval, in words; empty after an error.
    """

    name: str
    found: bool | None = None
    birth: float | None = None
    death: float | None = None
    intervals: int | None = None
    cut_off: bool = False
    notes: str = ""
    error: str | None = None
    brief: bool = False
    verdict: str = field(default="", kw_only=True)

    @property
    def persistence(self) -> float:
        """The death minus the birth, or 0 if there is no interval."""
        return 0.0 if self.birth is None or self.death is None else self.death - self.birth

    def __str__(self) -> str:
        return wording.line(self)


class Rows(Worded, list[Row]):
    """A list with a `Row` for each data set, which prints as the command's table."""

    _wording = wording
    columns = tuple(field.name for field in fields(Row))


def detect_tori(
    sources: Iterable[Any],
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
    row = partial(_row, test=test, options=options, flags=spoken_flags())
    jobs = (partial(row, *_named(i, x)) for i, x in enumerate(sources))
    return Rows(counting("testing", in_parallel(jobs, n_jobs), operator.length_hint(sources)))


def in_parallel(jobs: Iterable[Callable[[], Any]], n_jobs: int | None) -> Iterable[Any]:
    """What each job gives, in order, from where `joblib.parallel_config` has it run."""
    from joblib import Parallel, delayed
    from joblib.parallel import get_active_backend

    runner, configured = get_active_backend()
    delivery = "generator" if runner.supports_return_generator else "list"
    # Large arrays are shared with the workers, and a read-only one would need kernels of its own.
    parallel = Parallel(n_jobs=n_jobs or configured or -1, return_as=delivery, mmap_mode="c")
    return parallel(delayed(job)() for job in jobs)


def _named(i: int, source: Any) -> tuple[str, Any]:
    """A path is made absolute, since a worker may have been started in another folder."""
    if isinstance(source, str | os.PathLike):
        return str(source), source if source == "-" else os.path.abspath(source)
    return str(i), source


def _row(
    name: str,
    source: Any,
    test: Callable[..., TorusReport],
    options: dict[str, Any],
    flags: Flags | None,
) -> Row:
    notes: list[str] = []
    try:
        with speaking(flags), collecting() as caught:
            if isinstance(source, str | os.PathLike):
                loaded = load_filtration(source, **options)
                source, notes = loaded.filtration, list(loaded.notes)
            elif callable(source):
                source = source()
            report = test(source if isinstance(source, Filtration) else _of(source, **options))
    except Exception as error:  # one data set must not cost the others their results
        return Row(name, error=cause_of(error))
    text = "; ".join(dict.fromkeys([*notes, *caught, *report.source.get("warnings", ())]))
    count = len(report.intervals)
    row = Row(name, report.found, intervals=count, notes=text, verdict=title(report))
    if (best := report.best) is None:
        return row
    return replace(row, birth=best.birth, death=best.death, cut_off=best.cut_off, brief=best.brief)


def _of(
    data: Any, metric: Metric = "euclidean", filtration: str | None = None, **settings: Any
) -> Filtration:
    return of_cloud(as_cloud(data, metric), filtration, **settings)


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
