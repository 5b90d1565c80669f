import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cupfilt import InputError, cup_length, datasets, detect_torus
from cupfilt.coordinates import TorusMap, agreement
from cupfilt.filtrations import DistanceToMeasure, VietorisRips
from cupfilt.geometry import denoise
from cupfilt.testing import check_filtration


def in_fifty_dimensions(seed=0):
    generator, angles = np.random.default_rng(seed), datasets.flat_torus(2000, seed + 1).angles
    frame = np.linalg.qr(generator.normal(size=(50, 4)))[0]
    flat = np.hstack([np.cos(angles), np.sin(angles)]) @ frame.T
    return flat + generator.normal(0, 0.3, flat.shape), angles


def with_outliers(n=4000):
    points = datasets.torus(n).data
    box = np.random.default_rng(1).uniform(points.min(axis=0), points.max(axis=0), (n // 2, 3))
    return np.vstack([points, box])


@pytest.mark.parametrize("columns", [3, 14])
def test_by_its_definition(columns):
    points = datasets.gaussian(100, dim=columns).data
    denoised, moved = denoise(points, neighbours=5, drop=0.3), points
    for _ in range(2):
        moved = moved[np.argsort(cdist(moved, moved))[:, :5]].mean(axis=1)
    spreads = (np.sort(cdist(points, points))[:, :5] ** 2).sum(axis=1)
    assert denoised.rows.tolist() == sorted(np.argsort(spreads)[:70])
    assert cdist(denoised.moved, denoised.moved) == pytest.approx(cdist(moved, moved))
    assert denoised.move(points) == pytest.approx(denoised.moved)
    assert np.array_equal(denoised, denoised.moved[denoised.rows])


@pytest.mark.parametrize(
    "points", [datasets.torus(10_000).noisy(0.5).data, with_outliers(), in_fifty_dimensions()[0]]
)
def test_noisy_tori_are_found_and_nothing_is_guaranteed(points):
    assert not detect_torus(VietorisRips(points, landmarks=500)).found
    report = detect_torus(VietorisRips(denoise(points), landmarks=500))
    assert not report.intervals[0].brief and report.intervals[0].guaranteed is None
    assert "denoised points" in report._repr_html_()


@pytest.mark.parametrize(
    "sample",
    [datasets.gaussian(), datasets.sphere().noisy(0.15), datasets.klein_bottle().noisy(0.3)],
)
def test_controls(sample):
    assert not detect_torus(VietorisRips(denoise(sample.data), landmarks=500)).found


@pytest.mark.parametrize(("n", "sigma"), [(1000, 0), (2000, 0.2)])
def test_a_torus_with_little_noise_keeps_its_sparse_rim(n, sigma):
    denoised = denoise(datasets.torus(n).noisy(sigma).data)
    assert len(denoised) > 0.95 * n and denoised.settings["strength"] < 0.2
    assert not detect_torus(VietorisRips(denoised, landmarks=500)).intervals[0].brief


def test_a_constant_column_does_not_make_noise_look_flat():
    points = datasets.gaussian().data
    padded = denoise(np.column_stack([points, np.ones(len(points))]))
    assert padded.settings["strength"] == 1 and len(padded) == 1600


def test_results_and_angles_keep_the_users_rows():
    points, truth = in_fifty_dimensions()
    denoised = denoise(points)
    f = VietorisRips(denoised, landmarks=400)
    report = detect_torus(f)
    assert denoised.settings["components"] == 4 and len(denoised) == 1600
    assert set(report.intervals[0].alpha.simplices.ravel()) <= set(f.labels) <= set(denoised.rows)
    torus = TorusMap(report, f)
    assert agreement(torus.angles, truth) > 0.9 and agreement(torus(points), truth) > 0.9


def test_angles_are_averaged_on_their_circles():
    degrees = np.degrees(datasets.flat_torus(2000).data)
    radii = np.linalg.norm(denoise(degrees, metric="flat-torus-degrees").points, axis=1)
    assert radii == pytest.approx(2**0.5, abs=0.2)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"neighbours": 11}, "10 points don't have 11"),
        ({"drop": 1}, "below 1"),
        ({"components": 4}, "4 components"),
        ({"metric": "cosine"}, "averages coordinates"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(InputError, match=cause):
        denoise(datasets.gaussian(10).data, **settings)


def test_distance_to_measure_by_its_definition():
    """On 0, 1, 5 with two neighbours the weights are 1, 1 and 4, over √2."""
    f, w = DistanceToMeasure([[0], [1], [5]], 2), 2**-0.5
    check_filtration(f)
    expected = [
        [2 * w, 1 + 2 * w, 5 + 5 * w],
        [1 + 2 * w, 2 * w, 4 + 5 * w],
        [5 + 5 * w, 4 + 5 * w, 8 * w],
    ]
    assert f.weights() == pytest.approx(np.array(expected))
    points = datasets.gaussian(30).data
    bars = [cup_length(x).barcode[1] for x in (DistanceToMeasure(points, 1), VietorisRips(points))]
    assert bars[0] == pytest.approx(bars[1])


def test_distance_to_measure_sees_a_circle_through_outliers():
    """Outliers half a unit apart fill the disc by 0.75, and weigh too much to enter by 0.9."""
    turns, grid = np.linspace(0, 2 * np.pi, 200), np.indices((3, 3)).reshape(2, -1).T / 2 - 0.5
    points = np.vstack([np.column_stack([np.cos(turns), np.sin(turns)]), grid])
    assert cup_length(VietorisRips(points), 1).function(0.5, 0.9) == 0
    assert cup_length(DistanceToMeasure(points, 20), 1).function(0.5, 0.9) == 1
