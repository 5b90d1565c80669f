import copy
import json
import pickle
import subprocess
import sys
import zipfile
from dataclasses import fields, is_dataclass
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import pytest

from cupfilt import Cochain, InputError, TooLargeError, cup_length, datasets, detect_torus
from cupfilt.algebra.core import Core
from cupfilt.filtrations import Simplexwise
from cupfilt.io import load, save
from cupfilt.morse.flag.core import FlagCore
from cupfilt.runtime.files import atomic_write
from tests.spaces import commutator, entering, presentation

HERE = Path(__file__).parent


def torus(name):
    """The seven-vertex torus, with each simplex entering at its dimension."""
    facets = Simplexwise.from_facets(datasets.triangulations.torus(2))
    return Simplexwise(([name(v) for v in x], len(x) - 1) for x, _ in facets.simplices(2))


def plain(x):
    if is_dataclass(x):
        return [plain(getattr(x, field.name)) for field in fields(x)]
    if isinstance(x, Cochain):
        return x.to_dict()
    if isinstance(x, dict):
        return {key: plain(value) for key, value in x.items()}
    return list(map(plain, x)) if isinstance(x, tuple | list | np.ndarray) else x


@pytest.mark.parametrize("compute", [cup_length, detect_torus])
@pytest.mark.parametrize(
    "f", [datasets.flat_torus().rips(80), torus(str), torus(lambda v: (10**30 + v, "é"))]
)
def test_round_trip(tmp_path, compute, f):
    result = compute(f, coeff=3)
    save(result, tmp_path / "saved")
    assert plain(load(tmp_path / "saved")) == plain(result)


def test_the_horizon_and_the_dimension_are_saved(tmp_path):
    result = cup_length(datasets.flat_torus().rips(80), until="products")
    report = detect_torus(Simplexwise.from_facets(datasets.triangulations.torus(3)), dim=3)
    for saved in result, report:
        save(saved, tmp_path / "saved")
        assert plain(load(tmp_path / "saved")) == plain(saved)
    assert result.horizon < np.inf and any(bar.cut_off for bar in result.bars) and report.found


def test_operations_are_saved(tmp_path):
    circles, discs = presentation("xyz", [commutator(commutator("x", "y"), "x"), "zz"])
    f = entering([(circles, 0), (discs[0], 1), (discs[1], 2)])
    result = cup_length(f, steenrod=1, massey=True)
    save(result, tmp_path / "saved")
    assert plain(load(tmp_path / "saved")) == plain(result)
    assert result.massey and result.steenrod[1][2].tolist() == [[2, np.inf]]


def test_version_one_opens():
    result, report = load(HERE / "result-v1.cupfilt"), load(HERE / "report-v1.cupfilt")
    assert [len(bars) for bars in result.barcode] == [7, 15, 1] and result.coeff == 3
    assert (result.horizon, report.dim) == (np.inf, 2) and not any(x.cut_off for x in result.bars)
    assert result.products[0].equation.endswith("b1") and report.loops[0].name == "a1"
    assert result.function(2, np.inf) == 2 and result.cup_module(2)[2].tolist() == [[2, np.inf]]
    assert result.multiply(*result.products[0].factors)[0][0].degree == 2
    assert (report.intervals[0].birth, report.intervals[0].death) == (2, np.inf)
    for z in report.intervals[0].alpha.to_dict(), result.bars[7].cocycle.to_dict():
        sides = [sorted(map(str, facet)) for facet in datasets.triangulations.torus(2)]
        sums = [z.get((a, b), 0) + z.get((b, c), 0) - z.get((a, c), 0) for a, b, c in sides]
        assert z and not any(total % 3 for total in sums)


def test_damaged_and_newer_files(tmp_path):
    whole, path = (HERE / "result-v1.cupfilt").read_bytes(), tmp_path / "x"
    for content in b"", whole[:-30], whole[:100] + b"xx" + whole[102:]:
        path.write_bytes(content)
        with pytest.raises(InputError, match="damaged"):
            load(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("result.json", json.dumps({"format": "cupfilt", "version": 3}))
    with pytest.raises(InputError, match="upgrade"):
        load(path)


def test_a_failed_write_changes_nothing(tmp_path):
    (tmp_path / "x").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(tmp_path / "x") as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_saving_without_cocycles_lists_none(tmp_path, monkeypatch):
    f = datasets.flat_torus().rips(80)
    result, report = cup_length(f), detect_torus(f)
    monkeypatch.setattr(FlagCore, "extend", None)
    for saved in result, report:
        save(saved, tmp_path / "saved", cocycles=False)
        opened = load(tmp_path / "saved")
        assert plain(tuple(opened.barcode)) == plain(tuple(saved.barcode))
        assert {bar.cocycle for bar in opened.bars} == {None}
    assert opened.intervals[0].classes == () and len(opened.intervals[0].combinations) == 2
    with pytest.raises(AttributeError, match="without its cocycles"):
        _ = opened.intervals[0].alpha


@pytest.mark.parametrize(
    "compute", [cup_length, detect_torus, partial(cup_length, until="products")]
)
@pytest.mark.parametrize(
    "f", [datasets.flat_torus().rips(80), datasets.flat_torus(600).rips(None, 0.9), torus(str)]
)
def test_pickling_and_copying_list_nothing(monkeypatch, compute, f):
    result = compute(f, coeff=3)
    with monkeypatch.context() as patch:
        for kind in Core, FlagCore:
            patch.setattr(kind, "extend", None)
        copies = pickle.loads(pickle.dumps(result)), copy.deepcopy(result)
    assert plain(copies[0]) == plain(copies[1]) == plain(result)


def test_cocycles_are_listed_from_arrays_that_joblib_mapped(tmp_path):
    result = cup_length(datasets.flat_torus().rips(80))
    joblib.dump(result, tmp_path / "x")
    script = "import joblib; print(joblib.load('x', 'r').products[0].factors[0].cocycle.to_dict())"
    listed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert listed.strip() == str(result.products[0].factors[0].cocycle.to_dict())


def test_a_failed_save_says_so(tmp_path, monkeypatch):
    result = cup_length(datasets.flat_torus().rips(80))
    with pytest.raises(InputError, match="saving failed: can't write"):
        save(result, tmp_path / "no" / "folder")
    result = cup_length(datasets.flat_torus().rips(80))
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "1e-6")
    with pytest.raises(TooLargeError, match="saving failed: .*cocycles=False"):
        save(result, tmp_path / "saved")
    assert not list(tmp_path.iterdir())
