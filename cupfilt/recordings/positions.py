"""An animal's tracked path, converted to seconds and cm, and the speed along it.

Recipes use the speed to leave out the time bins in which the animal rests.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
from numpy.typing import ArrayLike

from cupfilt.errors import InputError
from cupfilt.parsing.objects import index_of, table_of_object
from cupfilt.parsing.series import Clock, series_in, times_in
from cupfilt.parsing.table import Table, are_whole
from cupfilt.runtime.checks import as_reals
from cupfilt.runtime.language import can_set, named, speaking
from cupfilt.runtime.notes import warn

Times = ArrayLike | Sequence[date | timedelta]
"""Times as numbers, dates or durations."""
_CENTIMETRES = {"m": 100, "meter": 100, "cm": 1, "centimeter": 1, "mm": 0.1, "millimeter": 0.1}
_CENTIMETRES |= dict.fromkeys(["um", "µm", "μm", "micron", "micrometer"], 1e-4)
_CENTIMETRES |= {"inch": 2.54, "inche": 2.54, "ft": 30.48, "feet": 30.48}
"""The length in cm of each unit, by its name less any final s."""
_NOT_COORDINATES = {
    "vel",
    "velocity",
    "speed",
    "acc",
    "accel",
    "acceleration",
    "rot",
    "rotation",
    "gyro",
}
"""Words that mark a column such as `x_velocity` as something other than a coordinate."""
_NO_PATH = "the positions need a column of times and one to three of coordinates"
_UNIX_TIMES = 1e9, 2.2e9
"""The range of plausible Unix times: the seconds from 1970 to 2001, and to 2039."""
_PIXELS = {"px", "pix", "pixel", "pixels"}
_LONG_GAP_STEPS, _LONG_GAP_SIGMAS = 20, 10
"""A gap in the tracking is long if it exceeds both this many usual steps and this many deviations
of the smoothing. Nothing is known of the speed across such a gap."""
_STEPS_IN_SIGMA = 50
"""The most samples that are kept in one deviation of the smoothing. Finer tracking is averaged
first, since the cost of smoothing a sample grows with the samples under the Gaussian."""


def path_in(
    table: Table, frame_rate: float | None = None, cm_per_unit: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the times in seconds and the coordinates in cm of the path that a table holds.

    Of several tracked points, the first is taken. The settings are those of `read_positions`.
    """
    for name, value in ("frame_rate", frame_rate), ("cm_per_unit", cm_per_unit):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{named(name)} must be positive, not {value}")
    places, columns, clock = series_in(table, _coordinate_columns(table) or None, None, [])
    if places.shape[1] > 3:
        raise InputError(_NO_PATH)
    times = _seconds_of_rows(clock, len(places), frame_rate)
    return times, places * [cm_per_unit or _centimetres(table, j) for j in columns]


def _coordinate_columns(table: Table) -> list[int]:
    """Return the columns, counted from 1, of the first tracked point's x, y and z.

    If no column is named for an axis, all columns are taken when the table is indexed by time,
    and otherwise none.
    """
    each = [_columns_along(table, axis) for axis in "xyz"]
    axes = [columns[0] + 1 for columns in each if columns]
    if not axes and table.index and table.index.timed:
        axes = list(range(1, table.width + 1))
    if len(each[0]) > 1:
        warn(f"of {len(each[0])} tracked points, that in {table.called(each[0][0])} is taken")
    return axes


def _seconds_of_rows(clock: Clock | None, count: int, frame_rate: float | None) -> np.ndarray:
    """Return the time in seconds of each of `count` rows, from their clock or the frame rate."""
    if clock is None:
        if not frame_rate:
            raise InputError(_NO_PATH)
        return np.arange(count) / frame_rate
    if clock.counts_rows and frame_rate is None:
        advice = f"give {named('frame_rate')}" if can_set("frame_rate") else "give their times"
        raise InputError(f"the positions are by frame number, in {clock.name}: {advice}")
    # Times with fractions can't be frame numbers, so the frame rate doesn't apply to them.
    own_rate = frame_rate if are_whole(np.nan_to_num(clock.times)) else None
    return clock.absolute / (clock.rate or _unix_rate(clock.times[0]) or own_rate or 1)


def _unix_rate(time: float) -> float | None:
    """Return the units in a second if a time looks like ms, µs or ns since 1970, or else None."""
    low, high = _UNIX_TIMES
    return next((rate for rate in (1e3, 1e6, 1e9) if low < time / rate < high), None)


