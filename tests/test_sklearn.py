"""The transformers. A flat torus has one product, which lives from about 0.9 until 2π/3."""

import pickle
from functools import partial

import joblib
import numpy as np
import pytest
from gudhi.representations import Landscape, PersistenceImage
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from cupfilt import InputError, InputWarning, cup_length, datasets
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, VietorisRips, from_image
from cupfilt.sklearn import CupLengthFeatures, CupModules

GRID = np.indices((12, 12)).reshape(2, -1).T * 2 * np.pi / 12
TORUS = np.hstack([np.cos(GRID), np.sin(GRID)])
DIAGONAL, THIRD = 2 * 2**0.5 * np.sin(np.pi / 12), 3**0.5
"""The torus forms when the grid's squares are filled, and dies with the chord of a third."""
CIRCLE, POINT = TORUS[:12], TORUS[:1]
COMPLEXES = [Simplexwise.from_facets(triangulations.torus(n)) for n in (1, 2, 3)]


def test_modules_of_clouds_of_any_size():
    torus, circle, point = CupModules(landmarks=200).transform([TORUS, CIRCLE, POINT])
    assert torus == pytest.approx(np.array([[DIAGONAL, THIRD]]))
    assert circle.shape == point.shape == (0, 2)
    [loops] = CupModules(1, 1).transform(np.array([CIRCLE]))
    assert loops == pytest.approx(np.array([[DIAGONAL / 2**0.5, THIRD]]))


@pytest.mark.parametrize("vectors", [Landscape(resolution=8), PersistenceImage(resolution=[4, 4])])
def test_they_chain_into_gudhi(vectors):
    rows = make_pipeline(CupModules(), vectors).fit_transform([TORUS, 1.2 * TORUS, CIRCLE])
    assert np.isfinite(rows).all() and rows[0].any() and not rows[2].any()


@pytest.mark.parametrize(
    ("settings", "death"), [({}, 1.5), ({"infinity": 9}, 9), ({"infinity": np.inf}, np.inf)]
)
def test_a_product_that_outlives_the_threshold(settings, death):
    [bars] = CupModules(threshold=1.5, **settings).transform([TORUS])
    assert bars == pytest.approx(np.array([[DIAGONAL, death]]))


def test_other_filtrations():
    heights = np.add.outer(np.arange(4.0), np.arange(4.0))
    [bars] = CupModules(filtration=partial(from_image, periodic=True)).transform([heights])
    assert bars.tolist() == [[6, 12]]
    assert [x.tolist() for x in CupModules(3, 3).transform(COMPLEXES)] == [[], [], [[0, 1]]]
    doughnut = datasets.torus(1500).data
    for filtration, landmarks in ("alpha", None), ("witness", 200), (VietorisRips, 300):
        [bars] = CupModules(filtration=filtration, landmarks=landmarks).transform([doughnut])
        assert np.diff(bars).max() > 0.2


def test_features_are_the_function_on_the_grid_of_the_fit():
    features = CupLengthFeatures(5)
    with pytest.raises(NotFittedError):
        features.transform([TORUS])
    fitted = features.fit_transform([CIRCLE, POINT])  # after its loop, the circle has spheres
    assert features.grid_ == pytest.approx(
        np.linspace(*2 * np.sin([np.pi / 12, 5 * np.pi / 12]), 5)
    )
    a, b = (features.grid_[i] for i in np.triu_indices(5))
    assert fitted[0, b < 1.7].all() and not fitted[1].any()
    [row] = features.transform([1.1 * TORUS])
    assert row[b < 1.1 * THIRD].tolist() == (2 * (a[b < 1.1 * THIRD] > 1.1 * DIAGONAL)).tolist()
    assert len(features.get_feature_names_out()) == len(row) == 15


def test_features_of_classes_that_never_die_and_of_none():
    assert CupLengthFeatures(2, 3).fit_transform(COMPLEXES).tolist() == [[n] * 3 for n in (1, 2, 3)]
    assert not CupLengthFeatures().fit_transform([POINT]).any()


