import numpy as np
import pytest

from cupfilt import InputError, TooLargeError
from cupfilt.coordinates import agreement
from cupfilt.datasets.signals import coloured_noise, lorenz, resonances, rossler, tones
from cupfilt.signals import analyse_signal, choose_windows, embed, read_signal, regular_signal

PERIODS = np.array([11 * 5**0.5, 11 * 2**0.5, 11])
TWO = tones(PERIODS[:2], 3000, noise=0.3)
QUICK = {"windows": [200], "landmarks": 300}


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_tones_are_counted_with_no_settings(dim):
    found = analyse_signal(tones(PERIODS[:dim], 3000, amplitudes=[1, 0.7, 0.5][:dim], noise=0.2))
    assert found.dim == dim and found.frequencies == pytest.approx(1 / PERIODS[:dim], rel=2e-3)
    assert agreement(found.angles, 2 * np.pi * np.arange(3000)[:, None] / PERIODS[:dim]) > 0.95
    assert found.steady and found.as_json()["steady"] is True and not found.behind_harmonics
    assert found and found.locked is None and not found.intervals[0].brief


@pytest.mark.parametrize(
    ("values", "dim"),
    [
        (lorenz(3000), 0),
        (rossler(3000)[:, 0], 1),
        (coloured_noise(0, 2000), 0),
        (resonances([20, 33], 3000), 0),
        (np.sign(np.sin(np.arange(2000) / 7.1)), 1),
    ],
)
def test_controls(values, dim):
    assert analyse_signal(values, landmarks=300).dim == dim


def test_a_hole_that_a_random_walk_leaves_is_no_frequency():
    assert not any(analyse_signal(coloured_noise(2, 5000, i), components=[2]) for i in (33, 37))


@pytest.mark.parametrize(("p", "q", "noise"), [(7, 5, 0.05), (5, 1, 0.1), (9, 1, 0.4)])
def test_tones_in_a_whole_ratio_are_one_frequency(p, q, noise):
    found = analyse_signal(tones([100.3 / p, 100.3 / q], 8000, noise=noise), windows=[600])
    assert found.dim == 1 and found.frequencies == pytest.approx([1 / 100.3], rel=0.01)
    assert found.locked.dim == 2 and found.locked.found
    assert found.locked_frequencies == pytest.approx([q / 100.3, p / 100.3], rel=0.01)


def test_a_tone_in_step_with_the_samples_is_not_in_step_with_the_others():
    assert analyse_signal(tones(PERIODS[::-1], 3000, noise=0.3), windows=[100]).dim == 3


@pytest.mark.parametrize("rate", [256, 300, 400, 600])
@pytest.mark.parametrize("gap", [0, 50])
def test_rounded_times_are_no_second_frequency(rate, gap):
    times = np.delete(np.arange(6000), range(3000, 3000 + gap)) / rate
    found = analyse_signal(np.sin(2 * np.pi * 10.3 * times), times.round(3), windows=[400])
    assert found.frequencies == pytest.approx([10.3], rel=0.01)


@pytest.mark.parametrize(
    "hertz", [np.linspace(5, 5.5, 10_000)[:, None], 27.31 * np.array([1, 5]), [34.51, 4.06]]
)
def test_a_drift_an_alias_and_a_high_ratio_are_one_frequency(hertz):
    values = np.sin(2 * np.pi * np.arange(10_000)[:, None] / 250 * hertz).sum(axis=1)
    assert analyse_signal(values, windows=[333, 833], components=[2, 4]).dim == 1


def test_other_harmonics_do_not_hide_a_ratio():
    generator = np.random.default_rng(61)
    periods, sizes = generator.uniform(30, 80) / np.arange(1, 8), generator.random(7) ** 2
    values = tones(periods, 5000, generator, amplitudes=sizes, noise=0.1)
    assert analyse_signal(values, windows=[416]).dim == 1


def test_the_report_says_what_was_tried():
    found = analyse_signal(TWO, windows=[200, 100, 200], components=(4, 2), landmarks=90)
    assert found.settings == {"windows": [100, 200], "components": [4, 2], "landmarks": 90}
    assert not found.has_times
    assert analyse_signal(TWO, np.arange(3000), windows=[200], components=[2]).has_times


def test_a_code_for_missing_values():
    values = np.where(np.random.default_rng(0).random(3000) < 0.02, -999, TWO)
    assert (regular_signal(values).slots < 0).tolist() == (values == -999).tolist()


