"""The search for modules. The truth is how the populations are put together."""

import json
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from cupfilt import InputError, InputWarning, datasets
from cupfilt.cli import main
from cupfilt.coordinates import agreement
from cupfilt.recordings import Denoising, Recording, analyse_recording, read_recording, shift_cells
from cupfilt.recordings import search as searching
from cupfilt.recordings.analysis import angles_of_each
from cupfilt.recordings.grouping import _chance_variances, find_groups
from cupfilt.recordings.steps import smooth, z_score

FIRST = datasets.grid_cells(40, 400, dt=0.1)
SECOND = datasets.grid_cells(40, 400, dt=0.1, scale=55, orientation=0.4)  # on the same walk
RING = datasets.head_direction_cells(30, 400, dt=0.1)
UNTUNED = np.full((4000, 10), 0.2)
FEW = {"most_bins": 1400, "neighbours": 15, "landmarks": 150}
QUICK = Denoising(**FEW)


def counts(*rates, gain=1):
    return np.random.default_rng(0).poisson(2 * gain * np.hstack(rates))


def analysed(rates, recipe=QUICK, shuffles=0, **settings):
    recording = Recording.from_rates(rates, 0.1)
    return analyse_recording(recording, recipe, shuffles=shuffles, n_jobs=1, **settings)


MIXED = counts(FIRST.rates, RING.rates, SECOND.rates, UNTUNED)
ONE = MIXED[:, :40]
TRUTH = [tuple(range(40)), tuple(range(70, 110))]


def test_modules_among_other_cells():
    found = analysed(MIXED, shuffles=2)
    assert not found and found.p_value == 1
    first, second = sorted(found.modules, key=lambda x: x.cells)
    assert [first.cells, second.cells] == TRUTH and first.p_value == second.p_value == 1 / 3
    assert agreement(first.angles, FIRST.angles) > 0.8 < agreement(second.angles, SECOND.angles)
    assert (second.recording.rates == MIXED[:, 70:110]).all()
    assert "Columns, from 0: 70-109" in str(second) and "Module 2, 40 cells" in found._repr_html_()


@pytest.mark.parametrize("cells", [18, 40])
def test_a_population_that_is_one_module(cells):
    found = analysed(FIRST.rates[:, :cells], Denoising(landmarks=200), shuffles=1)
    [module] = found.modules
    assert module.is_whole and module.cells == tuple(range(cells)) and module.p_value == 1 / 2
    assert module.intervals == found.report.intervals and "taken as one module" in str(found)


def test_a_shared_gain_hides_no_module():
    gain = np.exp(1.2 * np.sin(np.arange(4000) / 17) - 0.3)[:, None]
    found = analysed(counts(FIRST.rates, gain=gain))
    assert not found.report.is_clear and [x.cells for x in found.modules] == TRUTH[:1]


def test_no_module_in_a_ring_or_a_shuffle():
    ring, shuffled = analysed(counts(RING.rates)), analysed(shift_cells(MIXED))
    assert not ring.modules and "No module: no clear torus" in str(ring)
    assert not shuffled.modules and shuffled.groups_tried == 0


def test_silent_cells_and_narrow_bins_leave_the_groups_as_they_are():
    fine = np.hstack([MIXED, np.zeros((4000, 3))]).repeat(5, axis=0)
    assert set(TRUTH) <= {tuple(x) for x in find_groups(fine, 0.02, 6)}


def test_the_variance_by_chance_is_that_over_all_rolls():
    walks = np.random.default_rng(0).normal(size=(101, 2)).cumsum(axis=0)
    a, b = (scores := (walks - walks.mean(axis=0)) / walks.std(axis=0)).T
    squares = [np.mean(a * np.roll(b, k)) ** 2 for k in range(101)]
    assert _chance_variances(scores)[0, 1] == pytest.approx(np.mean(squares))


def test_each_shuffle_repeats_the_search_and_counts_with_its_longest(monkeypatch):
    """A shuffle that only moves the columns has both modules, where a new search finds them."""
    monkeypatch.setattr(searching, "rolled", lambda rates, *_: np.roll(rates, 20, axis=1))
    longer, shorter = analysed(MIXED[:, np.r_[0:40, 70:110]], shuffles=1).modules
    assert shorter.test.shuffled == pytest.approx([longer.test.observed], rel=1e-3)
    assert shorter.p_value == 1 and "may be chance" in str(shorter)


def test_own_groups_by_the_names_of_units():
    spikes = FIRST.spikes() + RING.spikes()
    named = {f"u{i}": x for i, x in enumerate(spikes)}
    groups = [list(named)[40:], list(named)[:40]]
    found = analyse_recording(named, QUICK, shuffles=1, n_jobs=1, groups=groups)
    [module] = found.as_json()["modules"]
    assert module["cells"] == groups[1] and module["p_value"] == 1 / 2 and found.groups_tried == 2


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        ([0, 1, 2], "a list of cells for each group"),
        ([], "a list of cells for each group"),
        ([range(41)], "no cell '40'.*from 0 to 39"),
        ([["1-40"]], "one end of 1-40"),
        ([range(20), [1, 1, 2]], "group 2 has too few cells, 2"),
    ],
)
def test_wrong_groups(groups, cause):
    with pytest.raises(InputError, match=cause):
        analysed(ONE, groups=groups)


