"""Excel, Parquet and WAV files, and plain text at its limits."""

import tracemalloc
import wave

import numpy as np
import pandas as pd
import pytest

from cupfilt import InputError, TooLargeError
from cupfilt.io import load_filtration
from cupfilt.recordings import read_recording
from cupfilt.signals import read_signal

POINTS = np.random.default_rng(0).normal(size=(100, 3)).round(5)
HOURS = pd.date_range("2021-03-27", periods=100, freq="h")
FRAME = pd.DataFrame(POINTS, columns=["a", "b; c", "d, e"])


def test_a_workbook(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "x.xlsx") as book:
        pd.DataFrame({"About": ["Measured at sea"]}).to_excel(book, sheet_name="notes", index=False)
        FRAME.set_index(HOURS).to_excel(book, sheet_name="data", startrow=2)
        book.sheets["data"]["A1"], book.sheets["data"]["A104"] = "Gauge 7,\n2021", "Total"
    read = read_signal(path)
    assert np.array_equal(read.values, POINTS) and np.array_equal(read.times, 3600 * np.arange(100))
    assert np.array_equal(load_filtration(path, columns="2-4").filtration.space.points, POINTS)
    with pd.ExcelWriter(path) as book:
        FRAME.to_excel(book, sheet_name="one")
        FRAME.assign(a=["#DIV/0!", *POINTS[1:, 0]]).to_excel(book, sheet_name="two")
    with pytest.raises(InputError, match="'one', 'two'.*key="):
        load_filtration(path)
    assert np.array_equal(load_filtration(path, key="one").filtration.space.points, POINTS)
    with pytest.raises(InputError, match="line 2, column 2"):
        load_filtration(path, key="two")


def test_parquet(tmp_path):
    path, dates = tmp_path / "x.parquet", HOURS.tz_localize("UTC").tz_convert("Europe/Paris")
    for frame in FRAME.set_index(dates), FRAME.assign(when=dates, site="north"):
        frame.to_parquet(path)
        assert np.array_equal(read_signal(path).times, 3600 * np.arange(100))
        for format in None, "points":
            assert np.array_equal(
                load_filtration(path, format=format).filtration.space.points, POINTS
            )
    pd.DataFrame({"unit": ["a", "b"] * 50, "time": 0.05 + np.arange(100) / 10}).to_parquet(path)
    assert read_recording(path).rates.tolist() == [[10, 0], [0, 10]] * 50


@pytest.mark.parametrize("size", [2, 3])
def test_sound(tmp_path, size):
    samples = (1000 * POINTS[:, :2]).astype(int)
    with wave.open(str(path := tmp_path / "x.wav"), "wb") as file:
        file.setparams((2, size, 8000, 0, "NONE", ""))
        file.writeframes(
            b"".join(int(x).to_bytes(size, "little", signed=True) for x in samples.flat)
        )
    read = read_signal(path)
    assert np.array_equal(read.values, samples * (256 if size == 3 else 1))
    assert np.array_equal(read.times, np.arange(100) / 8000)
    path.write_bytes(path.read_bytes()[:-120])
    with pytest.raises(InputError, match="WAV file can't be read"):
        read_signal(path)


@pytest.mark.parametrize(("kind", "write"), [("Excel", "to_excel"), ("Parquet", "to_parquet")])
def test_damaged_and_packed_tables(tmp_path, monkeypatch, kind, write):
    getattr(pd.DataFrame({"a": np.zeros(5000), "b": 1.0}), write)(path := tmp_path / "x.xlsx")
    with monkeypatch.context() as limited, pytest.raises(TooLargeError):
        limited.setenv("CUPFILT_MEMORY_GB", "0.0002")
        read_signal(path)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match=f"{kind} file can't be read"):
        read_signal(path)


@pytest.mark.parametrize("row", ["1,2\n", "1\r", "a,1,2,3,4,5,6,7,8,9\n", "1 " * 999 + "x\n"])
def test_short_cells_are_refused_before_the_memory_is_taken(tmp_path, monkeypatch, row):
    (tmp_path / "x").write_text(row * (10**6 // len(row)))
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.02")
    tracemalloc.start()
    try:
        with pytest.raises(TooLargeError, match="this much text"):
            read_signal(tmp_path / "x")
        assert tracemalloc.get_traced_memory()[1] < 2e7
    finally:
        tracemalloc.stop()
