"""The toroidal test on many data sets at once, through joblib."""

import csv
import io
import json
import operator
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from cupfilt.algebra.field import check_prime
from cupfilt.backends import Backend, registry
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration, VietorisRips
from cupfilt.io import load_filtration
from cupfilt.results import TorusReport
from cupfilt.results.wording import json_death
from cupfilt.ring import detect_torus
from cupfilt.runtime.checks import check_torus_dimension
from cupfilt.runtime.notes import collecting
from cupfilt.runtime.tasks import counting, thread_count


@dataclass(frozen=True)
class Row:
    """One data set's verdict and longest toroidal interval, or the error that stopped it."""

    name: str
    found: bool | None = None
    birth: float | None = None
    death: float | None = None
    intervals: int | None = None
    cut_off: bool = False
    notes: str = ""
    error: str | None = None
    brief: bool = False

    @property
    def persistence(self) -> float:
        return 0.0 if self.birth is None or self.death is None else self.death - self.birth


def detect_tori(
    sources: Iterable[Any],
    *,
    dim: int = 2,
    coeff: int = 2,
    backend: str | Backend = "auto",
    n_jobs: int | None = None,
    **options: Any,
) -> list[Row]:
    """A row for each source, in order: a path, an array, a filtration, or a function giving one.

    `options` go to `load_filtration` for paths and to `VietorisRips` for arrays. A source that
    fails gets its error in its row. `joblib.parallel_config` chooses where the work runs, and
    how many jobs unless `n_jobs` is given; the default is one for each core.
    """
    from joblib import Parallel, delayed
    from joblib.parallel import get_active_backend

    if isinstance(sources, str | os.PathLike):
        raise InputError("expected a list of sources, not one path")
    check_prime(coeff)
    check_torus_dimension(dim)
    thread_count(n_jobs)
    if backend != "auto":
        registry.resolve(backend)
    test = partial(detect_torus, coeff=coeff, backend=backend, dim=dim, n_jobs=1)
    jobs = (delayed(_row)(i, x, test, options) for i, x in enumerate(sources))
    runner, configured = get_active_backend()
    delivery = "generator" if runner.supports_return_generator else "list"
    rows = Parallel(n_jobs=n_jobs or configured or -1, return_as=delivery)(jobs)
    return list(counting("testing", rows, operator.length_hint(sources)))


def _row(i: int, source: Any, test: Callable[..., TorusReport], options: dict[str, Any]) -> Row:
    is_path = isinstance(source, str | os.PathLike)
    name, notes = str(source if is_path else i), []
    try:
        with collecting() as caught:
            if is_path:
                loaded = load_filtration(source, **options)
                source, notes = loaded.filtration, list(loaded.notes)
            elif callable(source):
                source = source()
            if not isinstance(source, Filtration):
                source = VietorisRips(source, **options)
            report = test(source)
    except Exception as error:  # one data set must not cost the others their results
        return Row(name, error=str(error) if isinstance(error, InputError) else repr(error))
    text = "; ".join(dict.fromkeys([*notes, *caught, *report.source.get("warnings", ())]))
    if not report.found:
        return Row(name, False, intervals=0, notes=text)
    best, count = report.intervals[0], len(report.intervals)
    return Row(name, True, best.birth, best.death, count, best.cut_off, text, brief=best.brief)


def as_csv(rows: Sequence[Row]) -> str:
    """The rows as a table. Text that a spreadsheet would run as a formula gets a leading '."""

    def inert(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
        return "'" + cell if risky else cell

    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(Row.__dataclass_fields__)
    writer.writerows(map(inert, asdict(row).values()) for row in rows)
    return out.getvalue()


def as_json_lines(rows: Sequence[Row]) -> str:
    """A JSON object on each line, with null for no death."""
    records = (asdict(row) | {"death": json_death(row.death)} for row in rows)
    return "".join(json.dumps(record) + "\n" for record in records)