@pytest.mark.parametrize("kind", [CupModules, CupLengthFeatures])
@pytest.mark.parametrize(
    "check",
    [
        "estimator_cloneable",
        "estimator_repr",
        "valid_tag_types",
        "estimator_tags_renamed",
        "mixin_order",
        "no_attributes_set_in_init",
        "do_not_raise_errors_in_init_or_set_params",
        "parameters_default_constructible",
        "get_params_invariance",
        "set_params",
    ],
)
def test_the_checks_that_need_no_matrix_of_features(kind, check):
    getattr(estimator_checks, f"check_{check}")(kind.__name__, kind())


@pytest.mark.parametrize("kind", [CupModules, CupLengthFeatures])
def test_what_the_other_checks_ask_holds_for_clouds(kind):
    samples = [TORUS, CIRCLE, 2 * TORUS]
    fresh = kind(landmarks=100)
    before, whole = fresh.get_params(), fresh.fit_transform(samples)
    assert fresh.get_params() == before
    again = pickle.loads(pickle.dumps(clone(fresh).fit(samples)))
    for i, row in enumerate(again.transform(samples[::-1])[::-1]):
        assert np.array_equal(row, whole[i])
        assert np.array_equal(row, again.transform(samples[i : i + 1])[0])


def test_pandas_output():
    frame = CupLengthFeatures(2).set_output(transform="pandas").fit_transform([TORUS])
    assert list(frame) == ["cup_length_0_0", "cup_length_0_1", "cup_length_1_1"]


def test_on_dask(cluster):
    before = cluster.scheduler.n_tasks
    with joblib.parallel_config("dask"):
        found = CupModules().transform([TORUS, CIRCLE])
    assert cluster.scheduler.n_tasks > before
    assert list(map(len, found)) == [1, 0]


def test_stopping_at_the_horizon_changes_no_module():
    samples = [datasets.flat_torus(150, seed).rips() for seed in range(3)]
    for f, bars in zip(samples, CupModules(n_jobs=2).transform(samples), strict=True):
        assert len(bars) and np.array_equal(bars, cup_length(f).cup_module(2)[2])


@pytest.mark.parametrize(
    ("transformer", "samples", "message"),
    [
        (CupModules(), TORUS, r"for one sample, give \[X\]"),
        (CupModules(), [], "empty"),
        (CupModules(), [CIRCLE, [[np.nan, 1]]], "in sample 1"),
        (CupModules(3), [CIRCLE], "length 3"),
        (CupModules(infinity="drop"), [CIRCLE], "infinity"),
        (CupModules(filtration=len), [CIRCLE], "must give a Filtration"),
        (CupLengthFeatures(0), [CIRCLE], "resolution"),
    ],
)
def test_bad_input(transformer, samples, message):
    with pytest.raises(InputError, match=message):
        transformer.fit_transform(samples)


def test_a_worker_warns_us_and_gets_arrays_that_need_no_other_kernel():
    def writable(points):
        assert isinstance(points, np.memmap) and points.flags.writeable
        return VietorisRips(points[:3])

    CupModules(filtration=writable, n_jobs=2).transform([np.ones((200_000, 1))] * 2)
    with pytest.warns(InputWarning, match="radians"):
        CupModules(metric="flat-torus", n_jobs=2).transform([np.degrees(GRID)] * 2)


def test_the_grid_reaches_a_threshold_that_a_product_outlives():
    features = CupLengthFeatures(4, threshold=1.5).fit([TORUS])
    assert features.grid_[-1] == 1.5 and features.transform([1.9 * TORUS])[0, -1] == 2


def test_settings_that_a_ready_filtration_cannot_take():
    with pytest.warns(InputWarning, match="without landmarks"):
        CupModules(landmarks=5).transform(COMPLEXES[:1])


def test_degree_0_gives_the_components():
    [bars] = CupModules(1, 0, infinity=9).transform([np.array([[0.0], [1.0], [4.0]])])
    assert bars.tolist() == [[0, 9], [0, 3], [0, 1]]
    with pytest.raises(InputError, match="use length=1"):
        CupModules(degree=0).fit([])
