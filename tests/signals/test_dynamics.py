"""Steadiness, trials, fixed points and hidden tones."""

import json

import numpy as np
import pytest

from cupfilt.cli import main
from cupfilt.coordinates import agreement
from cupfilt.datasets.signals import coloured_noise, tones
from cupfilt.signals import analyse_signal, embed, regular_signal

PERIODS = np.array([11 * 5**0.5, 11 * 2**0.5])
TIME = np.arange(3000)
PHASES = 2 * np.pi * TIME[:, None] / PERIODS
QUICK = {"windows": [100], "components": [2, 4], "landmarks": 200}


def spikes(period):
    return np.exp(20 * (np.cos(2 * np.pi * TIME / period) - 1))


def test_a_diffusing_phase_wanders():
    walk = np.cumsum(np.random.default_rng(0).normal(0, 0.06, 3000))
    found = analyse_signal(np.sin(PHASES[:, 0]) + np.sin(PHASES[:, 1] + walk), **QUICK)
    assert found.dim == 2 and not found.steady and found.as_json()["steady"] is False
    assert found.wander[0] < 0.05 and found.wander[1] > 0.3
    assert found.headline == "Near a torus, but wandering" and "independent" not in str(found)


def test_a_slow_wave_of_the_phase_is_steady_and_a_drift_is_not():
    assert analyse_signal(np.sin(PHASES[:, 0] + np.sin(TIME / 120)), **QUICK).steady
    found = analyse_signal(np.sin(PHASES[:, 0] + (TIME / 1000) ** 2), **QUICK)
    assert found.headline == "Near a circle, but wandering"


def test_a_circle_says_what_it_leaves_over():
    found = analyse_signal(tones([17.3], 3000, noise=0.5), windows=[100], components=[2])
    assert found.unexplained == pytest.approx(0.25 / (0.25 + 0.5), abs=0.05)
    assert "of the variance doesn't repeat" in str(found)


def test_one_rhythm_after_another_has_no_period():
    values = np.append(tones([11], 2500), tones([15.56], 2500))
    found = analyse_signal(values, windows=[10])
    assert not found.steady and found.frequencies == () and "part of the time" in str(found)


def test_trials_of_unequal_length_with_their_own_phases():
    lengths = [400, 650, 30, 500, 720]
    trials = [tones(PERIODS, n, seed, noise=0.1) for seed, n in enumerate(lengths)]
    found = analyse_signal(trials, [5 + np.arange(n) / 10 for n in lengths], **QUICK)
    assert found.steady and found.frequencies == pytest.approx(10 / PERIODS, rel=1e-3)
    assert [len(x) for x in found.angles_by_trial] == lengths
    assert np.isnan(found.angles_by_trial[2]).all()
    assert agreement(found.angles_by_trial[3], PHASES[:500]) > 0.95


def test_no_window_spans_two_trials():
    trials = np.random.default_rng(0).normal(size=(4, 100, 3))
    assert len(embed(regular_signal(trials), 21).whole) == 4 * (100 - 20)


def test_trials_at_different_rates_are_not_steady():
    trials = [tones([period], 600)[:, None] for period in (20, 20.5, 21, 21.5)]
    found = analyse_signal(trials, windows=[20], components=[2])
    assert found.dim == 1 and not found.steady


def test_mirrored_cycles_in_different_trials_are_one_frequency():
    phases = TIME[:500] / 7.3 + np.arange(6)[:, None]
    signs = np.array([1, -1] * 3)[:, None]
    trials = signs * (np.sin(phases) + np.cos(2 * phases))
    assert analyse_signal(trials[:, :, None], **QUICK).dim == 1


def test_a_list_of_rows_is_still_a_table():
    signal = regular_signal(np.sin(PHASES).tolist())
    assert signal.values.shape == (3000, 2) and signal.trial_lengths == ()


def test_the_times_of_an_object_set_the_step():
    pandas = pytest.importorskip("pandas")
    series = pandas.Series(np.sin(PHASES[:, 0]), pandas.Index(TIME / 4, name="time"))
    assert regular_signal(series).step == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("values", "states"),
    [
        (np.full(500, 3.0), 1),
        (np.ones((3, 200, 2)) * np.arange(3)[:, None, None], 1),
        (np.resize([0, 1], 500), 2),
        (np.resize([0.2, 0.9, 0.5], 500), 3),
        (np.resize([0.38, 0.83, 0.5, 0.87], 500), 4),
    ],
)
def test_a_few_states_in_turn(values, states):
    found = analyse_signal(values)
    assert (found.states, found.dim, found.as_json()["states"]) == (states, 0, states)
    assert ("Fixed point" if states == 1 else f"{states} states in turn") in str(found)


def test_a_tone_behind_the_harmonics_of_another():
    found = analyse_signal(spikes(37.3) + 0.03 * np.sin(PHASES[:, 1]), **QUICK | {"windows": [250]})
    assert found.behind_harmonics and found.steady
    assert found.frequencies == pytest.approx([1 / 37.3, 1 / PERIODS[1]], rel=1e-3)


@pytest.mark.parametrize("values", [spikes(37.3), TIME / 23.37 % 1, np.round(np.sin(TIME / 3.3))])
def test_a_sharp_waveform_hides_nothing(values):
    assert analyse_signal(values, **QUICK | {"windows": [250]}).dim == 1


