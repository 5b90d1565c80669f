"""What the command says beside a verdict."""

import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pytest

from cupfilt import datasets, detect_torus
from cupfilt.filtrations import Simplexwise, VietorisRips
from cupfilt.testing.examples import flag_surface


def torus_until(death):
    """A flag torus at 1, in a full simplex at `death`."""
    return np.where(flag_surface("torus"), 1, death) * (1 - np.eye(16))


@pytest.mark.parametrize(("death", "brief"), [(1.09, True), (1.1, False)])
def test_a_brief_interval_is_not_headlined(run, death, brief):
    np.savetxt("matrix.txt", torus_until(death))
    out, record = run("torus matrix.txt")[1], json.loads(run("torus matrix.txt --json")[1])
    assert record["found"] and record["intervals"][0]["brief"] == brief
    assert ("Torus found" in out, "brief" in out) == (not brief, brief)
    rows = run("torus matrix.txt matrix.txt --json --jobs 1")[1].splitlines()
    assert json.loads(rows[0])["brief"] == brief


def test_only_distances_can_be_brief():
    f = VietorisRips(torus_until(1.05), "precomputed")
    assert detect_torus(f).intervals[0].brief
    assert not detect_torus(Simplexwise(f.simplices(2))).intervals[0].brief


def test_a_report_is_true_if_it_found_one():
    assert detect_torus(datasets.flat_torus().rips(80))
    assert not detect_torus(datasets.sphere().rips(80))


@pytest.mark.parametrize(
    ("shape", "flags", "hints"),
    [
        (datasets.torus, "--landmarks 40", ["covering radius", "--denoise"]),
        (datasets.torus, "--threshold 1.5", ["threshold 1.5", "--denoise"]),
        (datasets.projective_plane, "", ["square that doesn't vanish"]),
        (datasets.sphere, "", ["--denoise"]),
    ],
)
def test_no_torus_says_what_may_hide_one(run, shape, flags, hints):
    np.savetxt("points.txt", shape(400).data)
    out = run(f"torus points.txt {flags}")[1]
    record = json.loads(run(f"torus points.txt {flags} --json")[1])
    assert "No torus" in out and f"Longest loops: a1 [{record['loops'][0]['birth']:.3f}"[:-1] in out
    assert len(record["hints"]) == len(hints)
    for hint, given in zip(hints, record["hints"], strict=True):
        assert hint in given and given in out


def test_the_reading_comes_first_and_the_warning_beside_the_verdict(run):
    np.savetxt("blob.txt", np.random.default_rng(0).normal(-60, 8, (200, 2)))
    line = "torus blob.txt --metric flat-torus"
    first, *_, last = run(line)[1].splitlines()
    assert "200 points" in first and last.startswith("Warning: ") and "degrees" in last
    record = json.loads(run(f"{line} --json")[1])
    assert record["read"]["format"] == "points" and "200 points" in record["read"]["notes"][-1]
    assert "degrees" in record["warnings"][0]
    with open("both", "w") as file, redirect_stdout(file), redirect_stderr(file):
        run(line)
    both = Path("both").read_text()
    assert both.count("200 points") == both.count("takes radians") == 1
    assert both.index("200 points") < both.index("Torus found")