def test_groups_go_through_the_users_recipe_unless_the_search_is_off():
    @dataclass(frozen=True)
    class Spy(Denoising):
        widths: list = field(default_factory=list)

        def __call__(self, rates, speed=None):
            self.widths.append(rates.shape[1])
            return super().__call__(rates, speed)

    found = analysed(MIXED[:, :70], spy := Spy(**FEW), search=False)
    assert (
        spy.widths == [70] and found.modules == () and "odule" not in str(found).split("\n", 1)[1]
    )
    assert analysed(MIXED[:, :70], spy).modules[0].cells == TRUTH[0] and 40 in spy.widths


def test_a_recipe_that_needs_every_cell_keeps_its_verdict():
    class Weighted(Denoising):
        def filtration(self, activity):
            return super().filtration(activity * np.ones(120))

    with pytest.warns(InputWarning, match="the recipe failed on a group"):
        assert analysed(MIXED, Weighted(**FEW)).modules == ()


def test_a_module_without_angles_costs_the_others_nothing():
    class FewerRowsOfOne(Denoising):
        def filtration(self, activity):
            return super().filtration(activity[10:] if activity.shape[1] == 39 else activity)

    found = analysed(MIXED, FewerRowsOfOne(**FEW), groups=[range(39), TRUTH[1]])
    with pytest.warns(InputWarning, match="module 1 has no angles"):
        _, first, second = angles_of_each(found)
    assert first is None and agreement(second, SECOND.angles) > 0.8


def test_scores_with_a_pause():
    """Fluorescence may come as z-scores, half of which are negative."""
    scores = z_score(smooth(MIXED[:, :70], 0.1, 0.2))
    scores[1000:1300] = np.nan
    [module] = analysed(scores).modules
    assert module.cells == TRUTH[0] and not np.isin(module.prepared.bins, range(1000, 1300)).any()


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("rates.npy", np.hstack([np.full((4000, 1), np.nan), MIXED]))
    line = "recording rates.npy --dt 0.1 --most-bins 1400 --landmarks 150 --shuffles 0 --json"
    more = "--group 71-110 --group 1-39,40 --coordinates angles.csv"
    assert main(f"{line} {more}".split()) == 0
    modules = json.loads(capsys.readouterr().out)["modules"]
    assert [x["cells"] for x in modules] == [list(range(71, 111)), list(range(1, 41))]
    assert all(x["intervals"] and x["p_value"] is None for x in modules)
    table = np.genfromtxt("angles.csv", delimiter=",", names=True)
    angles = np.column_stack([table["module2_angle1"], table["module2_angle2"]])
    assert agreement(angles, FIRST.angles) > 0.8
    assert main(f"{line} --group 1-40 --plot modules.svg".split()) == 0 and capsys.readouterr()
    assert "Module 1, 40 cells" in (tmp_path / "modules.svg").read_text()
    assert main(f"{line} --no-search".split()) == 0
    assert json.loads(capsys.readouterr().out)["groups_tried"] is None


@pytest.mark.parametrize("name", ["mixed", "place"])
def test_outside_populations(name, data):
    truth = json.loads((data / "populations/modules.json").read_text())[name]
    recording = read_recording(data / f"populations/{name}.npz", dt=0.1)
    found = analyse_recording(recording, shuffles=0, n_jobs=1)
    assert sorted(list(x.cells) for x in found.modules) == sorted(truth)


def test_nearly_silent_cells_do_a_module_no_harm():
    rare = np.random.default_rng(1).poisson(0.001, (4000, 80))
    [alone], [among] = (
        analysed(x).modules for x in (MIXED[:, :70], np.hstack([MIXED[:, :70], rare]))
    )
    assert (
        among.cells == TRUTH[0] and among.report.best.persistence == alone.report.best.persistence
    )


def test_a_clear_whole_with_no_group_is_the_module():
    [module] = analysed(np.hstack([FIRST.rates[:, :14], np.zeros((4000, 6))]), Denoising()).modules
    assert module.is_whole


def test_own_groups_keep_their_numbers_and_survive_a_failing_recipe():
    class NeedsForty(Denoising):
        def filtration(self, activity):
            return super().filtration(activity[:, :40] * np.ones(40))

    with pytest.warns(InputWarning, match="the recipe failed on a group"):
        found = analysed(MIXED, NeedsForty(**FEW), groups=[range(40, 70), TRUTH[1]])
    assert [x.number for x in found.modules] == [2] and "Module 2, 40 cells" in str(found)


def test_a_recipe_that_ignores_a_low_speed_keeps_its_verdict():
    class AnySpeed(Denoising):
        def activity(self, rates, speed=None, *, valid=None):
            return super().activity(rates, valid=valid)

    still = replace(Recording.from_rates(ONE, 0.1), speed=np.zeros(4000))
    with pytest.warns(InputWarning, match="no module is sought"):
        assert analyse_recording(still, AnySpeed(**FEW), shuffles=0)


def test_one_loud_column_silences_no_cell():
    loud = 1000 * np.random.default_rng(1).random((4000, 1))
    [module] = analysed(np.hstack([MIXED[:, :70], loud])).modules
    assert set(TRUTH[0]) <= set(module.cells)


def test_a_faint_trace_of_a_module_makes_no_member():
    """Dividing by the gain leaves such a trace in untuned cells."""
    long = np.tile(FIRST.rates, (10, 1))  # so that the trace is beyond chance
    groups = find_groups(counts(long, 10 + 0.07 * long[:, :10] / long.std()), 0.1, 6)
    assert TRUTH[0] in map(tuple, groups)
