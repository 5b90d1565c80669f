"""`until="affordable"`: exact as far as it goes, and the same on any number of threads."""

import numpy as np
import pytest

from cupfilt import InputError, TooLargeError, cup_length, datasets, io
from cupfilt.cli import main
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, VietorisRips, from_image
from cupfilt.runtime.work import metering
from cupfilt.testing.examples import random_explicit
from tests.oracle import Oracle


def projective(dim, landmarks):
    x = np.random.default_rng(0).normal(size=(3000, dim + 1))
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    return VietorisRips((x[:, :, None] * x[:, None]).reshape(3000, -1), landmarks=landmarks)


def summary(result):
    return [x.tolist() for x in result.barcode], result.diagram


def test_a_small_job_stops_at_its_horizon():
    f = datasets.torus().rips(200)
    result, usual = (cup_length(f, until=until) for until in ("affordable", "products"))
    assert result.stopped_by is None and str(result) == str(usual)


def test_it_finds_the_longest_product_before_the_cost_explodes():
    result = cup_length(projective(4, 300), 4, until="affordable", budget=1)
    assert result.stopped_by == "budget" and result.headline == "Cup-length 4 up to degree 4"
    assert result.richest_ring().presentation == "Z/2[a] / (a⁵)"


@pytest.mark.parametrize(
    ("f", "degree", "budget"),
    [
        (projective(4, 300), 4, 0.1),
        (VietorisRips(datasets.flat_torus(1500, dim=3).data, "flat-torus"), 3, 0.2),
        (datasets.gaussian(500, dim=30).rips(), 1, 0.04),
        (from_image(np.random.default_rng(0).random((16, 16, 16)), periodic=True), 3, 0.002),
    ],
)
def test_it_is_exact_as_far_as_it_goes_on_any_threads(f, degree, budget):
    one, many = (cup_length(f, degree, until="affordable", budget=budget, n_jobs=n) for n in (1, 5))
    assert one.stopped_by == "budget" and one.horizon == many.horizon
    assert summary(one) == summary(many) == summary(cup_length(f.up_to(one.horizon), degree))
    assert cup_length(f, degree, until="affordable", budget=4 * budget).horizon > one.horizon


@pytest.mark.parametrize("seed", range(4))
def test_a_stopped_result_has_the_oracles_products(seed):
    f = random_explicit(triangulations.torus(3), np.random.default_rng(seed))
    with metering(np.inf) as meter:
        cup_length(f, 3)
    result = cup_length(f, 3, until="affordable", budget=meter.spent * 0.9e-9)
    assert result.stopped_by == "budget"
    oracle = Oracle(f.up_to(result.horizon).simplices(4), 3, 2)
    for a, b in oracle.intervals():
        assert result.function(a, min(b, result.horizon)) == oracle.cup_length(a, b)


def test_the_work_is_the_same_on_any_threads():
    spent = set()
    for n_jobs in 1, 2, 7:
        with metering(np.inf) as meter:
            cup_length(projective(3, 600).up_to(1.2), 3, n_jobs=n_jobs)
        spent.add(meter.spent)
    assert len(spent) == 1 and spent.pop() > 10**7


def test_the_answer_says_where_and_why_it_stopped(tmp_path):
    result = cup_length(projective(4, 300), 4, until="affordable", budget=0.1)
    assert result.headline == f"Cup-length at least {result.max_length} up to degree 4"
    assert f"Stopped at {result.horizon:.7g}" in str(result) and "budget" in str(result)
    with pytest.raises(InputError, match="stopped by its budget"):
        result.function(0, 2)
    io.save(result, tmp_path / "r", cocycles=False)
    assert str(io.load(tmp_path / "r")) == str(result)


def test_bars_that_may_be_long_are_kept():
    """Before the horizon, a loop that is cut off is not known to be short."""
    result = cup_length(projective(4, 300), 4, min_persistence=0.3, until="affordable", budget=0.1)
    assert result.horizon < 1.2 and result["a1"].cut_off


def test_it_stays_within_the_memory_limit(monkeypatch):
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.01")
    with pytest.raises(TooLargeError, match='until="affordable"'):
        cup_length(projective(4, 300), 4)
    result = cup_length(projective(4, 300), 4, until="affordable")
    assert result.stopped_by == "memory" and "memory" in str(result) and result.max_length >= 1


def test_another_backend_goes_as_far_as_the_native_one():
    settings = {"until": "affordable", "budget": 0.008}
    own, other = (
        cup_length(projective(3, 150), 3, backend=x, **settings) for x in ("auto", "ripser")
    )
    assert other.backend == "ripser" and other.horizon == own.horizon < 1.2
    assert [sorted(x) for x in summary(other)[0]] == [sorted(x) for x in summary(own)[0]]


def test_a_complex_with_one_value_is_done_whole_or_refused():
    f = Simplexwise.from_facets(triangulations.projective_space(4))
    assert cup_length(f, 4, until="affordable", budget=0.02).stopped_by is None
    with pytest.raises(TooLargeError, match="budget"):
        cup_length(f, 4, until="affordable", budget=1e-6)


@pytest.mark.parametrize("budget", [0, -1, float("nan"), "10", True])
def test_a_wrong_budget(budget):
    with pytest.raises(InputError, match="budget must be a positive number"):
        cup_length(projective(2, 9), until="affordable", budget=budget)


def test_a_budget_needs_its_setting(tmp_path, capsys):
    np.save(file := tmp_path / "x.npy", datasets.torus(30).data)
    assert main(["compute", str(file), "--budget", "5"]) == 2
    assert "--budget needs --until affordable" in capsys.readouterr().err
