import json
from pathlib import Path

import numpy as np
import pytest

from cupfilt import datasets
from cupfilt.coordinates import agreement
from cupfilt.datasets.signals import coloured_noise, tones


def table(path):
    header, *_ = Path(path).read_text().splitlines()
    return header, np.loadtxt(path, delimiter=",", skiprows=1)


def test_denoising_with_angles_for_every_row(run):
    sample = datasets.torus(2500).noisy(0.4)
    np.save("noisy.npy", sample.data)
    status, out, _ = run(
        "torus noisy.npy --denoise --strength 0.8 --drop 0.1 --coordinates a.csv --plot a.svg"
    )
    assert status == 0 and "Torus found" in out and "concerns the denoised points" in out
    assert "--strength 0.8 --drop 0.1 --landmarks 500" in out and "guaranteed for all" not in out
    header, rows = table("a.csv")
    assert header == "row,kept,angle1,angle2" and 2250 <= rows[:, 1].sum() < 2500
    assert agreement(rows[:, 2:], sample.angles) > 0.9 and "by angle 2" in Path("a.svg").read_text()


def test_a_signal(run):
    values = tones([30, 30 * 2**0.5], 3000)
    values[5] = np.nan
    np.savetxt("x.csv", np.column_stack([np.arange(3000) / 2, values]), delimiter=",")
    record = json.loads(run("signal x.csv --windows 200 --json --coordinates a.csv")[1])
    assert (record["found"], record["dim"], record["intervals"][0]["brief"]) == (True, 2, False)
    assert record["frequencies"] == pytest.approx([2**0.5 / 30, 2 / 30], rel=0.01)
    header, rows = table("a.csv")
    assert (
        header == "row,time,angle1,angle2" and np.isnan(rows).any(axis=1).tolist().index(True) == 5
    )


def test_no_finding_writes_a_figure_and_no_angles(run):
    np.save("x.npy", coloured_noise(0, 1000))
    status, out, errors = run("signal x.npy --json --windows 20 --coordinates a.csv --plot a.png")
    assert [json.loads(out)[key] for key in ("found", "dim", "intervals")] == [False, 0, []]
    assert status == 0 and "a.csv is not written" in errors
    assert Path("a.png").exists() and not Path("a.csv").exists()


def test_a_knot_is_reported_both_ways(run):
    np.save("x.npy", tones([100.3 / 7, 100.3 / 5], 5000))
    out = run("signal x.npy --windows 400")[1]
    assert "Circle found: one frequency" in out and "looks like a torus" in out


def test_a_recording_prints_settings_that_repeat_it(run):
    np.save("rates.npy", datasets.grid_cells(30, 300).rates)
    flags = "--dt 0.2 --neighbours 20 --landmarks 150 --shuffles 1"
    out = run(f"recording rates.npy {flags} --jobs 1")[1]
    settings = out.splitlines()[1].removeprefix("Settings:")
    assert "--neighbours 20" in settings and "p = 0.5" in out
    assert run(f"recording rates.npy {settings} --jobs 1")[1] == out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("torus angles.csv --drop 0.1", "goes with --denoise"),
        ("signal angles.csv --windows a", "no list like"),
        ("signal angles.csv --coordinates angles.csv", "won't overwrite"),
        ("recording angles.csv --every 2", "denoising recipe has no --every"),
        ("recording angles.csv --epochs 5", "no list like"),
    ],
)
def test_misuse(run, line, cause):
    status, _, errors = run(line)
    assert status == 2 and cause in errors
