"""The figures of a signal and of a recording: a torus test, with panels on the data behind it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.plots.angles import finding_panels, firing_panels, write_finding
from cupfilt.plots.axes import colour
from cupfilt.plots.figures import axes_or_new, figure_file
from cupfilt.plots.summaries import Panel, arrange, figure_size
from cupfilt.recordings import RecordingReport, ShuffleTest
from cupfilt.recordings import wording as recording
from cupfilt.recordings.analysis import angles_of_each
from cupfilt.runtime.files import PathLike
from cupfilt.signals import SignalReport
from cupfilt.signals import wording as signal
from cupfilt.signals.sampling import Samples, samples_of
from cupfilt.signals.steadiness import departures

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

_MOST_CHANNELS = 4
_MOST_SAMPLES = 6000
"""The most samples that are drawn one by one. Of more, each short stretch is drawn by its least and
greatest value."""
_MOST_BORDERS = 60
"""The number of borders between trials from which none is drawn, since they would hide the
signal."""
_TURNS = 6
"""The width of a close view of a signal, as a multiple of its longest period."""
_GAP = 3
"""The multiple of the median time step above which a step is a gap, where the line breaks."""
_ROW_HEIGHTS = 4.4, 3.0
"""The heights in inches of a module's two rows: its test and points, and its shuffles and cells."""


def plot_signal(
    values: ArrayLike,
    times: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    periods: Sequence[float] = (),
) -> Axes:
    """Draw a signal, or a stretch of it under marks that are one period apart.

    Args:
        values: The samples of one channel, or a column for each channel. Of several, the first
            four are drawn one above another, at one height. NaN is a missing value. Trials are
            drawn one after another, with a line between them.
        times: The time of each row. By default the rows are counted.
        ax: The Matplotlib axes to draw in; by default new ones.
        periods: In the unit of the times. With any, only the fullest stretch of six times the
            longest is drawn.

    Returns:
        The axes.

    Raises:
        InputError: If there is no sample, the times don't fit, or a period is not positive.
    """
    return _plot_samples(samples_of(values, times, []), ax, periods=periods)


def _plot_samples(
    samples: Samples, ax: Axes | None = None, *, periods: Sequence[float] = ()
) -> Axes:
    """Draw the picture of `plot_signal` from parsed samples, and return the axes."""
    table, clock, trials = samples.table, samples.one_clock(), samples.trial_of_row
    rows = np.flatnonzero(np.isfinite(clock) & np.isfinite(table).any(axis=1))
    if not len(rows) or not all(0 < period < np.inf for period in periods):
        raise InputError("this needs some samples, and periods that are positive numbers")
    if len(periods):
        rows = rows[np.argsort(clock[rows], kind="stable")]
        ends = clock[rows].searchsorted(clock[rows] + _TURNS * max(periods), side="right")
        ends = np.minimum(ends, trials[rows].searchsorted(trials[rows], side="right"))
        start = int(np.argmax(ends - np.arange(len(rows))))
        rows = rows[start : ends[start]]
    ax, rows = axes_or_new(ax), rows[np.argsort(clock[rows], kind="stable")]
    width = 0.8 if len(periods) else 0.4
    count, clock, table = table.shape[1], clock[rows], table[rows, :_MOST_CHANNELS]
    firsts = np.flatnonzero(np.diff(trials[rows])) + 1
    for i, channel in enumerate(table.T):
        if count > 1:
            low, high = np.fmin.reduce(channel), np.fmax.reduce(channel)
            channel = 0.9 * ((channel - low) / (high - low or 1) - 0.5) - i
        ax.plot(*_broken_line(clock, channel, firsts), color="0.25", linewidth=width)
    if count > 1:
        ax.set_yticks(-np.arange(table.shape[1]), [str(i + 1) for i in range(table.shape[1])])
    ax.set_ylabel("value" if count == 1 else f"channel, of {count}")
    borders = clock[firsts]
    if 0 < len(borders) < _MOST_BORDERS:
        ax.vlines(borders, 0, 1, transform=ax.get_xaxis_transform(), color=colour(5), linewidth=0.8)
    unit = "time" if samples.has_times else "sample"
    ax.set_xlabel(f"{unit}, through {len(borders) + 1} trials" if len(borders) else unit)
    ax.set_title("Its periods" if len(periods) else "The signal")
    ax.margins(x=0)
    _mark_periods(ax, periods, clock[0], clock[-1])
    return ax


