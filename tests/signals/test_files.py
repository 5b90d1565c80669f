import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from cupfilt import InputError
from cupfilt.runtime.language import speaking
from cupfilt.signals import read_signal

VALUES = np.sin(np.arange(200.0)).round(6)
VALUES[[0, 7, 8]] = np.nan
TIMES = 100 + np.arange(200) / 4
DATES = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(200), "h")
FRAME = pd.DataFrame({"flux": VALUES, "t": TIMES})

WRITERS = {
    "bare.txt": (lambda x: np.savetxt(x, VALUES), None),
    "row.txt": (lambda x: np.savetxt(x, VALUES[None]), None),
    "blanks.csv": (lambda x: FRAME.flux.to_csv(x, index=False), None),
    "na.csv": (lambda x: FRAME.flux.to_csv(x, index=False, na_rep="NA"), None),
    "indexed.csv": (lambda x: FRAME.to_csv(x), TIMES),
    "european.csv": (lambda x: FRAME.to_csv(x, sep=";", decimal=",", index=False), TIMES),
    "errors.csv": (lambda x: FRAME.assign(flux_err=np.cos(TIMES), band="g").to_csv(x), TIMES),
    "dates.csv": (lambda x: FRAME.assign(t=DATES).to_csv(x, index=False), np.arange(200) * 3600),
    "pair.npy": (lambda x: np.save(x, [TIMES, VALUES]), TIMES),
    "two.npz": (lambda x: np.savez(x, a=VALUES, b=TIMES, rate=4), TIMES),
    "two.mat": (lambda x: savemat(x, {"h": VALUES, "t": TIMES, "name": "x"}), TIMES),
}


@pytest.mark.parametrize("name", WRITERS)
def test_spellings(tmp_path, name):
    write, times = WRITERS[name]
    write(tmp_path / name)
    read = read_signal(tmp_path / name)
    np.testing.assert_array_equal(read.values, VALUES[:, None])
    np.testing.assert_array_equal(read.times, times)


def test_dates_that_are_not_understood_are_not_dropped(tmp_path):
    times = DATES.strftime("day %j at %H")
    pd.DataFrame({"time": times, "flux": VALUES})[1:].to_csv(
        path := tmp_path / "x.csv", index=False
    )
    with speaking({"time": "--time"}), pytest.raises(InputError, match="say --time none"):
        read_signal(path)
    with pytest.raises(InputError, match='say time="none"'):
        read_signal(path)
    assert read_signal(path, time="none").values.shape == (199, 1)


@pytest.mark.parametrize("is_transposed", [False, True])
@pytest.mark.parametrize("kind", ["npz", "mat", "struct"])
def test_times_beside_a_matrix(tmp_path, kind, is_transposed):
    matrix, path = np.column_stack([VALUES, np.cos(TIMES), -VALUES]), tmp_path / "x.npz"
    arrays = {"t": TIMES, "X": matrix.T if is_transposed else matrix, "channels": [1, 2, 3]}
    if kind == "npz":
        np.savez(path, **arrays)
    else:
        savemat(path, {"run": arrays} if kind == "struct" else arrays, appendmat=False)
    for options in {}, {"key": "X"}, {"time": "t"}:
        read = read_signal(path, **options)
        np.testing.assert_array_equal(read.values, matrix)
        np.testing.assert_array_equal(read.times, TIMES)
    read = read_signal(path, time="none", columns="2")
    assert read.times is None and np.array_equal(read.values[:, 0], np.cos(TIMES))


def test_months_in_an_archive(tmp_path):
    np.savez(tmp_path / "x.npz", t=np.arange(200).astype("M8[M]"), x=VALUES)
    assert read_signal(tmp_path / "x.npz").times[:3].tolist() == [0, 31 * 86400, 59 * 86400]


def test_trials_keep_their_axes(tmp_path):
    trials = np.random.default_rng(0).normal(size=(4, 200, 3))
    np.savez(tmp_path / "x.npz", t=TIMES, x=trials)
    read = read_signal(tmp_path / "x.npz", columns="2-3")
    assert np.array_equal(read.values, trials[:, :, 1:]) and np.array_equal(read.times, TIMES)


def test_choosing(tmp_path):
    FRAME.assign(other=np.cos(TIMES)).to_csv(path := tmp_path / "x.csv", index=False)
    assert read_signal(path).values.shape == (200, 2)
    for columns in "other", "2-3":
        read = read_signal(path, columns=columns)
        assert read.values[:, 0] == pytest.approx(np.cos(TIMES)) and (read.times == TIMES).all()
    assert read_signal(path, time="none").values.shape == (200, 3)
    np.savez(path := tmp_path / "x.npz", a=VALUES, b=-VALUES)
    with pytest.raises(InputError, match="key="):
        read_signal(path)
    assert read_signal(path, key="b").values[1] == -VALUES[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("1 2\n2 oops\n3 1\n4 2\n", "line 2, column 2"), ("1 2 3\n2 3\n3 1 1\n4 2 5\n", "line 2")],
)
def test_a_spoilt_row_is_named(tmp_path, text, cause):
    (tmp_path / "x").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_signal(tmp_path / "x")
