"""A tracked path in seconds and cm, and the speed along it."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.objects import index_of, table_of_object
from cupfilt.parsing.series import series_in, times_in
from cupfilt.parsing.table import Table, are_whole
from cupfilt.runtime.checks import as_reals
from cupfilt.runtime.language import can_set, named, speaking
from cupfilt.runtime.notes import warn

_CENTIMETRES = {"m": 100, "meter": 100, "cm": 1, "centimeter": 1, "mm": 0.1, "millimeter": 0.1}
_CENTIMETRES |= dict.fromkeys(["um", "µm", "μm", "micron", "micrometer"], 1e-4)
_CENTIMETRES |= {"inch": 2.54, "inche": 2.54, "ft": 30.48, "feet": 30.48}
_NO_PLACE = {"vel", "velocity", "speed", "acc", "accel", "acceleration", "rot", "rotation", "gyro"}
_UNIX_TIMES = 1e9, 2.2e9
"""The seconds from 1970 to 2001 and to 2039."""
_PIXELS = {"px", "pix", "pixel", "pixels"}
_LONG_GAP_STEPS, _LONG_GAP_SIGMAS = 20, 10
"""Across a gap of more steps and more deviations than these, nothing is known of the speed."""
_STEPS_IN_SIGMA = 50
"""Finer tracking is averaged first, since smoothing costs its width for each sample."""


def path_in(
    table: Table, frame_rate: float | None = None, cm_per_unit: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The times and the places. Of several tracked points, the first is taken."""
    for name, value in ("frame_rate", frame_rate), ("cm_per_unit", cm_per_unit):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{named(name)} must be positive, not {value}")
    each = [_along(table, axis) for axis in "xyz"]
    axes = [columns[0] + 1 for columns in each if columns]
    if not axes and table.index and table.index.timed:
        axes = list(range(1, table.width + 1))
    if len(each[0]) > 1:
        warn(f"of {len(each[0])} tracked points, that in {table.called(each[0][0])} is taken")
    places, columns, clock = series_in(table, axes or None, None, [])
    if clock is None and frame_rate and places.shape[1] <= 3:
        times = np.arange(len(places)) / frame_rate
    elif clock is None or places.shape[1] > 3:
        raise InputError("the positions need a column of times and one to three of coordinates")
    elif clock.counts_rows and frame_rate is None:
        advice = f"give {named('frame_rate')}" if can_set("frame_rate") else "give their times"
        raise InputError(f"the positions are by frame number, in {clock.name}: {advice}")
    else:
        # Fractions are seconds already, whatever the frame rate is.
        own_rate = frame_rate if are_whole(np.nan_to_num(clock.times)) else None
        times = clock.absolute / (clock.rate or _unix_rate(clock.times[0]) or own_rate or 1)
    return times, places * [cm_per_unit or _centimetres(table, j) for j in columns]


def _unix_rate(time: float) -> float | None:
    """Of a time in ms, µs or ns since 1970."""
    low, high = _UNIX_TIMES
    return next((rate for rate in (1e3, 1e6, 1e9) if low < time / rate < high), None)


def _along(table: Table, axis: str) -> list[int]:
    """The columns that hold places along an axis, with any that is named just so first."""
    columns = table.having([axis, f"{axis}pos", f"pos{axis}"])
    places = [j for j in columns if not table.words(j) & _NO_PLACE]
    return sorted(places, key=lambda j: table.name(j).lower() != axis)


def _centimetres(table: Table, j: int) -> float:
    """In a column's unit, which may stand in brackets or be a word of its name."""
    words, stated = table.words(j), table.unit(j).lower()
    if stated == "in" or table.name(j).endswith("_in"):  # elsewhere it is a word, as in x_in_cm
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


def path_of_object(times: Any, positions: Any) -> tuple[np.ndarray, np.ndarray]:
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
    """Each stretch between long gaps stands alone, so a wild time stamp spoils no other row."""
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
        knots += [even, np.nextafter(times[-1:], np.inf)]
        speeds += [np.linalg.norm(smoothed, axis=0), np.full(1, np.nan)]
    if lone:
        warn(
            f"positions far in time from all others are left out: {len(lone)}, as at {lone[0]:g} s"
        )
    return np.interp(at, np.concatenate(knots), np.concatenate(speeds), np.nan, np.nan)
