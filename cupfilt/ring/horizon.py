"""The horizon: the value after which no product changes."""

from cupfilt.backends import Job


def find_horizon(job: Job, min_persistence: float, steenrod: int | None = None) -> float:
    """Compute the horizon of a job: the last death of a bar of degree 1 to max_dim // 2.

    Only bars with a persistence of at least `min_persistence` count.

    A product of degree up to max_dim has a factor in those degrees, and dies with it. If there
    is no such bar there is no product, and the horizon is the filtration's first value. A Steenrod
    square dies with the class that it is taken of, so the degrees of those classes count too.
    """
    top = max(job.max_dim // 2, 0 if steenrod is None else job.max_dim - steenrod)
    low = Job(job.filtration, top, job.coeff, job.n_jobs)
    horizon = float(low.cell_core.complex.values[0][0])
    for degree in range(1, low.max_dim + 1):
        _, births, deaths = low.cell_core.reduction.intervals(degree)
        horizon = float(deaths[deaths - births >= min_persistence].max(initial=horizon))
    return horizon
