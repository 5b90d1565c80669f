"""The cripser backend: the bars of a cubical image, from its pixels alone."""

import numpy as np

from cupfilt.backends.barcode import BarcodeBackend
from cupfilt.backends.base import Job
from cupfilt.backends.ranks import Ranks
from cupfilt.errors import import_failure, require

_MOST_AXES = 3


class CripserBackend(BarcodeBackend):
    """The backend "cripser". Its V-construction is the complex of `from_image(cubical=True)`."""

    name = "cripser"
    description = "cripser's bars alone, for validation: cubical images up to 3 axes, over Z/2"

    def unavailable(self) -> str | None:
        return import_failure("cripser", "cripser")

    def refusal(self, job: Job) -> str | None:
        pixels, about = job.filtration.facts.pixels, job.filtration.describe()
        if pixels is None or not about.get("cubical"):
            return "it takes only cubical images"
        if any(about.get("periodic", ())) or not 1 <= pixels.ndim <= _MOST_AXES:
            return f"it takes only images of 1 to {_MOST_AXES} axes that are not periodic"
        return None if job.coeff == 2 else "it works only over Z/2"

    def barcode(self, job: Job) -> list[np.ndarray]:
        # A pixel that never enters gets the rank after all others, which stands for no death.
        pixels = job.filtration.facts.pixels
        assert pixels is not None
        ranks = Ranks(pixels[(pixels <= job.filtration.threshold) & (pixels < np.inf)])
        top = min(job.max_dim, pixels.ndim - 1)
        rows = require("cripser", "cripser").compute_ph(ranks.of(pixels), maxdim=top)
        return [ranks.values_at(rows[rows[:, 0] == degree, 1:3]) for degree in range(top + 1)]
