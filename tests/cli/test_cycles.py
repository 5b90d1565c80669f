import json
import sys
from pathlib import Path

import numpy as np
import pytest

from cupfilt import TooLargeError
from cupfilt.cli import outputs

TORUS = "angles.csv --metric flat-torus --landmarks 80"


@pytest.mark.parametrize("command", ["torus", "compute"])
def test_the_surface_and_its_page(run, command):
    assert run(f"{command} {TORUS} --cycles z.json --plot z.html")[0] == 0
    z = json.loads(Path("z.json").read_text())
    assert z["degree"] == 2 and [x["degree"] for x in z["factors"]] == [1, 1]
    assert '"type":"mesh3d"' in Path("z.html").read_text(encoding="utf-8").split("newPlot(")[-1]


def test_the_grid_cells(run, data):
    assert run(f"torus {data}/clouds/grid_cells_pca6.csv --cycles z.obj --plot z.html")[0] == 0
    lines = Path("z.obj").read_text().splitlines()
    assert [x for x in lines if x[0] == "g"] == ["g surface_a1_a2", "g loop_a1", "g loop_a2"]
    assert sum(x[0] == "v" for x in lines) == 900
    assert "projection of the points from 6 dimensions" in Path("z.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("torus none.csv --cycles z.ply", "end it in .json or .obj"),
        ("compute none.csv --plot z.doc", ".pdf or .html"),
        ("compute none.obj --cycles none.obj", "won't overwrite"),
        ("torus none.csv angles.csv --cycles z.obj", "one file at a time"),
        ("signal none.csv --plot z.html", "a page shows cycles"),
        ("recording none.csv --plot z.html", "a page shows cycles"),
        ("plot none z.html", "a page shows cycles"),
        ("demo --plot z.html", "a page shows cycles"),
    ],
)
def test_a_bad_output_is_refused_before_the_work(run, line, cause):
    status, out, errors = run(line)
    assert (status, out) == (2, "") and cause in errors


def test_a_page_needs_plotly(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    status, out, errors = run(f"torus {TORUS} --plot z.html")
    assert (status, out) == (2, "") and "pip install plotly" in errors


def test_with_no_torus_the_longest_loop_and_with_none_nothing(run):
    corners = np.array([[0.5, 0.5], [0.5, 1.7], [1.7, 1.7], [1.7, 0.5]])
    np.save("square.npy", corners)
    np.save("three.npy", corners[:3])
    status, _, errors = run("torus square.npy --format points --cycles z.json")
    assert status == 0 and "there is no torus, so z.json has" in errors
    assert json.loads(Path("z.json").read_text())["vertices"] == [0, 1, 2, 3]
    status, _, errors = run("torus three.npy --format points --cycles n.obj --plot n.svg")
    assert status == 0 and "n.obj is not written" in errors and not Path("n.obj").exists()
    assert "own coordinates" in Path("n.svg").read_text()


def test_a_cycle_that_is_too_large_costs_neither_answer_nor_picture(run, monkeypatch):
    def refuse(*_):
        raise TooLargeError("too many edges")

    monkeypatch.setattr(outputs, "find_cycle", refuse)
    status, out, errors = run(f"torus {TORUS} --cycles z.obj --plot z.html")
    assert status == 2 and "Torus found" in out and "z.obj is not written: too many" in errors
    assert Path("z.html").exists() and not Path("z.obj").exists()
