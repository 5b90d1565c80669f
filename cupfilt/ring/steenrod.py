"""Persistent Steenrod squares, after Lupo, Medina-Mardones and Tauzin."""

import numpy as np

from cupfilt.algebra.echelon import Echelon
from cupfilt.backends import Backend, Job, select
from cupfilt.backends.base import degree_for, working_on
from cupfilt.filtrations.base import Filtration
from cupfilt.results.bar_table import BarTable
from cupfilt.ring.barcode import compute_barcode
from cupfilt.ring.classes import Basis, longest_first, squares
from cupfilt.runtime.checks import check_degree


def steenrod_barcode(
    filtration: Filtration,
    k: int = 1,
    max_dim: int | None = 2,
    backend: str | Backend = "auto",
    *,
    n_jobs: int | None = None,
) -> list[np.ndarray]:
    """Compute the barcode of the image of the Steenrod square Sqᵏ, over Z/2.

    Write K_t for the complex at scale t. In degree j + k, the bars with birth ≤ a and b < death
    count the rank of Sqᵏ on the image of Hʲ(K_b) → Hʲ(K_a). They don't depend on the cocycles
    chosen.

    Args:
        filtration: The filtration, such as a `VietorisRips` or a `Simplexwise`.
        k: By how much the square raises the degree.
        max_dim: The highest degree of cohomology. None takes the dimension of a listed complex or
            an image, and 2 for any other filtration.
        backend: What computes the bars and their cocycles: a name such as "native", "ripser" or
            "gudhi", a `Backend`, or "auto" for the fastest that accepts the job.
        n_jobs: The number of threads, by default one for each core. The answer doesn't depend on
            it.

    Returns:
        For each degree from 0 to `max_dim`, an (n, 2) array of births and deaths, longest first.

    Raises:
        InputError: If the filtration or a setting is invalid, or the backend can't take the job.
        TooLargeError: If a step would need more memory than is allowed.
        BackendError: If the backend's answer contradicts itself or the filtration.
    """
    job, k = Job(filtration, degree_for(filtration, max_dim), 2, n_jobs), check_degree(k, "k")
    with working_on(job, "max_dim"):
        return steenrod_barcode_of(job, compute_barcode(select(backend, job), job), k)


def steenrod_barcode_of(job: Job, bars: BarTable, k: int) -> list[np.ndarray]:
    """Compute the barcode of the image of Sqᵏ, from the bars that `compute_barcode` gave for a job.

    The squares are reduced against each other in the order of falling death. Each that is
    independent gives a bar, from its pivot to the death of the class that was squared.
    """
    if k == 0:
        return bars.barcode(job.max_dim)
    found: list[list[tuple[float, float]]] = [[] for _ in range(job.max_dim + 1)]
    for degree in range(2 * k, job.max_dim + 1):  # Sqᵏ is zero below degree k
        source, target = Basis(job.cell_core, degree - k, bars), Basis(job.cell_core, degree, bars)
        if not target.bars:
            continue
        classes, echelon = source.classes(source.bars), Echelon(2)
        forms = dict(squares(job.cell_core, classes, k))
        for i in sorted(forms, key=lambda i: -classes.deaths[i]):
            death = float(classes.deaths[i])
            pivot, _ = echelon.insert(i, target.coordinates(forms[i]), target.limit(death))
            if pivot is not None:
                found[degree].append((job.cell_core.complex.values[degree][pivot], death))
    return list(map(longest_first, found))
