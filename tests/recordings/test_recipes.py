"""Whatever a recipe overrides, the verdict and its shuffles follow it."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from cupfilt import InputError, InputWarning
from cupfilt.coordinates import agreement
from cupfilt.filtrations import VietorisRips
from cupfilt.recordings import (
    Denoising,
    Pipeline,
    Prepared,
    Recipe,
    Recording,
    analyse_recording,
    shift_cells,
    shuffle_test,
    smooth,
)

SIDE = 2 * np.pi * np.arange(16) / 16
ANGLES = np.random.default_rng(0).permutation([(a, b) for a in SIDE for b in SIDE])
RATES = 2 + np.hstack([np.cos(ANGLES), np.sin(ANGLES)])
TORUS = Recording.from_rates(RATES, 0.1)
PAUSED = replace(
    Recording.from_rates(np.vstack([RATES, np.full((20, 4), 2)]), 0.1), valid=np.arange(276) < 256
)
"""The bins that are not valid lie at the centre, which would fill the torus early."""
PLAIN = {"sigma": 0, "components": 4, "neighbours": 1, "drop": 0, "landmarks": 120}
SCALE = 1000
"""An override that stretches its points by this much shows in the length of every interval."""


def stretched(points):
    return VietorisRips(SCALE * points, landmarks=120)


def moving(rates, speed):
    return np.arange(len(rates)) if speed is None else np.flatnonzero(speed > 2.5)


class OwnFiltration(Denoising):
    def filtration(self, activity):
        return stretched(activity)


class WrappedFiltration(Denoising):
    def filtration(self, activity):
        return stretched(super().filtration(activity**2).denoised.moved)


class OwnActivity(OwnFiltration):
    def activity(self, rates, speed=None, *, valid=None):
        assert speed is None
        return rates, np.flatnonzero(valid)


class WrappedPrepare(Denoising):
    def prepare(self, rates, speed=None, *, valid=None):
        prepared = super().prepare(rates, speed, valid=valid)
        return replace(prepared, filtration=stretched(prepared.points))


class FirstSignature(Denoising):
    def prepare(self, rates, speed=None):
        prepared = super().prepare(rates)
        return replace(prepared, filtration=stretched(prepared.every_point[prepared.bins]))


class BackToRawRates(Denoising):
    """It comes to the place of the roll, and takes nothing from there but the bins."""

    def prepare(self, rates, speed=None):
        prepared = super().prepare(rates, speed)
        return replace(prepared, filtration=stretched(rates[prepared.bins]))


class OwnPrepare(Denoising):
    def prepare(self, rates, speed=None):
        bins = moving(rates, speed)
        return Prepared(bins, rates[bins] - 2, stretched(rates[bins]), rates - 2)


class WrappedCall(Denoising):
    def __call__(self, rates, speed=None):
        return stretched(super().__call__(rates, speed).denoised.moved)


class OwnCall(Denoising):
    def __call__(self, rates, speed=None):
        return stretched(rates[moving(rates, speed)])


class Direct(Recipe):
    dt, components = 0.5, 4

    def filtration(self, activity):
        return stretched(activity)


KINDS = OwnFiltration, WrappedFiltration, OwnActivity, WrappedPrepare, FirstSignature
KINDS += BackToRawRates, OwnPrepare, WrappedCall, OwnCall
RECIPES = [*(kind(**PLAIN) for kind in KINDS), Direct()]


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda x: type(x).__name__)
def test_the_verdict_and_its_shuffles_follow_an_override(recipe):
    found = analyse_recording(PAUSED, recipe, shuffles=3, n_jobs=1)
    assert found.test.observed == found.report.best.persistence > SCALE / 10
    assert found.p_value == 1 / 4 and found.recipe.dt == 0.1
    if isinstance(recipe, OwnCall):
        with pytest.raises(InputError, match="need every_point"):
            _ = found.angles
    else:
        assert found.prepared.bins.tolist() == list(range(256))
        assert agreement(found.angles[:256], ANGLES) > 0.9
    loops = shuffle_test(PAUSED.rates, recipe, 2, valid=PAUSED.valid, dim=1, n_jobs=1)
    assert SCALE / 20 < loops.shuffled.min() <= loops.shuffled.max() < loops.observed


def test_the_data_is_smoothed_once_and_rolled_after_that():
    @dataclass(frozen=True)
    class Spy(Denoising):
        seen: list = field(default_factory=list)

        def activity(self, rates, speed=None, *, valid=None):
            self.seen.append(None)
            return smooth(rates, 0.1, 0.03), np.flatnonzero(valid)

        def filtration(self, activity):
            self.seen.append(activity.copy())
            activity *= 2
            return stretched(activity)

        def prepare(self, rates, speed=None):
            return super().prepare(rates, speed)

    spy = Spy(**PLAIN)
    analyse_recording(PAUSED, spy, shuffles=2, seed=5, n_jobs=1)
    _, data, *shuffles = spy.seen
    assert (data == smooth(PAUSED.rates, 0.1, 0.03)[:256]).all()
    for shuffle, seed in zip(shuffles, np.random.SeedSequence(5).spawn(2), strict=True):
        assert (shuffle == shift_cells(data, seed)).all()


def test_bins_that_are_not_valid_are_rolled_too():
    class EveryBin(Direct):
        def __call__(self, rates, speed=None):
            return stretched(rates)

    test = shuffle_test(RATES, EveryBin(), 1, valid=np.arange(256) < 1, n_jobs=1)
    assert test.shuffled[0] < test.observed / 2


def test_a_recipe_within_a_half_is_given_the_shuffle():
    class Outer(Direct):
        def filtration(self, activity):
            prepared = Direct().prepare(activity)
            assert prepared.filtration.space.points == pytest.approx(SCALE * activity)
            return prepared.filtration

    assert analyse_recording(PAUSED, Outer(), shuffles=1, n_jobs=1).p_value == 1 / 2


def test_angles_follow_the_points_that_the_published_recipe_chose():
    class Squared(Pipeline):
        def filtration(self, activity):
            return super().filtration(activity**2)

    recipe = Squared(0.1, 0, every=1, components=4, points=200, distance_neighbours=120)
    assert agreement(analyse_recording(TORUS, recipe, shuffles=0).angles, ANGLES) > 0.9


def test_no_angles_where_the_bins_are_unknown():
    class FewerRows(Direct):
        def filtration(self, activity):
            return stretched(activity[10:])

    class FewerBins(Direct):
        def prepare(self, rates, speed=None):
            return super().prepare(rates[10:])

    for recipe, cause in (FewerRows(), "246 rows.*gave 256"), (FewerBins(), "placed 246"):
        found = analyse_recording(TORUS, recipe, shuffles=0)
        with pytest.raises(InputError, match=cause):
            _ = found.angles


def test_a_prepare_that_uses_invalid_bins_is_warned_of():
    class Careless(OwnPrepare):
        def prepare(self, rates, speed=None, *, valid=None):
            return super().prepare(rates)

    with pytest.warns(InputWarning, match="20 bins that are not valid"):
        analyse_recording(PAUSED, Careless(**PLAIN), shuffles=0)


@pytest.mark.parametrize("way", ["narrows", "replaces", "has no parameter"])
def test_an_override_of_prepare_never_uses_bins_that_are_not_valid(way):
    bins, seen = np.arange(600), []

    class Own(Denoising):
        def prepare(self, rates, speed=None, *, valid=None):
            seen.append(speed)
            early = valid & (bins < 500) if way == "narrows" else bins < 500
            return super().prepare(rates, speed, valid=early)

    class Plain(Denoising):
        def prepare(self, rates, speed=None):
            return super().prepare(rates, speed, valid=bins < 500)

    rates = np.random.default_rng(0).random((600, 12))
    recording = replace(Recording.from_rates(rates, 0.1), valid=bins >= 100)
    recipe = (Plain if way == "has no parameter" else Own)(landmarks=40)
    used = analyse_recording(recording, recipe, shuffles=0).prepared.bins
    assert 100 <= used.min() < used.max() < 500 and all(speed is None for speed in seen)
