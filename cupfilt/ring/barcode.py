"""The first step of every computation: ask a backend for the bars, and check and name them."""

import math
from dataclasses import replace

import numpy as np

from cupfilt.backends import Backend, Job
from cupfilt.backends.base import LazyBars
from cupfilt.errors import BackendError
from cupfilt.results.bar_table import BarTable
from cupfilt.results.bars import Bar, give_names
from cupfilt.ring.closedness import first_unclosed


def compute_barcode(backend: Backend, job: Job) -> BarTable:
    """Compute the persistent cohomology of a job with a backend.

    The bars come back sorted by degree and then by falling persistence, and are named in that
    order. `BackendError` is raised if a cochain is not closed until its bar's death.
    """
    bars = collect_bars(backend, job)
    if (fault := first_unclosed(job, bars)) is not None:
        bar, simplex = fault
        raise BackendError(
            f"the {backend.name} backend gave {bar} a cochain that is not closed on {simplex}"
        )
    return bars


def collect_bars(backend: Backend, job: Job) -> BarTable:
    """Ask a backend for its bars, and sort and name them, without checking their cocycles.

    Empty bars, and bars above the job's degree, are dropped.
    """
    answer = backend.bars(job)
    if isinstance(answer, LazyBars) and (table := answer.table_for(job)) is not None:
        return table
    bars = [bar for bar in answer if bar.degree <= job.max_dim]
    for bar in bars:
        _check_well_formed(bar, backend, job.coeff)
    bars = [bar for bar in bars if bar.birth < bar.death]
    if job.is_cut_off:
        bars = [replace(bar, cut_off=True) if bar.death == math.inf else bar for bar in bars]
    table = BarTable.of(bars)
    ordered = tuple(table.where(np.lexsort([table.births, -table.persistences, table.degrees])))
    give_names(ordered)
    return BarTable.of(ordered)


def _check_well_formed(bar: Bar, backend: Backend, coeff: int) -> None:
    """Raise `BackendError` unless a bar is an interval with a cocycle of its degree and field."""
    if not bar.birth <= bar.death:
        raise BackendError(f"the {backend.name} backend gave {bar}, which is no interval")
    kind = None if bar.cocycle is None else (bar.cocycle.degree, bar.cocycle.coeff)
    if bar.degree > 0 and kind != (bar.degree, coeff):
        raise BackendError(f"the {backend.name} backend gave {bar} no cocycle of its kind")
