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

__all__ = ["Row", "as_csv", "as_json_lines", "detect_tori"]


@dataclass(frozen=True)
class Row:
    """One data set's verdict and longest toroidal interval, or the error that stopped it.

    Attributes:
        name: The path, or for any other source its position, from 0.
        found: Whether there is a toroidal interval; None after an error.
        birth: The birth of the longest interval, if there is one.
        death: Its death.
        intervals: The number of intervals; None after an error.
        cut_off: Whether the death is infinite and may only be so because simplices are missing.
        notes: How the file was read, and any warnings, joined by semicolons.
        error: The message of the error, if there was one.
        brief: Whether the longest interval is as short as those that sampling alone can make.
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

    @property
    def persistence(self) -> float:
        """The death minus the birth, or 0 if there is no interval."""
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
        **options: These go to `load_filtration` for paths, and to `VietorisRips` for arrays.

    Returns:
        A row for each source, in order.

    Raises:
        InputError: If `sources` is a single path, or `dim`, `coeff`, `backend` or `n_jobs` is
            invalid.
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
    jobs = (delayed(_row)(*_named(i, x), test, options) for i, x in enumerate(sources))
    runner, configured = get_active_backend()
    delivery = "generator" if runner.supports_return_generator else "list"
    rows = Parallel(n_jobs=n_jobs or configured or -1, return_as=delivery)(jobs)
    return list(counting("testing", rows, operator.length_hint(sources)))


def _named(i: int, source: Any) -> tuple[str, Any]:
    """A path is made absolute, since a worker may have been started in another folder."""
    if isinstance(source, str | os.PathLike):
        return str(source), source if source == "-" else os.path.abspath(source)
    return str(i), source


def _row(name: str, source: Any, test: Callable[..., TorusReport], options: dict[str, Any]) -> Row:
    is_path, notes = isinstance(source, str | os.PathLike), []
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
    """Write rows as a CSV table.

    Args:
        rows: The rows of `detect_tori`.

    Returns:
        The table, with a header. Text that a spreadsheet would run as a formula gets a leading `'`.
    """

    def inert(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
        return "'" + cell if risky else cell

    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(Row.__dataclass_fields__)
    writer.writerows(map(inert, asdict(row).values()) for row in rows)
    return out.getvalue()


def as_json_lines(rows: Sequence[Row]) -> str:
    """Write rows as JSON Lines.

    Args:
        rows: The rows of `detect_tori`.

    Returns:
        A JSON object on each line, with null for no death.
    """
    records = (asdict(row) | {"death": json_death(row.death)} for row in rows)
    return "".join(json.dumps(record) + "\n" for record in records)
