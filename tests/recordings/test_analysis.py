from dataclasses import dataclass, field

import numpy as np
import pytest
from pynapple import IntervalSet, Ts, TsGroup

from cupfilt import InputError, datasets
from cupfilt.coordinates import agreement
from cupfilt.recordings import (
    Denoising,
    Pipeline,
    Recording,
    analyse_recording,
    bin_spikes,
    shuffle_test,
    smooth,
    speed_from_positions,
)

MODULE = datasets.grid_cells(80, 600, dt=0.05)
SPIKES = MODULE.spikes()
SMALL = Pipeline(
    0.05, 0.1, active=2000, points=400, density_neighbours=200, distance_neighbours=260
)


@pytest.mark.parametrize(("recipe", "step"), [("denoising", 2), (SMALL, 1)])
def test_from_spikes_to_angles_for_every_bin(recipe, step):
    named = {f"c{i}": x[:, None] + 7000 for i, x in enumerate(SPIKES)}
    found = analyse_recording(named, recipe, shuffles=1, n_jobs=1, search=False)
    assert found and not found.report.intervals[0].brief and found.p_value == 1 / 2
    assert agreement(found.angles, MODULE.angles[::step]) > 0.85
    assert found.prepared.every_point[found.prepared.bins] == pytest.approx(found.prepared.points)


def test_a_ring_is_no_torus():
    ring = datasets.head_direction_cells(60, 300, dt=0.1)
    found = analyse_recording(ring.spikes(), search=False)
    assert not found and found.p_value == 1
    found = analyse_recording(ring.spikes(), dim=1, shuffles=0, search=False)
    assert agreement(found.angles, ring.angles) > 0.9


def test_cells_are_rolled_after_smoothing_and_after_slow_bins_are_dropped():
    @dataclass(frozen=True)
    class Spy(Pipeline):
        seen: list = field(default_factory=list)

        def filtration(self, activity):
            self.seen.append(activity)
            return datasets.flat_torus().rips(20)

    spy, speed = Spy(), np.arange(500) % 7
    shuffle_test(MODULE.rates[:500], spy, 1, speed=speed, n_jobs=1)
    data, rolled = spy.seen
    assert (data == smooth(MODULE.rates[:500])[speed > 2.5]).all() and (data != rolled).any()
    assert (np.sort(rolled, axis=0) == np.sort(data, axis=0)).all()


def test_a_subclass_with_its_own_way_is_still_called():
    class Fixed(Pipeline):
        def __call__(self, rates, speed=None):
            return datasets.flat_torus().rips(80)

    test = shuffle_test(np.eye(10), Fixed(), 1, n_jobs=1)
    assert test.observed == test.shuffled[0] > 0


def test_epochs_and_pauses():
    train = np.append(np.arange(0.5, 10), np.arange(20.5, 30)) - 5
    recording = Recording.from_spikes([train], 1, epochs=[(-3, 2), (4, 22)])
    expected = [*np.arange(-2.5, 2), 4.5, *np.arange(15.5, 22)]
    assert recording.times[recording.valid].tolist() == expected
    assert "5 spikes before or after the epochs left out" in recording.notes


def test_a_group_as_pynapple_keeps_it():
    group = TsGroup(dict(enumerate(map(Ts, SPIKES[:20]), 5)), IntervalSet([0, 20], [10, 30]))
    recording = Recording.from_spikes(group)
    assert recording.cells[0] == 5 and not recording.valid[100:200].any()
    assert (recording.rates[:100] == bin_spikes(SPIKES[:20], 0.1)[:100]).all()


def test_speed_is_that_of_the_path_smoothed_by_a_second():
    """Smoothing shrinks a circle run at ω by exp(−ω² / 2)."""
    times = np.arange(7000, 7100, 0.02)
    path = 10 * np.column_stack([np.cos(times), np.sin(times)])
    path[::7] = np.nan
    speed = speed_from_positions(times, path, [7050, 6000])
    assert speed[0] == pytest.approx(10 * np.exp(-0.5), rel=0.01) and np.isnan(speed[1])
    with pytest.raises(InputError, match="one clock"):
        speed_from_positions(times, path, [1, 2])


def test_only_valid_and_moving_bins_are_used():
    speed, valid = np.arange(12_000) % 7, np.arange(12_000) < 3000
    bins = Denoising().prepare(MODULE.rates, speed, valid=valid).bins
    assert bins.tolist() == np.flatnonzero(valid & (speed > 2.5)).tolist()


def test_misuse():
    with pytest.raises(InputError, match="transposed"):
        Recording.from_rates(MODULE.rates.T)
    with pytest.raises(InputError, match="3 cells are too few"):
        analyse_recording(SPIKES[:3])
    with pytest.raises(InputError, match="denoising, published"):
        analyse_recording(SPIKES, "best")
