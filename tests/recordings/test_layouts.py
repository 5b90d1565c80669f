"""Spikes, rates and positions in the layouts of other programs."""

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from cupfilt import InputError
from cupfilt.recordings import Recording, read_positions, read_recording
from cupfilt.signals import read_signal, regular_signal

COUNTS = 1 + np.random.default_rng(0).poisson(1, (60, 8))
MIDDLES = 20.05 + np.arange(60) / 10
TRAINS = [np.repeat(MIDDLES, cell) for cell in COUNTS.T]
UNITS = np.repeat(np.arange(8), COUNTS.sum(axis=0))
X, Y = 50 + 30 * np.sin(MIDDLES), 50 + 30 * np.cos(MIDDLES)


@pytest.fixture
def csv(tmp_path):
    def write(columns, end=""):
        (tmp_path / "x").write_text(pd.DataFrame(columns).to_csv(index=False) + end)
        return tmp_path / "x"

    return write


@pytest.mark.parametrize(
    "columns",
    [
        {"vel_x": Y, "vel_y": X, "x": X, "y": Y},
        {"Rotation X": Y, "Rotation Y": X, "Position X": X, "Position Y": Y},
        {"xpos": X, "ypos": Y, "hd": X},
        {"x_in": X / 2.54, "y_ft": Y / 30.48},
        {"x_in_m": X / 100, "y_microns": Y * 1e4},
    ],
    ids=lambda columns: next(iter(columns)),
)
@pytest.mark.parametrize(("start", "rate"), [(0, 1), (1.7e9, 1000)])
def test_positions(csv, columns, start, rate):
    times, places = read_positions(csv({"timestamp": rate * (start + MIDDLES)} | columns))
    assert times - start == pytest.approx(MIDDLES) and places == pytest.approx(np.c_[X, Y])


def test_units_in_attributes(tmp_path):
    columns = {"t": (1000 * MIDDLES, "ms"), "x": (X / 100, "m"), "y": (10 * Y, "mm")}
    with h5py.File(tmp_path / "x", "w") as file:
        for name, (values, unit) in columns.items():
            file.create_dataset(name, data=values).attrs["units"] = unit
    times, places = read_positions(tmp_path / "x")
    assert times == pytest.approx(MIDDLES) and places == pytest.approx(np.c_[X, Y])
    dataset = xr.Dataset({name: ("t", x, {"units": unit}) for name, (x, unit) in columns.items()})
    recording = Recording.from_spikes(TRAINS)
    expected = recording.with_positions(MIDDLES, np.c_[X, Y]).speed
    assert recording.with_positions(dataset).speed == pytest.approx(expected, nan_ok=True)


def test_times_beside_an_array_or_an_object(tmp_path):
    hours = np.delete(np.arange(130), [5, 6, 70])
    dates, tone = pd.Timestamp("2021-03-01") + pd.to_timedelta(hours, "h"), np.sin(hours)
    np.savez(tmp_path / "x.npz", time=np.array(dates.astype(str), "U"), tone=tone)
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file["time"], file["tone"] = list(dates.astype(str)), tone
    for name in "x.npz", "x.h5":
        assert read_signal(tmp_path / name).times.tolist() == (3600 * hours).tolist()
    for signal in (
        xr.DataArray(tone, dims="obs", coords={"time": ("obs", dates)}),
        xr.DataArray(tone[:, None, None], dims=["time", "lat", "lon"], coords={"time": dates}),
        pd.Series(tone, pd.IntervalIndex.from_arrays(hours, hours + 1)),
    ):
        assert regular_signal(signal).slots.tolist() == hours.tolist()


def test_spikes(csv, tmp_path):
    np.savez(tmp_path / "each.npz", *TRAINS)
    rows = [",".join(map(str, [cell + 1, *train])) for cell, train in enumerate(TRAINS)]
    (tmp_path / "rows").write_text("\n".join(rows))
    summed = csv({"unit": UNITS, "time": np.concatenate(TRAINS)}, "Mean,23.1\nSD,1.7\n")
    with h5py.File(tmp_path / "named", "w") as file:
        file["unit_name"], file["time"] = [f"{k:>50}" for k in UNITS], np.concatenate(TRAINS)
    for path in tmp_path / "each.npz", tmp_path / "named", tmp_path / "rows", summed:
        assert read_recording(path).rates == pytest.approx(10 * COUNTS)
    late = pd.Timestamp("2021-03-01 23:59:37") + pd.to_timedelta(np.concatenate(TRAINS), "s")
    at_midnight = csv({"unit": UNITS, "time": late.strftime("%H:%M:%S.%f")})
    assert read_recording(at_midnight).rates == pytest.approx(10 * COUNTS)


def test_units_that_each_channel_numbers_anew_are_not_merged(csv):
    with pytest.raises(InputError, match=r"several values in column 1 \(Channel\)"):
        read_recording(csv({"Channel": UNITS // 2, "Unit": UNITS % 2, "t": np.concatenate(TRAINS)}))


def test_rates_under_the_numbers_of_their_cells(csv):
    path = csv(dict(zip(range(3, 59, 7), 20 * COUNTS.T, strict=True)))
    assert read_recording(path).rates == pytest.approx(20 * COUNTS)


def test_labels_beside_the_data_change_nothing(csv, tmp_path):
    np.savez(tmp_path / "x.npz", rates=COUNTS, t=MIDDLES, trial_id=["a", "b"] * 30)
    assert read_recording(tmp_path / "x.npz").rates == pytest.approx(COUNTS)
    np.savez(tmp_path / "y.npz", rates=COUNTS, cell=list("abcdefgh"), depth=X[:8])
    assert read_recording(tmp_path / "y.npz").rates == pytest.approx(COUNTS)
    peaks = 2 * UNITS + np.arange(len(UNITS)) % 2
    path = csv({"unit": UNITS, "time": np.concatenate(TRAINS), "channel": peaks})
    assert read_recording(path).rates == pytest.approx(10 * COUNTS)
