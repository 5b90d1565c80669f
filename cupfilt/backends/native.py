"""The native backend: reduction of the filtration's core."""

from cupfilt.algebra.core import Component, Core, CoreCocycle
from cupfilt.algebra.reduction import Reduction
from cupfilt.backends.base import Backend, Job
from cupfilt.results.bars import Bar
from cupfilt.runtime.objects import without_collecting


class NativeBackend(Backend):
    """cupfilt's own backend, "native", which takes any filtration and any prime below 2¹⁵.

    It reduces the filtration's *core*, a subfiltration with the same bars, and extends a cocycle to
    the whole filtration only when that is read.
    """

    name = "native"
    description = "cupfilt's own reduction: any filtration, any prime below 2^15"
    rank = 0

    def bars(self, job: Job) -> list[Bar]:
        return bars_of(job.core, job.core.reduction, job.max_dim)


@without_collecting()
def bars_of(core: Core, reduction: Reduction, max_dim: int) -> list[Bar]:
    """The bars that a reduction of the core pairs up, with their cocycles."""
    bars = [
        Bar(0, birth, death, Component(core, 0, row, death))
        for row, birth, death in zip(*(x.tolist() for x in reduction.intervals(0)), strict=True)
    ]
    for degree in range(1, max_dim + 1):
        rows, births, deaths = reduction.intervals(degree)
        if not len(rows):
            continue
        cocycles = reduction.cocycles(degree, rows, deaths)
        starts, support, values = cocycles.indptr.tolist(), cocycles.indices, cocycles.data
        for i, (birth, death) in enumerate(zip(births.tolist(), deaths.tolist(), strict=True)):
            part = slice(starts[i], starts[i + 1])
            cocycle = CoreCocycle(core, degree, (support[part], values[part]), death)
            bars.append(Bar(degree, birth, death, cocycle))
    return bars
