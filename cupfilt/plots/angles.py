"""Pictures of the data by its circular coordinates: points by angle, and cells' firing rates.

A *finding* is the figure of a torus test together with its points, coloured by each angle.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from cupfilt.coordinates.means import wrapped
from cupfilt.errors import InputError
from cupfilt.escaping import visible_lines
from cupfilt.geometry.components import principal_axes
from cupfilt.plots.figures import axes_or_new, figure_file
from cupfilt.plots.staging import MOST_POINTS, StagedScene
from cupfilt.plots.summaries import Panel, arrange, figure_size, panels_of, verdict_of
from cupfilt.plots.text import set_title
from cupfilt.results import TorusReport
from cupfilt.runtime.files import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

_CELLS = 4
"""The number of a recording's cells whose firing is drawn."""
_BINS = 24
"""The number of bins along each angle in a map of firing rates."""
_TICKS = [0, np.pi, 2 * np.pi], ["0", "π", "2π"]


def plot_angle(
    points: ArrayLike, angle: ArrayLike | None = None, ax: Axes | None = None, label: str = "angle"
) -> Axes:
    """Draw the points coloured by one angle, seen in the plane in which that angle turns.

    Args:
        points: A row for each point. Rows with NaN are skipped, and of many 5,000 are drawn.
        angle: Each point's angle in radians. With None, the points are drawn grey, on their first
            two principal components.
        ax: The Matplotlib axes to draw in; by default new ones.
        label: What to call the angle.

    Returns:
        The axes.

    Raises:
        InputError: If there isn't one angle for each point, or no row is left to draw.
    """
    cloud = np.asarray(points, dtype=np.float64)
    turns = np.zeros(len(cloud)) if angle is None else np.asarray(angle, dtype=np.float64)
    if cloud.ndim != 2 or turns.shape != cloud.shape[:1]:
        raise InputError(f"{cloud.shape} points don't fit {turns.shape} angles")
    rows = np.flatnonzero(np.isfinite(cloud).all(axis=1) & np.isfinite(turns))
    if not len(rows):
        raise InputError("there is no point to draw: none has finite coordinates and an angle")
    rows = np.random.default_rng(0).permutation(rows)[:MOST_POINTS]
    ax, turns = axes_or_new(ax), wrapped(turns[rows])
    cloud = np.pad(
        cloud[rows] - cloud[rows].mean(axis=0), ((0, 0), (0, 1))
    )  # in case of one column
    style: dict[str, Any] = {"s": min(2e4 / len(rows), 30), "linewidth": 0, "rasterized": True}
    if angle is None:
        plane = principal_axes(cloud)[1][:, :2]
        ax.scatter(*(cloud @ plane).T, color="0.4", **style)
    else:
        plane = np.linalg.qr(cloud.T @ np.column_stack([np.cos(turns), np.sin(turns)]))[0]
        x, y = (cloud @ plane).T
        drawn = ax.scatter(x, y, c=turns, cmap="twilight_shifted", vmin=0, vmax=2 * np.pi, **style)
        ax.figure.colorbar(drawn, ax=ax, shrink=0.8).set_ticks(_TICKS[0], labels=_TICKS[1])
    title = "The points" if angle is None else f"The points, by {label}"
    ax.set_title(visible_lines(title), parse_math=False)
    reach = 1.05 * np.abs(cloud @ plane).max() or 1
    ax.set(xticks=[], yticks=[], xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    return ax


def plot_firing(
    angles: ArrayLike, rate: ArrayLike, ax: Axes | None = None, title: str = ""
) -> Axes:
    """Draw a cell's mean rate over a torus's first two angles, or over a circle's one.

    Args:
        angles: A row of angles for each time bin.
        rate: The cell's rate in each of those bins.
        ax: The Matplotlib axes to draw in; by default new ones.
        title: Text above the picture.

    Returns:
        The axes.

    Raises:
        InputError: If there isn't one rate for each row.
    """
    angles, rate = np.asarray(angles, dtype=np.float64), np.asarray(rate, dtype=np.float64)
    if angles.ndim != 2 or rate.shape != angles.shape[:1]:
        raise InputError(f"{angles.shape} angles don't fit {rate.shape} rates")
    ax, means = axes_or_new(ax), _mean_rates(wrapped(angles[:, :2]), rate)
    if means.ndim == 1:
        ax.plot((np.arange(_BINS) + 0.5) * 2 * np.pi / _BINS, means)
        ax.set_ylabel("mean rate")
    else:
        drawn = ax.imshow(means.T, origin="lower", extent=(0, 2 * np.pi) * 2)
        ax.figure.colorbar(drawn, ax=ax, shrink=0.8, label="mean rate")
        ax.set_yticks(*_TICKS)
        ax.set_ylabel("angle 2")
    ax.set_xticks(*_TICKS)
    ax.set_xlabel("angle 1")
    ax.set_title(visible_lines(title), parse_math=False)
    return ax


def _mean_rates(angles: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """Return the smoothed mean rate in each bin of a periodic grid of the angles.

    It is NaN in a bin that was hardly visited.
    """
    from scipy.ndimage import gaussian_filter

    grid: dict[str, Any] = {"bins": _BINS, "range": [(0, 2 * np.pi)] * angles.shape[1]}
    total, visits = (
        gaussian_filter(np.histogramdd(angles, weights=weights, **grid)[0], 1, mode="wrap")
        for weights in (rate, None)
    )
    return total / np.where(visits > 0.1, visits, np.nan)


def _most_tuned(angles: np.ndarray, rates: np.ndarray) -> list[int]:
    """Return the numbers of up to `_CELLS` cells whose rates follow the first two angles closely.

    A cell is scored by its Fourier coefficients at each angle, and at their sum and difference. The
    cells are chosen greedily, and one that is tuned like a cell already chosen loses score.
    """
    pairs = list(combinations(angles.T[:2], 2))
    phases = np.array([*angles.T[:2], *(a + b for a, b in pairs), *(a - b for a, b in pairs)])
    waves = np.vstack([np.cos(phases), np.sin(phases)])
    tunings = (waves - waves.mean(axis=1, keepdims=True)) @ rates / (rates.std(axis=0) + 1e-12)
    scores = np.linalg.norm(tunings, axis=0) + 1e-12
    directions, chosen = tunings / scores, []
    for _ in range(min(_CELLS, len(scores))):
        chosen.append(cell := int(scores.argmax()))
        scores *= 1 - np.clip(directions[:, cell] @ directions, 0, 1)
        scores[chosen] = -1
    return chosen


def save_finding(
    report: TorusReport,
    path: PathLike,
    points: ArrayLike,
    angles: ArrayLike | None = None,
    *,
    rates: ArrayLike | None = None,
    cells: Sequence[Hashable] | None = None,
    title: str | None = None,
) -> None:
    """Write a figure of a torus test, with its points coloured by each angle.

    Args:
        report: The test.
        path: A .png, .svg or .pdf file.
        points: A row for each point.
        angles: A row of angles for each point; with None, the points are drawn grey.
        rates: For a recording, a row for each point and a column for each cell. The firing of
            four well-tuned cells is then drawn over the torus.
        cells: The names of the cells; by default their numbers.
        title: Text above the figure; by default the verdict.

    Raises:
        InputError: If the shapes don't fit, or the file can't be written.
    """
    below = [] if rates is None or angles is None else firing_panels(angles, rates, cells)
    write_finding(report, path, points, angles, below, title)


def firing_panels(
    angles: ArrayLike, rates: ArrayLike, cells: Sequence[Hashable] | None
) -> list[Panel]:
    """Return a panel of `plot_firing` for each of a few well-tuned cells.

    `rates` has a column for each cell, and `cells` has their names, or is None for their numbers.
    """
    rates = np.asarray(rates)
    names = range(rates.shape[1]) if cells is None else list(cells)
    return [
        partial(plot_firing, angles, rates[:, cell], title=f"Cell {names[cell]}")
        for cell in _most_tuned(np.asarray(angles), rates)
    ]


def finding_panels(report: TorusReport, points: ArrayLike, angles: ArrayLike | None) -> list[Panel]:
    """Return the panels of a torus test, and then a `plot_angle` for each column of `angles`.

    If `angles` is None, a single panel shows the points in grey.
    """
    panels = panels_of(report)
    for i, angle in enumerate([None] if angles is None else np.transpose(angles)):
        panels.append(partial(plot_angle, points, angle, label=f"angle {i + 1}"))
    return panels


def write_finding(
    report: TorusReport,
    path: PathLike,
    points: ArrayLike,
    angles: ArrayLike | None,
    below: Sequence[Panel] = (),
    title: str | None = None,
    staged: StagedScene | None = None,
) -> None:
    """Write a figure of the `finding_panels` to a file, under `title` or else the verdict.

    The panels `below` form a row underneath. With `staged`, the data and its cycles are on the
    left.
    """
    panels = finding_panels(report, points, angles)
    width, height = figure_size(report, panels, staged)
    heights = [height, 3.0] if below else [height]
    with figure_file(path, (width, sum(heights))) as figure:
        rows = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        arrange(rows[0], panels, staged)
        if below:
            arrange(rows[1], below, None)
        set_title(figure, title or verdict_of(report))
