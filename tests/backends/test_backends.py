import sys

import numpy as np
import pytest
import ripser

from cupfilt import BackendError, InputError, cup_length, datasets, detect_torus
from cupfilt.backends import registry
from cupfilt.cli import main
from cupfilt.filtrations import Simplexwise, VietorisRips
from cupfilt.testing import check_backend

TORUS = Simplexwise.from_facets(datasets.triangulations.torus(2))


@pytest.mark.parametrize("name", ["native", "ripser", "gudhi"])
def test_conformance(name):
    check_backend(name)


@pytest.mark.parametrize(
    ("f", "options", "reason"),
    [
        (TORUS, {}, "only flag"),
        (VietorisRips([[0]]), {"coeff": 131}, "above 127"),
        (VietorisRips(np.arange(787)[:, None], threshold=0.5), {"max_dim": 5}, "787 vertices"),
    ],
)
def test_ripser_refuses_what_would_hang_or_abort_it(f, options, reason):
    with pytest.raises(InputError, match=reason):
        cup_length(f, backend="ripser", **options)
    assert cup_length(f, **options).backend == "native"


def test_ripser_at_its_limits():
    f = VietorisRips(np.arange(786)[:, None], threshold=0.5)
    assert len(cup_length(f, 5, 127, "ripser").bars) == 786


def test_the_torus_asks_ripser_for_degree_one(monkeypatch):
    asked, real = [], ripser.ripser
    monkeypatch.setattr(
        ripser, "ripser", lambda x, top, **rest: asked.append(top) or real(x, top, **rest)
    )
    assert detect_torus(datasets.flat_torus().rips(60), 3, "ripser").found and asked == [1]


def test_gudhi_notices_a_wrong_core():
    f = datasets.flat_torus().rips(40)
    f.core = datasets.flat_torus().rips(41).core
    with pytest.raises(BackendError, match="not in both"):
        cup_length(f, backend="gudhi")


def test_a_missing_library_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "gudhi", None)
    with pytest.raises(InputError, match=r"pip install gudhi"):
        cup_length(TORUS, backend="gudhi")


def test_plug_ins(tmp_path, monkeypatch, capsys):
    (tmp_path / "mine.py").write_text(
        "from cupfilt.backends import NativeBackend\nclass Mine(NativeBackend):\n    rank = 50\n"
    )
    (info := tmp_path / "mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[cupfilt.backends]\nmine = mine:Mine\nbad = no:Such\n")
    np.savetxt(facets := tmp_path / "torus.txt", datasets.triangulations.torus(2), "%d")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "_registered", registry._registered.__wrapped__)  # uncached
    main(["backends"])
    assert "failed to load" in capsys.readouterr().out
    main(["torus", str(facets), "--backend", "mine"])
    assert "Torus found (over Z/2, mine backend)" in capsys.readouterr().out
