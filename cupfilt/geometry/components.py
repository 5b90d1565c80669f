"""Principal component analysis, with a rule for how many components stand out from noise.

Denoising and the recordings' pipeline project their data with it, and `Alpha` and the pictures use
its axes.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.errors import InputError
from cupfilt.runtime.checks import check_count
from cupfilt.runtime.language import named

_LEAST_COLUMNS = 16
"""The fewest variances from which the level of the noise is estimated. With fewer, their median may
belong to the shape and not to the noise."""
_MARGIN = 1.1
"""The factor by which a variance must exceed the limit for pure noise. In a finite table, the
greatest variance of pure noise strays a little past that limit."""
_ROUNDING = 1e-12
"""A variance below this share of the greatest is rounding error."""
_LEAST_STRONG = 2
"""The fewest directions that must stand out from the noise for the others to be dropped. A line
holds no loop, so one is not enough."""


class Projection(NamedTuple):
    """An affine map of rows: the centre is subtracted, and each column of `axes` gives a number."""

    centre: np.ndarray
    axes: np.ndarray

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        return (rows - self.centre) @ self.axes


def project(table: np.ndarray, count: int | None) -> tuple[np.ndarray, Projection]:
    """Project the rows of a table on their first `count` principal axes.

    With `count=None`, the axes are those that stand out from the noise. Return the projected rows,
    and the map that projects other rows in the same way.
    """
    centre = table.mean(axis=0)
    centred = table - centre
    variances, axes = principal_axes(centred)
    if count is None:
        count = _count_above_noise(variances, table.shape)
    if check_count(count, "components") > len(variances):
        raise InputError(
            f"{count} components can't be taken from shape {table.shape}: "
            f"{named('components')} can be {len(variances)} at most"
        )
    axes = axes[:, :count]
    return centred @ axes, Projection(centre, axes)


def principal_axes(centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the principal variances of centred rows, descending, and their axes as columns.

    Each axis has its entry of greatest magnitude positive, so that its sign is reproducible.
    """
    if len(centred) >= centred.shape[1]:
        squares, axes = np.linalg.eigh(centred.T @ centred)
        squares, axes = squares[::-1], axes[:, ::-1]
    else:
        _, spreads, rows = np.linalg.svd(centred, full_matrices=False)
        squares, axes = spreads**2, rows.T
    signs = np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(axes.shape[1])])
    return np.maximum(squares, 0) / len(centred), axes * signs


def _count_above_noise(variances: np.ndarray, shape: tuple[int, ...]) -> int:
    """Return how many principal components to keep, of a table of the given shape.

    They are those whose variances exceed what noise at the level of the median variance gives. If
    there are too few variances to tell, or too few stand out, all are kept.

    By Marchenko and Pastur's law, the variances of pure noise reach (1 + √γ)² times their mean for
    a table of aspect ratio γ, and their median is about 1 − γ/3 times that mean.
    """
    if len(variances) < _LEAST_COLUMNS:
        return len(variances)
    aspect = min(shape) / max(shape)
    ceiling = _MARGIN * np.median(variances) * (1 + aspect**0.5) ** 2 / (1 - aspect / 3)
    strong = int(np.count_nonzero(variances > max(ceiling, _ROUNDING * variances[0])))
    return strong if strong >= _LEAST_STRONG else len(variances)
