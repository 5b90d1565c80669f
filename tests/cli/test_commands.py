import csv
import json

import numpy as np
import pandas as pd
import pytest

from cupfilt.filtrations import VietorisRips
from tests.spaces import flat_torus_points


def test_demo(run):
    status, out, _ = run("demo")
    torus, wedge = out.strip().split("\n\n")
    assert status == 0 and "Torus found" in torus and "No torus" in wedge
    assert [x.count(f"H^{d}") for x in (torus, wedge) for d in (1, 2)] == [2, 1, 2, 1]


def test_json_save_and_plot(run, tmp_path):
    status, out, err = run("torus angles.csv --metric flat-torus --threshold 1.9 --json --save r")
    [interval] = json.loads(out)["intervals"]
    assert status == 0 and interval["death"] is None and interval["cut_off"] and "150 points" in err
    assert run("plot r")[0] == 0 and (tmp_path / "r.png").read_bytes()[1:4] == b"PNG"
    out = run("compute angles.csv --metric flat-torus --json --min-persistence 0.3")[1]
    assert json.loads(out)["products"][0]["birth"] == interval["birth"]


@pytest.mark.parametrize(
    "rest",
    [
        "missing.csv",
        "angles.csv --coeff 4",
        "angles.csv --dim 0",
        "angles.csv --landmarks 0",
        "angles.csv --landmarks x",
        "angles.csv --threshold nan",
        "angles.csv --metric nope",
        "angles.csv --backend nope",
        "angles.csv --columns 9",
        "angles.csv --save angles.csv",
        "angles.csv --plot x.doc",
    ],
)
def test_bad_input_gets_one_error_line(run, rest):
    status, out, err = run(f"torus {rest}")
    lines = [line for line in err.splitlines() if "compiling" not in line]
    assert (status, out, len(lines)) == (2, "", 1) and lines[0].startswith("cupfilt: error: ")


def test_one_bad_file_loses_no_other(run):
    status, out, _ = run("torus =bad angles.csv --metric flat-torus --jobs 1")
    bad, good = csv.DictReader(out.splitlines())
    assert (status, bad["name"], good["found"]) == (2, "'=bad", "True") and bad["error"]


def test_a_spreadsheet_export_of_the_grid_cells(run, data):
    frame = pd.read_csv(data / "clouds/grid_cells_pca6.csv", names=[f"PC{i}" for i in range(6)])
    frame.to_csv("export.csv", sep=";", decimal=",", encoding="utf-8-sig")
    assert "[0.457783, 1.005687)" in run("torus export.csv")[1]


def test_a_three_torus_is_told_from_a_two_torus(run):
    for dim in 2, 3:
        np.savetxt(f"t{dim}.csv", flat_torus_points(3000, dim), delimiter=",")
    assert "No 3-torus" in run("torus t2.csv --dim 3 --landmarks 600")[1]
    assert "3-torus found" in run("torus t3.csv --dim 3 --landmarks 600 --plot t.png")[1]
    out = run("torus t2.csv t3.csv --dim 3 --landmarks 600 --jobs 1 --json")[1]
    assert [json.loads(line)["found"] for line in out.splitlines()] == [False, True]


def test_length_three_with_no_threshold(run, data):
    out = run(f"compute {data}/clouds/o3_1024.txt --max-dim 3 --until products --json")[1]
    assert json.loads(out)["max_length"] == 3 and json.loads(out)["horizon"] > 1.79


@pytest.mark.parametrize(
    ("line", "degrees"),
    [("torus --save x", [1]), ("torus --plot x.png", [1, 1]), ("validate", [2, 1])],
)
def test_one_job_builds_one_core(run, monkeypatch, line, degrees):
    """Finding the cycles for a plot or a proof is a second job, with one core for all of them."""
    real, built = VietorisRips.core, []
    monkeypatch.setattr(
        VietorisRips, "core", lambda f, k, *rest: built.append(k) or real(f, k, *rest)
    )
    assert run(f"{line} angles.csv --metric flat-torus --landmarks 45")[0] == 0
    assert built == degrees