@pytest.mark.parametrize(
    ("values", "hint"),
    [
        (tones([20, 21], 3000), "longest window has 30: try windows="),
        (np.exp(-TIME / 500) * np.sin(TIME / 3), "fades"),
        (coloured_noise(0, 1000), "No sharp peak"),
        (TIME**2.0, "too slow"),
    ],
)
def test_what_may_be_hiding_it(values, hint):
    found = analyse_signal(values, windows=[30], components=[2])
    assert not found and hint in str(found)


@pytest.mark.parametrize("drift", [0, 1, None])
def test_the_command_on_trials(drift, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trials = np.array([tones([20 + (drift or 0) * i], 300, i) for i in range(3)])[:, :, None]
    np.savez("x.npz", states=trials * (drift is not None), time=np.arange(300) / 2)
    line = "signal x.npz --windows 20 --components 2 --json --coordinates a.csv --plot a.svg"
    assert main(line.split()) == 0
    assert json.loads(capsys.readouterr().out)["steady"] == (drift == 0)
    assert "through 3 trials" in (tmp_path / "a.svg").read_text()
    if drift is not None:
        lines = (tmp_path / "a.csv").read_text().splitlines()
        assert lines[0] == "trial,row,time,angle1" and lines[304].startswith("1,3,1.5,")


@pytest.mark.parametrize(
    "name", ["chaos_langford", "circle_rnn_trials", "torus_rnn_trials", "torus_spiky"]
)
def test_outside_dynamics(data, name):
    found = analyse_signal(np.load(data / "dynamics" / f"{name}.npy"))
    expected = {"chaos": 0, "circle": 1, "torus": 2}[name.split("_")[0]]
    assert found.dim * found.steady == expected


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("seed", range(3))
def test_a_network_at_rest_is_a_fixed_point_despite_its_last_bits(kind, seed):
    generator = np.random.default_rng(seed)
    weights, bias = (generator.normal(0, 0.2, shape).astype(kind) for shape in ((16, 16), 16))
    states = [generator.normal(size=(4, 16)).astype(kind)]
    for _ in range(1200):
        states.append(np.tanh(states[-1] @ weights.T + 2 * bias))
    assert analyse_signal(np.stack(states[1000:], axis=1)).states == 1


@pytest.mark.parametrize("length", [50, 80])
def test_short_trials_keep_their_period(length):
    phases = 2 * np.pi * TIME[:length] / 40 + np.random.default_rng(0).uniform(0, 7, (30, 1))
    found = analyse_signal(np.stack([np.sin(phases), np.cos(phases + 0.5)], axis=2))
    assert found.steady and found.frequencies[0] == pytest.approx(1 / 40, rel=0.01)
    assert "periods are rough" in str(found)


def test_trials_padded_with_nan():
    trials = np.array([tones([20], 300, seed) for seed in range(3)])[:, :, None]
    trials[1, 200:] = np.nan
    found = analyse_signal(trials, windows=[20], components=[2])
    assert found.steady and found.frequencies[0] == pytest.approx(1 / 20, rel=1e-3)
    assert not found.hints


def test_a_small_rhythm_on_large_offsets_is_no_fixed_point():
    trials = np.array([1e4 * seed + tones([20.3], 300, seed) for seed in range(3)])[:, :, None]
    assert analyse_signal(trials, windows=[20], components=[2]).dim == 1


def test_a_harmonic_is_told_from_the_period():
    values = np.sin(3 * PHASES[:, 0]) + 0.3 * np.sin(PHASES[:, 0])
    found = analyse_signal(values, windows=[100], components=[2])
    assert f"after 3 turns, with the period {PERIODS[0]:.3f}" in str(found)
    values = np.sin(3 * PHASES[:, 0]) + 0.3 * np.sin(PHASES[:, 1])
    assert not analyse_signal(values, windows=[100], components=[2]).hints


@pytest.mark.parametrize(("growth", "states"), [(2.8, 1), (3.2, 2), (3.5, 4)])
def test_the_logistic_map_after_its_transient(growth, states):
    orbit = [0.1]
    for _ in range(400):
        orbit.append(growth * orbit[-1] * (1 - orbit[-1]))
    found = analyse_signal(orbit)
    assert found.states == states and found.headline.endswith("after a transient")


def test_short_cycles_and_trials_that_differ():
    assert analyse_signal(np.tile([0, 1, 5.0], 20)).states == 3
    found = analyse_signal([np.resize([0, 1], 200), np.resize([0, 1, 5], 210)])
    assert found.states == 3 and "they take 2 or 3 states" in str(found)


@pytest.mark.parametrize("seed", range(3))
def test_the_levels_of_trials_are_no_second_tone(seed):
    generator = np.random.default_rng(seed)
    phases = generator.uniform(0, 7, (8, 1, 1)) + generator.uniform(0, 7, 4)
    trials = np.sin(2 * np.pi * TIME[:200, None] / 23.7 + phases) + generator.normal(
        0, 3, (8, 1, 4)
    )
    found = analyse_signal(trials, **QUICK)
    assert found.dim == 1 and found.unexplained < 0.01


def test_a_slow_wave_invents_no_period():
    values = np.sin(2 * np.pi * TIME[:2500] / 13.1) + 0.1 * np.sin(2 * np.pi * TIME[:2500] / 700)
    found = analyse_signal(values)
    assert {round(1 / x, 1) for x in found.frequencies if x > 1 / 600} == {13.1}


@pytest.mark.parametrize(
    "values", [np.isin(TIME, [100, 350, 777]), 3e4 * np.exp(-TIME / 50) + np.sin(TIME / 2.7)]
)
def test_what_has_not_settled(values):
    assert analyse_signal(values, windows=[30], components=[2]).states is None
