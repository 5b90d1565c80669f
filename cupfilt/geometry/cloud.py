"""The data set behind a filtration: its rows, their metric, and any denoising.

Every filtration of points turns its input into a `Cloud` first.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.geometry.denoising import Denoised
from cupfilt.geometry.matrices import SparseMatrix
from cupfilt.geometry.metrics import Metric
from cupfilt.geometry.spaces import as_space


class Cloud:
    """The rows of a data set, with the distances between them.

    A filtration whose vertices are row numbers gives its cloud as `Facts.points`. All the rows can
    then get angles, and not only the vertices.

    Args:
        data: A row for each point, the result of `denoise`, or with `metric="precomputed"` a matrix
            of distances.
        metric: As for `VietorisRips`.

    Attributes:
        space: All the rows, with the metric. Those of denoised data are in their new places.
        rows: The numbers of the rows that count, ascending: all but those that denoising dropped.
        denoised: The `data`, if it came from `denoise`, and otherwise None.

    Raises:
        InputError: If the data or the metric is invalid.
    """

    def __init__(
        self, data: ArrayLike | SparseMatrix | Denoised, metric: Metric = "euclidean"
    ) -> None:
        self.denoised = data if isinstance(data, Denoised) else None
        if self.denoised is None:
            self.space = as_space(data, metric)
            self.rows = np.arange(len(self.space))
        else:
            self.space = as_space(self.denoised.moved, metric)
            self.rows = self.denoised.rows

    def describe(self) -> dict[str, Any]:
        """Return the size, the metric and any denoising, as plain JSON values."""
        about: dict[str, Any] = {"points": len(self.space), "metric": self.space.name}
        if self.denoised is not None:
            about["denoised"] = self.denoised.settings | {"kept": len(self.denoised)}
        return about


def as_cloud(data: ArrayLike | SparseMatrix | Denoised | Cloud, metric: Metric) -> Cloud:
    """Return the data as a `Cloud`. One that is a cloud already keeps its own metric."""
    return data if isinstance(data, Cloud) else Cloud(data, metric)
