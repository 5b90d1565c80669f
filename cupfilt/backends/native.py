"""The native backend: reduction of the filtration's core."""

from collections.abc import MutableSequence

from cupfilt.backends.base import Backend, Job, LazyBars
from cupfilt.results.bar_table import BarTable
from cupfilt.results.bars import Bar


class NativeBackend(Backend):
    """cupfilt's own backend, "native", which takes any filtration and any prime below 2¹⁵.

    It reduces the job's `cell_core`, and extends a cocycle to the whole filtration only when
    that is read.
    """

    name = "native"
    description = "cupfilt's own reduction: any filtration, any prime below 2^15"
    rank = 0

    def bars(self, job: Job) -> MutableSequence[Bar]:
        core = job.cell_core  # the Morse reduction of the filtration
        reduction = core.reduction  # the column reduction of the core's coboundary matrices
        return LazyBars.of(BarTable.reduced(core, reduction, job.max_dim, job.is_cut_off), job)
