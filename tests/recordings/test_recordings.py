import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

from cupfilt import InputError, InputWarning, datasets, detect_torus, recordings


def test_simple_steps():
    assert recordings.bin_spikes([[0.1, 0.2, 1.2], []], 0.5).tolist() == [[4, 0], [0, 0], [2, 0]]
    assert recordings.moving_bins([0, 3, np.nan], 3).tolist() == [1]
    assert recordings.most_active([[5], [1], [9]], 2).tolist() == [0, 2]
    assert recordings.z_score([[1, 7], [3, 7]]).tolist() == [[-1, 0], [1, 0]]
    assert abs(recordings.principal_components([[3, 4], [-3, -4]], 1)).ravel() == pytest.approx(
        [5, 5]
    )
    pulse = recordings.smooth(np.eye(101)[:, 50:51], 0.01, 0.05)[:, 0]
    assert pulse @ (np.arange(101) - 50) ** 2 == pytest.approx(25, rel=0.01)
    with pytest.raises(InputError, match="cell 1"):
        recordings.bin_spikes([[1], [np.nan]])


def test_fuzzy_steps_by_their_definition():
    points, member = datasets.gaussian(40).data, np.zeros((40, 40))
    for i, gaps in enumerate(cdist(points, points, "cosine")):
        near = np.argsort(gaps)[1:8]  # the point itself is the eighth
        sigma = brentq(lambda s, d: np.exp(-d / s).sum() - 3, 1e-6, 9, args=(gaps[near],))
        member[i, near] = np.exp(-gaps[near] / sigma)
    union = 1 - (1 - member) * (1 - member.T) + np.eye(40)
    assert np.exp(-recordings.fuzzy_distances(points, 8)) == pytest.approx(union, abs=1e-7)
    union -= np.eye(40)
    density, order = union.sum(axis=0), []
    for _ in range(10):
        order.append(max(set(range(40)) - set(order), key=density.__getitem__))
        density -= union[order[-1]]
    assert recordings.fuzzy_downsample(points, 10, 8).tolist() == order


def test_poisson_spikes_lie_on_a_torus_and_their_shuffles_do_not():
    rates = recordings.bin_spikes(datasets.grid_cells(80, 600, dt=0.05).spikes(), 0.05, 600)
    pipeline = recordings.Pipeline(
        dt=0.05,
        sigma=0.1,
        active=2000,
        points=400,
        density_neighbours=200,
        distance_neighbours=260,
        landmarks=300,
    )
    f = pipeline(rates)
    assert np.isinf(f.weights()).any() and detect_torus(f).intervals[0].guaranteed is None
    assert recordings.shuffle_test(rates, pipeline, 2, n_jobs=1).p_value == 1 / 3


@pytest.mark.parametrize("start", [0, 7000])
@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_a_spike_on_an_edge_is_in_the_later_bin(start, kind):
    times = (start + np.arange(100) / 100).astype(kind)
    assert recordings.bin_spikes([times], 0.01, start=start).tolist() == [[100]] * 100


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (np.arange(0.5, 100) * 1000, "100 of 100 spikes.*ms"),
        (np.arange(0, 100) * 30_000, "99 of 100 spikes.*samples"),
        (np.arange(0.5, 100) + 7000, "100 of 100 spikes.*7000.*start"),
        (np.arange(-1.5, 100), "2 of 102 spikes"),
    ],
)
def test_dropped_spikes_are_counted(times, message):
    with pytest.warns(InputWarning, match=message):
        recordings.bin_spikes([times], 0.5, 100)


def test_a_late_clock_is_noticed():
    with pytest.warns(InputWarning, match="first spike is at 7000"):
        assert recordings.bin_spikes([[7000, 7001]], 1).sum() == 2


def test_times_in_ms_are_noticed():
    with pytest.warns(InputWarning, match="hardly fire"):
        recordings.bin_spikes([np.arange(500) * 200.0], 1)