def _columns_along(table: Table, axis: str) -> list[int]:
    """Return the columns that hold coordinates along the axis "x", "y" or "z".

    A column whose whole name is that of the axis comes first.
    """
    columns = table.having([axis, f"{axis}pos", f"pos{axis}"])
    places = [j for j in columns if not table.words(j) & _NOT_COORDINATES]
    return sorted(places, key=lambda j: table.name(j).lower() != axis)


def _centimetres(table: Table, j: int) -> float:
    """Return the length in cm of the unit of column `j`, or 1 if the column states no unit.

    The unit may stand in brackets or be a word of the column's name. One of unknown length, such as
    a pixel, raises an `InputError`.
    """
    words, stated = table.words(j), table.unit(j).lower()
    if stated == "in" or table.name(j).endswith("_in"):  # but not the "in" of x_in_cm
        stated = "inch"
    units = [stated] if stated not in ("", "x", "y", "z") else sorted(words & _PIXELS)
    if not units and table.having(["likelihood"]):
        units = ["pixels"]  # as DeepLabCut writes them
    for unit in units or sorted(words):
        if scale := _CENTIMETRES.get(re.sub("tre$", "ter", unit.removesuffix("s"))):
            return scale
    if not units:
        return 1
    advice = f"give {named('cm_per_unit')}" if can_set("cm_per_unit") else "convert them to cm"
    raise InputError(f"the positions are in {units[0][:40]!r}, of unknown length: {advice}")


def path_of_object(times: Times | None, positions: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the times in seconds and the coordinates in cm of a path given as Python objects.

    `positions` is an array, or an object of pandas, xarray, pynapple or Neo, which may state its
    unit. `times` may be None if that object has its own.
    """
    index = None if times is None else index_of(times)
    table, attributes = table_of_object(positions, in_time=True), getattr(positions, "attrs", {})
    unit = getattr(positions, "dimensionality", None) or attributes.get("units")
    if table is None:
        places = as_reals(positions, "the positions must be a rectangular table of real numbers")
        if index is None or not places.ndim or not places.size:
            raise InputError("a speed needs times, and a position for each")
        table = Table(places.reshape(len(places), -1))
        if not unit:
            return times_in(index, 0).absolute, table.values
    if unit and str(unit) != "dimensionless":
        table = replace(table, names=[f"{table.name(j)} ({unit})" for j in range(table.width)])
    with speaking({}):  # no setting applies to an object, so no message may advise one
        return path_in(replace(table, index=index or table.index))


def speed_along(clock: np.ndarray, path: np.ndarray, at: np.ndarray, sigma: float) -> np.ndarray:
    """Compute the speed along a path, from its velocity after Gaussian smoothing.

    Each run of samples between long gaps is treated alone, so that a wild time stamp spoils no
    other sample.

    Args:
        clock: The time of each sample, strictly rising.
        path: A row of finite coordinates for each sample.
        at: The times at which the speed is wanted.
        sigma: The deviation of the Gaussian, in seconds.

    Returns:
        The speed at each time of `at`; NaN outside the tracking and in its long gaps.
    """
    from scipy.ndimage import gaussian_filter1d

    usual = float(np.quantile(np.diff(clock), 0.5, method="lower"))
    is_gap = np.diff(clock) > max(_LONG_GAP_STEPS * usual, _LONG_GAP_SIGMAS * sigma)
    knots, speeds, lone = [], [], []
    for rows in np.split(np.arange(len(clock)), np.flatnonzero(is_gap) + 1):
        times = clock[rows]
        if len(rows) == 1:
            lone.append(times[0])
            continue
        count = int((times[-1] - times[0]) / max(usual, sigma / _STEPS_IN_SIGMA)) + 2
        even, step = np.linspace(times[0], times[-1], count, retstep=True)
        groups = np.rint((times - times[0]) / step).astype(np.int64)
        sizes = np.bincount(groups)
        means = [
            np.bincount(groups, x)[sizes > 0] / sizes[sizes > 0] for x in (times, *path[rows].T)
        ]
        velocity = [np.gradient(np.interp(even, means[0], axis), step) for axis in means[1:]]
        smoothed = gaussian_filter1d(np.array(velocity), min(sigma / step, count), axis=1)
        # A knot of NaN just after the run keeps the speed from being interpolated across the gap.
        knots += [even, np.nextafter(times[-1:], np.inf)]
        speeds += [np.linalg.norm(smoothed, axis=0), np.full(1, np.nan)]
    if lone:
        warn(
            f"positions far in time from all others are left out: {len(lone)}, as at {lone[0]:g} s"
        )
    return np.interp(at, np.concatenate(knots), np.concatenate(speeds), np.nan, np.nan)