def test_missing_values_trends_and_glitches():
    values = TWO + np.arange(3000) / 50
    values[np.random.default_rng(0).random(3000) < 0.1], values[1000] = np.nan, 1e6
    values[2000:2300] = np.nan
    found = analyse_signal(np.where(values > 1e5, 1e6, values - np.arange(3000) / 60), **QUICK)
    assert found.dim == 2 and (np.isnan(found.angles[:, 0]) == np.isnan(values)).all()


def test_times_in_any_order_with_a_gap_too_long_to_keep():
    times = np.arange(3000) / 4 + np.where(np.arange(3000) > 1500, 1e9, 7000)
    order = np.random.default_rng(0).permutation(3000)
    found = analyse_signal(TWO[order], times[order], **QUICK)
    assert found.frequencies == pytest.approx(4 / PERIODS[:2], rel=0.01)
    assert len(found.signal.values) == 3000
    assert agreement(found.angles, 2 * np.pi * order[:, None] / PERIODS[:2]) > 0.9


@pytest.mark.parametrize("lost", [5, 40])
def test_regular_gaps_are_no_second_frequency(lost):
    values = np.where(np.arange(12_000) % 100 < lost, np.nan, tones([7.3], 12_000, noise=0.01))
    assert analyse_signal(values, windows=[1000]).dim == 1


def test_many_channels_that_each_hold_one_tone():
    channels = [tones([PERIODS[i % 2]], 3000, i, noise=2) * 10.0**i for i in range(12)]
    assert analyse_signal(np.column_stack([*channels, np.ones(3000)]), **QUICK).dim == 2


def test_the_components_are_those_of_the_windows():
    values = np.column_stack([TWO, np.roll(TWO, 5)])
    embedding = embed(regular_signal(values), 61, 4)
    windows = np.lib.stride_tricks.sliding_window_view(values, 61, axis=0).reshape(-1, 122)
    theirs = np.linalg.svd(windows - windows.mean(axis=0), full_matrices=False)[0][:, :4]
    ours = embedding.points[embedding.whole]
    assert np.cov(ours.T, ddof=0) == pytest.approx(np.eye(4) / 2, abs=1e-9)
    assert np.linalg.svd(theirs.T @ np.linalg.qr(ours)[0])[1].min() > 0.99


def test_a_window_leaves_room_to_slide_along_a_trial():
    trials = np.random.default_rng(0).normal(size=(900, 40, 1))
    assert max(choose_windows(regular_signal(trials))) == 20
    with pytest.raises(InputError, match="no room to slide"):
        analyse_signal(trials, windows=[40])


def test_windows_fit_between_the_gaps():
    assert max(choose_windows(regular_signal(TWO))) == 250
    bursts = np.arange(3000) + 10**6 * (np.arange(3000) // 100)
    assert 40 < max(choose_windows(regular_signal(TWO, bursts))) < 100


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([np.full(500, np.nan)], "every value of the signal is missing"),
        ([np.ones((3, 200, 2)), np.arange(600)], "in trial 0, the 200 samples need as many"),
        ([[TWO[:300], TWO[:400]], [np.arange(300)]], "2 trials need times for each"),
        ([[np.ones((200, 2)), np.ones((300, 3))]], "trial 1 has 3 channels, and trial 0 has 2"),
        ([TWO.reshape(-1, 5, 1)], "trials are too short"),
        ([TWO[:50]], "too short"),
        ([[1, np.inf, 2]], "sample 1 of channel 0 is inf"),
        ([TWO, np.arange(5)], "as many finite times"),
        ([TWO, np.arange(3000) // 3], "more than once.*times=None"),
        ([["a", "b"]], "real numbers"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(InputError, match=cause):
        analyse_signal(*arguments)


@pytest.mark.parametrize(
    ("name", "frequencies"),
    [("kic7917485_lc.txt", [15.38, 20.26]), ("HNL2010.mat", [24 / 23.93, 24 / 12.42])],
)
def test_the_star_and_the_tides(data, name, frequencies):
    read = read_signal(data / "signals" / name)
    found = analyse_signal(read.values, read.times)
    assert found.steady and found.frequencies == pytest.approx(frequencies, rel=1e-3)


def test_a_refusal_advises_only_what_a_signal_takes(monkeypatch):
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.005")
    with pytest.raises(TooLargeError, match="landmarks=") as caught:
        analyse_signal(np.sin(np.arange(3000) / 3) + np.sin(np.arange(3000) / 4.7))
    assert "threshold" not in str(caught.value)
