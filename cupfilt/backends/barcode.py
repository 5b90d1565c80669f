"""The base class for a library that gives bars and nothing else."""

import numbers
from abc import abstractmethod
from collections.abc import Sequence
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.backends.base import Backend, Job, refusal_error
from cupfilt.errors import BackendError, InputError

NO_COCYCLES = "it gives bars but no cocycles, so it has no products, and serves only in validation"


class BarcodeBackend(Backend):
    """A program that computes a barcode alone. It takes part in `cross_validate` with its bars.

    A subclass needs a `name` and the method `barcode`. It can't be asked for products, and "auto"
    never chooses it.

    Attributes:
        tolerance: By how much a birth or a death may be off, as a share of its size; by default 0.
            A bar that is shorter than that may be missing or extra. For float32, 1e-6 serves.
    """

    tolerance: float = 0.0
    confirms = "bars"

    @abstractmethod
    def barcode(self, job: Job) -> Sequence[ArrayLike]:
        """Compute the barcode of a job.

        Args:
            job: A job that this backend accepts.

        Returns:
            For each degree from 0 to `job.max_dim`, an (n, 2) array of births and deaths, in any
            order. A class that never dies has the death `inf`.
        """

    def bars(self, job: Job) -> NoReturn:
        """Refuse, since there are no cocycles.

        Args:
            job: The job.

        Raises:
            InputError: Always.
        """
        raise refusal_error(self, NO_COCYCLES)


def checked_tolerance(backend: Backend) -> float:
    """Return the tolerance of a backend's values, which is 0 unless it gives only a barcode."""
    tolerance = backend.tolerance if isinstance(backend, BarcodeBackend) else 0.0
    if not isinstance(tolerance, numbers.Real) or not 0 <= float(tolerance) < 1:
        raise InputError(
            f"the tolerance of the {backend.name} backend must be at least 0 and below 1, "
            f"not {tolerance!r}"
        )
    return float(tolerance)


def checked_barcode(backend: BarcodeBackend, job: Job) -> list[np.ndarray]:
    """Return a backend's non-empty bars in each degree of a job, or raise `BackendError`.

    Degrees that it leaves out at the end have no bars, and degrees above the job's are dropped.
    """
    answer = backend.barcode(job)
    try:
        given = [np.asarray(bars, dtype=np.float64) for bars in answer][: job.max_dim + 1]
    except (TypeError, ValueError) as error:
        raise BackendError(f"its barcode is no list of arrays of numbers: {error}") from None
    barcode = [np.empty((0, 2))] * (job.max_dim + 1)
    for degree, bars in enumerate(given):
        if not bars.size:
            continue
        if bars.shape[1:] != (2,):
            raise BackendError(
                f"its bars of degree {degree} have the shape {bars.shape}, not (n, 2)"
            )
        if len(wrong := bars[~(bars[:, 0] <= bars[:, 1])]):
            raise BackendError(f"its bar {wrong[0].tolist()} of degree {degree} is no interval")
        barcode[degree] = bars[bars[:, 0] < bars[:, 1]]
    return barcode
