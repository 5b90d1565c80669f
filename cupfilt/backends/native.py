"""The native backend: reduction of the filtration's core."""

from cupfilt.backends.base import Backend, Job, reduces_the_core
from cupfilt.results.bar_table import BarTable
from cupfilt.results.bars import Bar


class NativeBackend(Backend):
    """cupfilt's own backend, "native", which takes any filtration and any prime below 2¹⁵.

    It reduces the filtration's `Core`, and extends a cocycle to the whole filtration only when
    that is read.
    """

    name = "native"
    description = "cupfilt's own reduction: any filtration, any prime below 2^15"
    rank = 0

    @reduces_the_core
    def bars(self, job: Job) -> list[Bar]:
        return list(BarTable.reduced(job.core, job.core.reduction, job.max_dim, False))
