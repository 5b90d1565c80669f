from dataclasses import replace

import pytest

from cupfilt import Cochain, InputError, cross_validate, datasets
from cupfilt.backends import NativeBackend, registry
from cupfilt.cli import main
from cupfilt.filtrations import Filtration
from cupfilt.testing import check_backend, check_filtration


class Broken(NativeBackend):
    name, rank = "broken", 99

    def __init__(self, damage):
        self.damage = damage

    def bars(self, job):
        bars = sorted(super().bars(job), key=lambda bar: (bar.degree != 1, -bar.persistence))
        return [self.damage(bars[0]), *bars[1:]] if bars[0].degree == 1 else bars


def shorter(bar):
    return replace(bar, death=min(bar.death, 1e9) - 1e-3)


def not_closed(bar):
    z = bar.cocycle
    return replace(bar, cocycle=Cochain(z.simplices[1:], z.coefficients[1:], z.coeff))


def zero(bar):
    z = bar.cocycle
    return replace(bar, cocycle=Cochain(z.simplices, 0 * z.coefficients, z.coeff))


@pytest.mark.parametrize(
    ("damage", "kind"), [(shorter, "barcode"), (not_closed, "cocycle"), (zero, "cocycle")]
)
def test_broken_backends_are_caught(damage, kind):
    found = cross_validate(datasets.flat_torus().rips(60), 2, 3, ["native", Broken(damage)])
    assert not found.agree and found.differences[0].kind == kind
    with pytest.raises(AssertionError, match=kind):
        check_backend(Broken(damage))


def test_the_command_shows_the_interval(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(registry, "_registered", lambda: (NativeBackend(), Broken(shorter)))
    (tmp_path / "square.csv").write_text("0,0\n0,1.0\n1,1\n1,0\n")
    assert main(["validate", str(tmp_path / "square.csv")]) == 1
    assert "barcode of native and broken on [1.0, 1.413" in capsys.readouterr().out


def test_one_backend_is_no_agreement():
    with pytest.raises(InputError, match="needs two"):
        cross_validate(datasets.torus(9).rips(), backends=["native"])


def test_a_filtration_that_changes_with_the_dimension_is_caught():
    class Fickle(Filtration):
        def simplices(self, max_dim):
            return [((0,), max_dim)]

    with pytest.raises(AssertionError, match="disagrees"):
        check_filtration(Fickle())
