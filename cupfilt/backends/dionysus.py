"""The Dionysus backend: its own bars and cocycles, on the whole skeleton of any filtration."""

import numpy as np

from cupfilt.algebra.cochain import Cochain
from cupfilt.algebra.complex import Complex
from cupfilt.backends.base import Backend, Job, TooLarge
from cupfilt.backends.pairing import in_order_of_entry
from cupfilt.backends.ranks import Ranks
from cupfilt.errors import TooLargeError, import_failure, require
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.results.bars import Bar

_MOST_SIMPLICES = 3_000_000
"""The most simplices that Dionysus is given. Each is a Python object on the way, and their ranks
must be exact in float32."""


class DionysusBackend(Backend):
    """The backend "dionysus". It never sees the core, so nothing in its answer is cupfilt's."""

    name = "dionysus"
    description = "Dionysus's bars and cocycles: any filtration, up to 3 million simplices"
    rank = 30

    def unavailable(self) -> str | None:
        return import_failure("dionysus", "dionysus")

    def refusal(self, job: Job) -> str | None:
        try:
            if isinstance(job.filtration, FlagFiltration):
                count = job.graph.estimate_cliques(job.max_dim + 1)
            else:
                count = len(_skeleton(job))
        except TooLargeError as error:
            return TooLarge(error)
        if count > _MOST_SIMPLICES:
            return TooLarge(f"it needs all {count:.2g} simplices, and takes at most 3 million")
        return None

    def bars(self, job: Job) -> list[Bar]:
        library, complex, bars = require("dionysus", "dionysus"), _skeleton(job), []
        (simplices, _, rows), ranks = in_order_of_entry(complex), Ranks(*complex.values)
        entries = ranks.of(np.sort(np.concatenate(complex.values))).tolist()
        filtration = library.Filtration(list(zip(map(list, simplices), entries, strict=True)))
        found = library.cohomology_persistence(filtration, job.coeff, True)
        diagrams = library.init_diagrams(found, filtration)[: job.max_dim + 1]
        for degree, point in (
            (d, point) for d, diagram in enumerate(diagrams) for point in diagram
        ):
            birth, death = ranks.values_at([point.birth, point.death]).tolist()
            cocycle = None
            if degree:
                places, values = np.array(
                    [(x.index, x.element) for x in found.cocycle(point.data)]
                ).T
                labels = complex.labels[complex.simplices[degree][rows[places]]]
                cocycle = Cochain(labels, values, job.coeff)
            bars.append(Bar(degree, birth, death, cocycle))
        return bars


def _skeleton(job: Job) -> Complex:
    """List the simplices that a job depends on. A flag filtration stops once it is a cone."""
    source = job.graph if isinstance(job.filtration, FlagFiltration) else job.filtration
    return source.skeleton(job.max_dim + 1)
