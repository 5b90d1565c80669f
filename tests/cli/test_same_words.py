"""The command and the library say the same, each naming settings in its own way."""

import csv
import json
from html import escape
from pathlib import Path
from types import SimpleNamespace

import joblib
import numpy as np
import pytest

from cupfilt import cross_validate, cup_length, datasets, detect_torus
from cupfilt.batch import detect_tori
from cupfilt.coordinates import agreement
from cupfilt.datasets.signals import tones
from cupfilt.filtrations import DistanceToMeasure, VietorisRips, Witness
from cupfilt.recordings import Denoising, Recording, analyse_recording
from cupfilt.signals import analyse_signal
from cupfilt.validation import running

SAMPLE = datasets.torus(1500)


def after_the_input(out):
    return out.split("\n", 1)[1].rstrip("\n")


@pytest.mark.parametrize(
    ("command", "compute"),
    [("torus", detect_torus), ("compute", cup_length), ("validate", cross_validate)],
)
def test_print_and_json_are_the_commands(run, monkeypatch, command, compute):
    monkeypatch.setattr(running, "time", SimpleNamespace(perf_counter=lambda: 0.0))
    result = compute(VietorisRips(np.loadtxt("angles.csv", delimiter=","), "flat-torus", 45))
    line = f"{command} angles.csv --metric flat-torus --landmarks 45"
    assert after_the_input(run(line)[1]) == str(result)
    record = json.loads(run(f"{line} --json")[1])
    assert record == {"read": record["read"], **result.as_json()}
    verdict = [x for x in str(result).splitlines() if " skipped " not in x and " (" in x][0]
    verdict = verdict.split(" (")[0]
    assert escape(verdict) in result._repr_html_()


def test_a_signal(run):
    values = tones([30, 30 * 2**0.5], 3000)
    np.save("x.npy", values)
    found = analyse_signal(values, windows=[200])
    settings, *verdict = after_the_input(run("signal x.npy --windows 200")[1]).splitlines()
    assert settings == "Settings: --windows 200 --components 2,4,6 --landmarks 600"
    assert str(found).splitlines() == [
        "Settings: windows=[200], components=[2, 4, 6], landmarks=600",
        *verdict,
    ]
    assert verdict[0].startswith("Torus found") and verdict[0] in found._repr_html_()


def test_a_recording(run):
    rates = datasets.grid_cells(30, 300).rates
    np.save("rates.npy", rates)
    found = analyse_recording(
        Recording.from_rates(rates, 0.2), Denoising(landmarks=150), shuffles=1, n_jobs=1
    )
    out = run("recording rates.npy --dt 0.2 --landmarks 150 --shuffles 1 --jobs 1")[1]
    assert str(found).splitlines()[1:] == out.splitlines()[2:] and "Torus found" in out
    assert "shuffles=1" in str(found) and "p = 0.5" in found._repr_html_()


def test_a_batch(run):
    with joblib.parallel_config("threading"):  # a thread knows as little of flags as a process
        out = run("torus angles.csv <b>.csv --metric flat-torus --jobs 2")[1]
    rows = detect_tori(["angles.csv", "<b>.csv"], metric="flat-torus", n_jobs=1)
    printed, given = (list(csv.DictReader(x.splitlines())) for x in (str(rows), out))
    assert 'format="points"' in printed[0].pop("notes")
    assert "--format points" in given[0].pop("notes")
    assert printed == given
    assert "Torus found on" in out and "Torus found on" in rows._repr_html_()
    assert "<b>" not in rows._repr_html_()


@pytest.mark.parametrize(
    ("flags", "make"),
    [
        ("witness --landmarks 100", lambda x: Witness(x, 100)),
        ("witness --landmarks 100 --nu 1", lambda x: Witness(x, 100, nu=1)),
        (
            "witness --landmarks 100 --kind weak --threshold 1",
            lambda x: Witness(x, 100, "weak", threshold=1),
        ),
        ("dtm --landmarks 300 --neighbours 5", lambda x: DistanceToMeasure(x, 5, 300)),
        ("rips --landmarks 300", lambda x: VietorisRips(x, landmarks=300)),
    ],
)
def test_the_command_reaches_every_filtration(run, flags, make):
    np.save("x.npy", SAMPLE.data)
    record = json.loads(run(f"torus x.npy --filtration {flags} --json --coordinates a.csv")[1])
    expected = detect_torus(make(SAMPLE.data)).as_json()
    assert record["found"] and record == {"read": record["read"], **expected}
    table = np.loadtxt("a.csv", delimiter=",", skiprows=1)
    assert table[:, 0].tolist() == list(range(1500))
    assert agreement(table[:, 1:], SAMPLE.angles) > 0.9


def test_the_tutorial_torus_by_witnesses(run, data):
    flags = "--filtration witness --landmarks 150 --coordinates a.csv"
    assert "Torus found" in run(f"torus {data}/clouds/tutorial_torus.csv {flags}")[1]
    x, y, z = np.loadtxt(data / "clouds/tutorial_torus.csv", delimiter=",").T
    truth = np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y) - 5)])
    assert agreement(np.loadtxt("a.csv", delimiter=",", skiprows=1)[:, 1:], truth) > 0.9


def test_a_complex_gets_angles_for_its_named_vertices(run):
    facets = [" ".join(f"=v{v}" for v in facet) for facet in datasets.triangulations.torus(2)]
    Path("f.txt").write_text("\n".join(facets))
    assert run("torus f.txt --format facets --coordinates a.csv --plot a.png")[0] == 0
    header, *rows = csv.reader(Path("a.csv").read_text().splitlines())
    assert header == ["vertex", "angle1", "angle2"] and rows[0][0] == "'=v0"
    assert len(rows) == len({v for facet in facets for v in facet.split()})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compute angles.csv --max-dim -1", "--max-dim must be"),
        ("compute angles.csv --steenrod 1 --coeff 3", "use --coeff 2"),
        ("torus angles.csv --nu 1", "--filtration rips takes no --nu"),
        ("torus angles.csv --neighbours 3", "--neighbours goes with --denoise"),
        ("torus cube.npy --format image --landmarks 3", "takes no --landmarks\n"),
        ("torus cube.npy --format image --filtration dtm", "takes no --filtration\n"),
    ],
)
def test_errors_name_flags(run, line, message):
    np.save("cube.npy", np.zeros((3, 3, 3)))
    status, _, errors = run(line)
    assert status == 2 and message in errors


def test_a_large_image_is_not_told_to_try_landmarks(run, monkeypatch):
    np.save("cube.npy", np.random.default_rng(0).random((30, 30, 30)))
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.005")
    status, _, errors = run("compute cube.npy --format image")
    assert status == 2 and "would need" in errors and "landmarks" not in errors


def test_a_massey_product_of_sums_is_not_denied(run, data):
    out = run(f"compute {data}/triangulations/moment_angle.txt --massey")[1]
    assert "No Massey products" not in out and "Only triples of bars were tried" in out
