"""Objects of the real libraries are read as their files are."""

import warnings

import neo
import numpy as np
import pandas as pd
import pyarrow
import pynapple as nap
import pytest
import quantities as pq
import xarray as xr

from cupfilt import InputError, InputWarning
from cupfilt.filtrations import Alpha, DistanceToMeasure, VietorisRips, Witness
from cupfilt.geometry import denoise
from cupfilt.recordings import Recording, analyse_recording, speed_from_positions
from cupfilt.signals import analyse_signal, regular_signal

SLOTS = np.flatnonzero(np.arange(400) % 7 < 5)
SECONDS, TONE = 2.0 * SLOTS, np.sin(SLOTS / 5)
DATES = pd.Timestamp("2021-03-28 00:55", tz="UTC") + pd.to_timedelta(SECONDS, "s")
LOCAL, NAIVE = DATES.tz_convert("Europe/Paris"), DATES.tz_localize(None)  # the clocks go forward


class Tensor:
    """As PyTorch's, which NumPy can convert only once it is detached."""

    def __init__(self, array, is_tracked=True):
        self._array, self._is_tracked = array, is_tracked

    def detach(self):
        return Tensor(self._array, False)

    def cpu(self):
        return self

    def __array__(self, dtype=None, copy=None):
        if self._is_tracked:
            raise RuntimeError("it requires grad")
        return np.array(self._array, dtype)


SIGNALS = {
    "series": lambda: [pd.Series(TONE, LOCAL)],
    "seconds": lambda: [pd.Series(TONE, SECONDS)],
    "shuffled": lambda: [pd.Series(TONE, LOCAL).sample(frac=1, random_state=0)],
    "durations": lambda: [pd.Series(TONE, DATES - DATES[0])],
    "periods": lambda: [pd.Series(TONE, NAIVE.to_period("s"))],
    "text": lambda: [pd.Series(TONE, LOCAL.astype(str))],
    "column": lambda: [pd.DataFrame({"site": "a", "when": LOCAL, "level": TONE})],
    "nullable": lambda: [pd.DataFrame({"level": TONE, "t": SECONDS}).convert_dtypes()],
    "levels": lambda: [pd.Series(TONE, pd.MultiIndex.from_arrays([["a"] * len(TONE), LOCAL]))],
    "given": lambda: [pd.Series(TONE, SLOTS**2), pd.Series(LOCAL)],
    "datetimes": lambda: [TONE, list(LOCAL.to_pydatetime())],
    "xarray": lambda: [xr.DataArray([TONE], {"time": NAIVE}, ["channel", "time"])],
    "dataset": lambda: [xr.Dataset({"level": ("time", TONE)}, {"time": SECONDS})],
    "pynapple": lambda: [nap.Tsd(SECONDS, TONE)],
    "frame": lambda: [nap.TsdFrame(1000 * SECONDS, TONE[:, None], time_units="ms")],
    "neo": lambda: [neo.IrregularlySampledSignal(1000 * SECONDS * pq.ms, TONE, units="mV")],
    "tensor": lambda: [Tensor(TONE), Tensor(SECONDS)],
}


@pytest.mark.parametrize("name", SIGNALS)
def test_a_signal_keeps_its_gaps(name):
    signal = regular_signal(*SIGNALS[name]())
    assert signal.has_times and signal.step == 2 and sorted(signal.slots) == SLOTS.tolist()
    assert signal.values[SLOTS, 0] == pytest.approx((TONE - TONE.mean()) / TONE.std())


def test_an_index_that_only_counts():
    assert not regular_signal(pd.Series(TONE)).has_times
    assert not regular_signal(pd.concat([pd.Series(TONE)] * 2)).has_times
    assert regular_signal(pd.Series(TONE, SLOTS)).slots.tolist() == SLOTS.tolist()


@pytest.mark.parametrize(("unit", "days"), [("M", 365.25 / 12), ("Y", 365.25)])
def test_months_and_years(unit, days):
    signal = regular_signal(TONE, np.arange(len(TONE)).astype(f"M8[{unit}]"))
    assert signal.step == pytest.approx(days * 86400, rel=1e-3) and len(signal.values) == len(TONE)


def test_one_tone_on_weekdays_is_a_circle():
    days = pd.bdate_range("2015-01-01", periods=1200, tz="America/New_York")
    tone = pd.Series(np.sin(2 * np.pi * (days - days[0]).days / 45.3), days)
    found = analyse_signal(tone, windows=[60], landmarks=150)
    assert found.has_times and found.frequencies == pytest.approx([1 / 45.3 / 86400], rel=0.01)


POINTS = np.random.default_rng(0).normal(size=(40, 3))
FRAME = pd.DataFrame(POINTS, columns=["a", "b", "c"])


@pytest.mark.parametrize(
    "points_of",
    [
        lambda x: VietorisRips(x).facts.points.space.points,
        lambda x: Alpha(x).facts.points.space.points,
        lambda x: Witness(x, 10).facts.points.space.points,
        lambda x: DistanceToMeasure(x).facts.points.space.points,
        lambda x: denoise(x).moved,
    ],
)
@pytest.mark.parametrize(
    "column", [{"Unnamed: 0": range(40)}, {"time": NAIVE[:40]}, {"kind": ["a", "b"] * 20}]
)
def test_what_is_no_coordinate_is_left_out_with_a_warning(points_of, column):
    with pytest.warns(InputWarning, match="column 1 .* left out"):
        found = points_of(pd.concat([pd.DataFrame(column), FRAME], axis=1))
    assert np.array_equal(found, points_of(POINTS))


