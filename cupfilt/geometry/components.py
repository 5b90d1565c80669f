"""Principal components."""

from typing import NamedTuple

import numpy as np

from cupfilt.errors import InputError
from cupfilt.runtime.checks import check_count
from cupfilt.runtime.language import named

_LEAST_COLUMNS = 16
"""With fewer, the median variance may belong to the shape and not to the noise."""
_MARGIN = 1.1
"""In a finite table, the greatest variance of pure noise strays a little past its limit."""
_ROUNDING = 1e-12
"""A variance below this share of the greatest is rounding error."""
_LEAST_STRONG = 2
"""A line holds no loop, so fewer strong directions are no reason to drop the others."""


class Projection(NamedTuple):
    """An affine map of rows: the centre is subtracted, and each column of `axes` gives a number."""

    centre: np.ndarray
    axes: np.ndarray

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        return (rows - self.centre) @ self.axes


def project(table: np.ndarray, count: int | None) -> tuple[np.ndarray, Projection]:
    """The rows on their first principal axes, and the map that takes other rows there.

    Without a count, the axes are those that stand out from the noise.
    """
    centre = table.mean(axis=0)
    centred = table - centre
    variances, axes = principal_axes(centred)
    if count is None:
        count = _above_the_floor(variances, table.shape)
    if check_count(count, "components") > len(variances):
        raise InputError(
            f"{count} components can't be taken from shape {table.shape}: "
            f"{named('components')} can be {len(variances)} at most"
        )
    axes = axes[:, :count]
    return centred @ axes, Projection(centre, axes)


def principal_axes(centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variances, falling, and their directions as columns, each with a fixed sign."""
    if len(centred) >= centred.shape[1]:
        squares, axes = np.linalg.eigh(centred.T @ centred)
        squares, axes = squares[::-1], axes[:, ::-1]
    else:
        _, spreads, rows = np.linalg.svd(centred, full_matrices=False)
        squares, axes = spreads**2, rows.T
    signs = np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(axes.shape[1])])
    return np.maximum(squares, 0) / len(centred), axes * signs


def _above_the_floor(variances: np.ndarray, shape: tuple[int, ...]) -> int:
    """How many variances are beyond what noise at the median's level gives.

    By Marchenko and Pastur's law, those of pure noise reach (1 + √γ)² times their mean for a
    table of aspect γ, and their median is about 1 − γ/3 times that mean.
    """
    if len(variances) < _LEAST_COLUMNS:
        return len(variances)
    aspect = min(shape) / max(shape)
    ceiling = _MARGIN * np.median(variances) * (1 + aspect**0.5) ** 2 / (1 - aspect / 3)
    strong = int(np.count_nonzero(variances > max(ceiling, _ROUNDING * variances[0])))
    return strong if strong >= _LEAST_STRONG else len(variances)