def _broken_line(
    clock: np.ndarray, channel: np.ndarray, firsts: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Return the times and the values of the line that draws one channel, with NaN at each break.

    The line breaks at gaps in `clock`, and before each of `firsts`, the rows that start a trial
    other than the first. A long channel is reduced to the extremes of short stretches.
    """
    repeats = 1
    if len(clock) > _MOST_SAMPLES:
        starts = np.union1d(np.arange(0, len(clock), 2 * len(clock) // _MOST_SAMPLES), firsts)
        firsts, repeats = starts.searchsorted(firsts), 2
        extremes = np.fmin.reduceat(channel, starts), np.fmax.reduceat(channel, starts)
        clock, channel = clock[starts], np.column_stack(extremes).ravel()
    steps = np.diff(clock)
    usual = np.median(steps[steps > 0]) if steps.any() else np.inf
    gaps = repeats * np.union1d(np.flatnonzero(steps > _GAP * usual) + 1, firsts)
    return np.insert(clock.repeat(repeats), gaps, np.nan), np.insert(channel, gaps, np.nan)


def _mark_periods(ax: Axes, periods: Sequence[float], start: float, end: float) -> None:
    """Draw a ruler above the signal for each period, with ticks a period apart from `start`."""
    low, high = ax.get_ylim()
    row = 0.2 * (high - low)
    for i, period in enumerate(periods):
        height = high + row * (len(periods) - i - 0.8)
        marks = start + period * np.arange(min((end - start) // period + 1, _MOST_SAMPLES))
        ax.plot(marks, np.full(len(marks), height), "|-", color=colour(i), linewidth=1)
        offset: dict[str, Any] = {"xytext": (4, 4), "textcoords": "offset points"}
        ax.annotate(f"$T_{{{i + 1}}}$ = {period:.4g}", (start, height), color=colour(i), **offset)
    ax.set_ylim(low, high + row * len(periods))
    if len(periods):
        ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])


def _plot_departures(found: SignalReport, ax: Axes) -> Axes:
    """Draw how far each angle is ahead of a steady rotation, in each stretch of the signal."""
    grid = found.signal
    slots, angles = grid.slots[found.is_whole], np.full((len(grid.values), found.dim), np.nan)
    angles[slots] = found.angles[found.is_whole]
    ahead = departures(
        angles, np.array(found.frequencies) * grid.step, np.unique(slots), grid.starts
    )
    for i, angle in enumerate(ahead.T):
        line = _broken_line(np.arange(len(angle), dtype=float), angle, grid.starts[1:])
        ax.plot(*line, color=colour(i), label=f"angle {i + 1}")
    ax.axhline(0, color="0.6", linewidth=0.8)
    ax.set(xlabel="sample", ylabel="radians", title="Ahead of a steady rotation")
    ax.margins(x=0)
    ax.legend()
    return ax


def plot_shuffles(test: ShuffleTest, ax: Axes | None = None) -> Axes:
    """Draw the lengths of the shuffles' best intervals, beside that of the data.

    Args:
        test: The outcome of `shuffle_test`, or the `test` of a recording's report.
        ax: The Matplotlib axes to draw in; by default new ones.

    Returns:
        The axes.

    Raises:
        InputError: If it is no shuffle test.
    """
    if not isinstance(test, ShuffleTest):
        raise InputError(f"expected a shuffle test, not {type(test).__name__}")
    ax, lengths = axes_or_new(ax), np.append(test.shuffled, test.observed)
    longest = lengths[np.isfinite(lengths)].max(initial=0) or 1.0
    shown = np.minimum(lengths, 1.15 * longest)
    ax.hist(shown[:-1], bins=24, range=(0, 1.2 * longest), color="0.6", label="shuffles")
    ax.axvline(shown[-1], color=colour(5), linewidth=2, label="data")
    if np.isinf(lengths).any():
        ax.text(
            1.15 * longest, 1, "∞", ha="center", va="bottom", transform=ax.get_xaxis_transform()
        )
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.set(xlabel="length of the best interval", ylabel="shuffles")
    ax.set_title(f"{len(test.shuffled)} shuffles, $p$ = {test.p_value:.2g}")
    ax.legend(loc="upper center")
    return ax


def save_signal(
    found: SignalReport, path: PathLike, values: ArrayLike, times: ArrayLike | None = None
) -> None:
    """Write the figure of a signal: its torus test, its windows, the samples and their periods.

    Angles that wander have no periods, and their departures from steady rotation are drawn instead.

    Args:
        found: The result of `analyse_signal`.
        path: A .png, .svg or .pdf file.
        values: The samples that it was given.
        times: Their times, if it was given any.

    Raises:
        InputError: If the samples are not those of the result, or the file can't be written.
    """
    samples = samples_of(values, times, [])
    table = samples.table
    if len(table) != len(found.signal.slots):
        raise InputError(f"this result is of {len(found.signal.slots)} samples, not {len(table)}")
    used = np.where(found.signal.slots[:, None] < 0, np.nan, table)
    draw = partial(_plot_samples, samples._replace(table=used))
    below: list[Panel] = [draw]
    if found.steady:
        below.append(partial(draw, periods=[1 / frequency for frequency in found.frequencies]))
    elif found:
        below.append(partial(_plot_departures, found))
    angles = found.angles[found.is_whole] if found else None
    points = found.points[found.is_whole]
    write_finding(found.report, path, points, angles, below, signal.title(found))


def save_recording(found: RecordingReport, path: PathLike) -> None:
    """Write the figure of a recording: its torus test, its time bins, its shuffles and four cells.

    The same follows for each module, unless that is the whole population.

    Args:
        found: The result of `analyse_recording`, or one of its `modules`.
        path: A .png, .svg or .pdf file.

    Raises:
        InputError: If its recipe doesn't place every time bin, or the file can't be written.
    """
    if found.prepared.every_point is None:
        raise InputError("this figure needs a recipe that places every time bin")
    every = angles_of_each(found)
    if not recording.has_parts(found):
        points, angles, below = _points_angles_and_panels(found, every[0])
        write_finding(found.report, path, points, angles, below, recording.title(found))
        return
    parts = []
    for each, own in zip((found, *found.modules), every, strict=True):
        points, angles, below = _points_angles_and_panels(each, own)
        panels = finding_panels(each.report, points, angles)
        parts.append([panels, below] if below else [panels])
    width = max(figure_size(found.report, rows[0], None)[0] for rows in parts)
    heights = [sum(_ROW_HEIGHTS[: len(rows)]) for rows in parts]
    with figure_file(path, (width, sum(heights))) as figure:
        places = figure.subfigures(len(parts), squeeze=False, height_ratios=heights)[:, 0]
        for place, rows, title in zip(places, parts, recording.titles(found), strict=True):
            place.suptitle(title, size="x-large", weight="bold")
            ratios = _ROW_HEIGHTS[: len(rows)]
            strips = place.subfigures(len(rows), squeeze=False, height_ratios=ratios)
            for strip, panels in zip(strips[:, 0], rows, strict=True):
                arrange(strip, panels, None)


def _points_angles_and_panels(
    found: RecordingReport, angles: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray | None, list[Panel]]:
    """Return the points and the angles of a recording's used time bins, and the panels to go below.

    `angles` has a row for every time bin, or is None. The panels show the shuffles, if there was a
    shuffle test, and a few cells' firing, if there are angles.
    """
    assert found.prepared.every_point is not None
    below: list[Panel] = [] if found.test is None else [partial(plot_shuffles, found.test)]
    if angles is not None:
        angles = angles[found.is_used]
        below += firing_panels(angles, found.recording.rates[found.is_used], found.recording.cells)
    return found.prepared.every_point[found.is_used], angles, below