def test_points_in_other_objects():
    records = FRAME.to_records(index=False)
    objects = [FRAME.set_index(NAIVE[:40]), xr.DataArray(POINTS), records, Tensor(POINTS)]
    objects.append(pyarrow.table(FRAME))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for data in *objects, nap.TsdFrame(SECONDS[:40], POINTS):
            assert np.array_equal(VietorisRips(data).space.points, POINTS)
    with pytest.warns(InputWarning, match="may be a label.*kept"):
        assert VietorisRips(FRAME.assign(k=[3, 9] * 20)).space.points.shape == (40, 4)
    with pytest.raises(InputError, match=r"row 1, column 2 \(b\): 'oops'"):
        VietorisRips(FRAME.assign(b=[0.5, "oops"] * 20))


COUNTS = 1 + np.random.default_rng(0).poisson(1, (60, 7))
MIDDLES = 70.05 + np.arange(60) / 10
TRAINS = [np.repeat(MIDDLES, cell) for cell in COUNTS.T]


def test_spikes_in_their_own_unit():
    segment = neo.Segment()
    segment.spiketrains = [neo.SpikeTrain(1000 * x, units="ms", t_stop=1e5) for x in TRAINS]
    units = np.repeat(np.arange(7), COUNTS.sum(axis=0))
    table = pd.DataFrame({"unit": units, "time (ms)": 1000 * np.concatenate(TRAINS)})
    group = nap.TsGroup(dict(enumerate(map(nap.Ts, TRAINS))), nap.IntervalSet(70, 80))
    tensors = list(map(Tensor, TRAINS))
    for spikes in tensors, segment, segment.spiketrains, list(segment.spiketrains), table, group:
        recording = Recording.from_spikes(spikes)
        assert recording.rates == pytest.approx(10 * COUNTS)
        assert recording.times == pytest.approx(MIDDLES)


def test_rates_with_their_own_times():
    in_ms = xr.Variable("time", 1000 * MIDDLES, {"units": "ms"})
    for rates in (
        pd.DataFrame(COUNTS, MIDDLES),
        pd.DataFrame(COUNTS, pd.to_timedelta(MIDDLES, "s")),
        pd.DataFrame(COUNTS).add_prefix("cluster_").assign(time=MIDDLES),
        xr.DataArray(COUNTS.T, {"time": in_ms}, ["cell", "time"]),
        nap.TsdFrame(MIDDLES, COUNTS),
        neo.AnalogSignal(COUNTS, units="Hz", sampling_period=100 * pq.ms, t_start=70050 * pq.ms),
    ):
        recording = Recording.from_rates(rates)
        assert recording.dt == 0.1 and recording.times == pytest.approx(MIDDLES)
        assert np.array_equal(recording.rates, COUNTS) and recording.columns == tuple(range(1, 8))
        with pytest.raises(InputError, match="from_rates"):
            analyse_recording(rates)
    assert Recording.from_rates(pd.DataFrame(COUNTS)[10:], 0.5).times[0] == 0.25


def test_positions_in_their_own_unit():
    times = np.arange(60, 90, 0.02)
    metres = np.column_stack([0.03 * times, 0.04 * times])
    recording = Recording.from_spikes(TRAINS)
    for path in (
        [pd.DataFrame(metres, times, ["x (m)", "y (m)"])],
        [pd.DataFrame({"t_ms": 1000 * times, "x": 100 * metres[:, 0], "y": 100 * metres[:, 1]})],
        [nap.TsdFrame(times, 100 * metres)],
        [neo.IrregularlySampledSignal(times * pq.s, 1000 * metres, units="mm")],
        [1000 * times * pq.ms, metres * pq.m],
        [Tensor(times), Tensor(100 * metres)],
    ):
        assert recording.with_positions(*path).speed == pytest.approx(5)


def test_a_wild_time_stamp_spoils_no_speed():
    times = np.arange(0, 100, 0.02)
    path, times[77] = 10 * np.column_stack([np.cos(times), np.sin(times)]), 1.7e9
    with pytest.warns(InputWarning, match=r"1\.7e\+09"):
        assert speed_from_positions(times, path, [50]) == pytest.approx(10 * np.exp(-0.5), rel=0.01)


def test_dense_and_noisy_tracking_is_averaged():
    """Smoothed sample by sample, these would take 10^11 steps."""
    times = np.arange(0, 100, 1e-4)
    path = 5 * times + np.random.default_rng(0).normal(size=len(times))
    assert speed_from_positions(times, path, [20, 50, 80]) == pytest.approx(5, rel=0.01)


def test_dated_trains_rates_epochs_and_positions_share_a_clock():
    def dated(seconds):
        return LOCAL[0] + pd.to_timedelta(seconds, "s")

    times = np.arange(0, 90, 0.1)
    path, epochs = pd.Series(4 * np.maximum(times - 60, 0), dated(times)), [list(dated([71, 73]))]
    trains = [dated(TRAINS[0]), dated(TRAINS[1][TRAINS[1] > 72])]
    counts = COUNTS[:, :2] * np.c_[np.ones(60), MIDDLES > 72]
    for recording in (
        Recording.from_spikes(trains, epochs=epochs),
        Recording.from_rates(pd.DataFrame(10 * counts, dated(MIDDLES)), epochs=epochs),
    ):
        assert recording.rates[recording.valid] == pytest.approx(10 * counts[10:30])
        assert recording.with_positions(path).speed == pytest.approx(4, rel=1e-4)


def test_a_date_in_the_index_and_its_hour_in_a_column():
    hours = pd.Timestamp("2021-03-01") + pd.to_timedelta(SLOTS, "h")
    frame = pd.DataFrame({"hour": hours.hour, "level": TONE}, hours.normalize())
    recording = Recording.from_rates(frame)
    assert np.array_equal(np.diff(recording.times), 3600 * np.diff(SLOTS))
    assert np.array_equal(recording.rates[:, 0], TONE)
