"""A backend that gives only bars: they are matched within its tolerance, and it has no products."""

from itertools import permutations

import numpy as np
import pytest
from ripser import ripser

from cupfilt import InputError, cross_validate, cup_length, datasets, detect_torus
from cupfilt.backends import BarcodeBackend, Job, NativeBackend, registry, select
from cupfilt.filtrations import FlagFiltration, VietorisRips
from cupfilt.testing import check_backend
from cupfilt.validation.comparing import unmatched_bar

POINTS = datasets.sphere(30).data  # with several loops, and a void


class Rounding(BarcodeBackend):
    """ripser.py as a new user would wrap it: in float32."""

    name = "rounding"

    def __init__(self, tolerance=1e-6, edit=lambda bars: bars):
        self.tolerance, self.edit = tolerance, edit

    def refusal(self, job):
        return None if isinstance(job.filtration, FlagFiltration) else "it needs a matrix"

    def barcode(self, job):
        found = ripser(job.filtration.weights(), job.max_dim, coeff=job.coeff, distance_matrix=True)
        return [self.edit(x) if d == 1 else x for d, x in enumerate(found["dgms"])]


def validate(backend, scale=1.0):
    return cross_validate(VietorisRips(scale * POINTS), backends=["native", backend])


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_its_bars_agree_within_its_tolerance(scale):
    found = validate(Rounding(), scale)
    assert found.agree and list(found.results) == ["native"]
    assert "bars, within 1e-06" in str(found) and found.checks[1].tolerance == 1e-6


def test_it_passes_the_conformance_check():
    check_backend(Rounding(), count=1)
    with pytest.raises(AssertionError, match="barcode of native and rounding"):
        check_backend(Rounding(edit=lambda bars: bars[1:]), count=1)


@pytest.mark.parametrize(
    ("edit", "agrees"),
    [
        (lambda bars: bars[::-1], True),
        (lambda bars: np.vstack([bars, [[1.5, 1.5 + 1e-6]]]), True),
        (lambda bars: np.vstack([bars, [[1.5, 1.5 + 1e-5]]]), False),
        (lambda bars: bars[1:], False),
        (lambda bars: np.vstack([bars[1:], bars[-1:]]), False),
        (lambda bars: bars + [0, 1e-4], False),
        (lambda bars: np.column_stack([np.sort(bars[:, 0]), np.sort(bars[:, 1])]), False),
    ],
    ids=["reordered", "tiny", "short", "lost", "replaced", "moved", "ends swapped"],
)
def test_bars_are_matched_and_not_counted(edit, agrees):
    found = validate(Rounding(edit=edit))
    assert found.agree == found.checks[1].agrees == agrees
    assert "rounding, as" not in str(found)


@pytest.mark.parametrize("seed", range(30))
def test_the_matching_is_that_of_trying_every_one(seed):
    generator = np.random.default_rng(seed)
    xs = np.sort(generator.integers(8, 16, (4, 2)), axis=1).astype(float)
    ys = np.sort(xs + generator.integers(-1, 2, (4, 2)) * (generator.random((4, 2)) < 0.5), axis=1)

    def close(a, b):
        return np.all(np.abs(a - b) <= 0.1 * np.maximum(a, b))

    def fits(x, y):
        return close(x, y) or (close(*x) and close(*y))

    spare = [np.array([1.0, 1.0])] * 2  # each bar of one set may go to the diagonal instead
    orders = permutations([*ys, *spare])
    exists = any(all(map(fits, [*xs, *spare], order)) for order in orders)
    assert (unmatched_bar(xs, ys, 0.1) is None) == exists


def test_rounding_is_named_as_the_cause():
    class RoundingWithCocycles(NativeBackend):
        name = "float32"

        def bars(self, job):
            return cup_length(
                VietorisRips(job.filtration.weights().astype("f4"), "precomputed")
            ).bars

    for backend in Rounding(0), RoundingWithCocycles():
        [difference] = validate(backend).differences
        assert "only by rounding" in difference.detail and "ranks" in difference.detail


def test_it_has_no_products_and_is_never_chosen(monkeypatch):
    f, quickest = VietorisRips(POINTS), Rounding()
    for ask in cup_length, detect_torus:
        with pytest.raises(InputError, match="rounding backend.*no cocycles"):
            ask(f, backend=quickest)
    quickest.rank = -1
    monkeypatch.setattr(registry, "_registered", lambda: (quickest, NativeBackend()))
    assert select("auto", Job(f, 2, 2)).name == "native"
    assert cross_validate(f).checks[1].is_reference


@pytest.mark.parametrize(
    ("edit", "cause"),
    [(lambda x: x[:, ::-1], "is no interval"), (np.ravel, "shape"), (lambda x: "ab", "no list")],
)
def test_a_malformed_barcode_is_reported(edit, cause):
    [difference] = validate(Rounding(edit=edit)).differences
    assert difference.backends == ("rounding",) and cause in difference.detail
    with pytest.raises(InputError, match="tolerance"):
        validate(Rounding(-1))


def test_a_faulty_backend_that_comes_first_is_not_the_reference():
    found = cross_validate(
        VietorisRips(POINTS), backends=[Rounding(0, lambda bars: bars[1:]), "native", "ripser"]
    )
    assert [x.agrees for x in found.checks] == [False, True, True]


def test_the_report_does_not_credit_it_with_a_ring():
    assert "the ring of native alone" in str(validate(Rounding()))
