"""Users' text stays text, and ours can be printed anywhere."""

import csv
import io
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from cupfilt import InputError, InputWarning, datasets
from cupfilt.batch import Row
from cupfilt.cli import main
from cupfilt.io import load_filtration
from cupfilt.runtime import notes, progress

CODE, SPELT = "\x1b[2J\x07\x9b\u202e", r"\x1b[2J\x07\x9b\u202e"
POINTS = datasets.flat_torus(30).data


def is_text(output):
    return SPELT in output and not re.search("[\x1b\x07\x9b\u202e]", output)


def test_names_in_notes_and_errors(run):
    rows = "".join(f"word,{x},{y}\n" for x, y in POINTS)
    Path("named.csv").write_text(f"a{CODE},x,y\n{rows}", encoding="utf-8")
    status, out, errors = run("torus named.csv")
    assert status == 0 and is_text(out) and is_text(errors)
    np.savez("two.npz", **{CODE: POINTS, "b": POINTS})
    for line in f"torus {CODE}.csv", "torus two.npz", f"torus named.csv --{CODE}":
        status, _, errors = run(line)
        assert status == 2 and is_text(errors), line


def test_names_in_the_batchs_table(run):
    np.save(f"={CODE}.npy", POINTS)
    _, out, errors = run(f"torus ={CODE}.npy {CODE}\udcff --jobs 1")
    rows = list(csv.DictReader(io.StringIO(out)))
    assert [row["name"] for row in rows] == [f"'={SPELT}.npy", SPELT + r"\udcff"]
    assert is_text(out) and is_text(errors)


def test_labels_in_the_angles(run):
    facets = datasets.triangulations.torus(2)
    text = "".join(",".join(f"={'abcdefg'[v]}{CODE}" for v in facet) + "\n" for facet in facets)
    Path("facets.csv").write_text(text, encoding="utf-8")
    assert run("torus facets.csv --format facets --coordinates out.csv")[0] == 0
    table = Path("out.csv").read_text(encoding="utf-8")
    assert is_text(table) and f"\n'=a{SPELT}," in table


def test_in_python(capsys, monkeypatch):
    with pytest.raises(InputError) as caught:
        load_filtration(CODE)
    with pytest.warns(InputWarning) as warned:
        notes.warn(CODE)
    assert all(map(is_text, map(str, [caught.value, warned[0].message, Row(CODE)])))
    monkeypatch.setattr(progress, "_QUIET_SECONDS", -1)
    monkeypatch.setattr(progress, "_on_terminal", lambda: True)
    list(progress.counting(CODE, [1]))
    assert is_text(capsys.readouterr().err)


def test_an_output_that_knows_only_ascii(run, monkeypatch):
    np.save("é².npy", np.eye(9))
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdout", stream)
    assert main(["compute", "é².npy", "--format", "image"]) == 0
    print("T² ∨ S¹⁰ é", flush=True)
    out = stream.buffer.getvalue().decode()
    assert "9 x 9 pixels" in out and out.endswith("T^2 v S^10 \\xe9\n")
