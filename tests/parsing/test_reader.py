import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io as scipy_io
from scipy import sparse
from scipy.spatial.distance import cdist

from cupfilt import InputError, cup_length
from cupfilt.io import load_filtration
from cupfilt.parsing.formats import FORMATS

POINTS = np.round(np.random.default_rng(0).normal(size=(7, 3)), 4)
FRAME = pd.DataFrame(POINTS, columns=["x", "y é", "z"])
MATRIX = cdist(POINTS, POINTS)


def read(folder, content, **options):
    (folder / "data").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_filtration(folder / "data", **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        FRAME.to_csv(index=False, header=False),
        FRAME.to_csv(),
        FRAME.to_csv(header=False),
        FRAME.to_csv(sep=";", decimal=",", lineterminator="\r\n"),
        FRAME.to_csv(decimal=",", index_label="id"),
        FRAME.to_csv(sep="\t", index_label=False),
        FRAME.rename(columns={"y é": "y"}).to_string(),
        pd.DataFrame(POINTS).to_csv(),
        pd.DataFrame(POINTS).to_csv(index=False),
        "My points, 2024\n\n" + FRAME.to_csv(index=False).replace("\n", "\n,,\n"),
    ],
)
def test_tables(tmp_path, text, encoding):
    assert (read(tmp_path, text.encode(encoding)).filtration.space.points == POINTS).all()


def test_guesses_are_said_and_can_be_overridden(tmp_path):
    notes = " ".join(read(tmp_path, FRAME.to_csv()).notes)
    assert "header" in notes and "index" in notes and "7 points with 3" in notes
    for columns in "z,x", "4,2", [4, "x"]:
        f = read(tmp_path, FRAME.to_csv(), columns=columns).filtration
        assert (f.space.points == POINTS[:, [2, 0]]).all()
    assert len(read(tmp_path, "1 5\n0 3\n2 9\n", format="points").filtration.space) == 3


def test_distances_in_every_format(tmp_path):
    rows = MATRIX.tolist()
    np.save(tmp_path / "a.npy", POINTS)
    np.savez(tmp_path / "b.npz", matrix=MATRIX, count=7)
    sparse.save_npz(tmp_path / "c.npz", sparse.csr_array(MATRIX))
    scipy_io.savemat(tmp_path / "d.mat", {"points": POINTS})
    pd.DataFrame(MATRIX).to_csv(tmp_path / "e.csv")
    np.savetxt(tmp_path / "f.txt", MATRIX)
    (tmp_path / "g").write_text(
        "\n".join("".join(f"{x}," for x in row[:i]) for i, row in enumerate(rows))
    )
    (tmp_path / "h").write_text(
        "".join(f"{i} {j} {rows[i][j]}\n" for i in range(7) for j in range(i))
    )
    for path in tmp_path.iterdir():
        f = load_filtration(path).filtration
        assert (f.space.between(slice(None), slice(None)) == MATRIX).all(), path


def test_a_filtered_simplex_list(tmp_path):
    f = read(tmp_path, "0 0\n1 -1\n2 0\n0 1 1\n1 2 1.5\n0 2 2\n0 1 2 3.5\n").filtration
    assert cup_length(f).barcode[1].tolist() == [[2, 3.5]]


def test_angles_in_degrees(tmp_path):
    f = read(tmp_path, "phi,psi\n179.5,0\n-177.5,4\n", metric="flat-torus-degrees").filtration
    assert f.graph.values.tolist() == [5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.5,2\n1.5\n3.5,4\n", "line 2, column 2"),
        ("1.5,2,3\n1.5,,3\n", "line 2, column 2: the cell is empty"),
        ("1.5,2\n\n1.5,abc\n", "line 3, column 2: 'abc'"),
        ("1.5,abc\n1.5,2\n", "line 1, column 2"),
        ("1,234;5\n2,345;6\n", "thousands"),
        ("1 5\n0 3\n2 9\n", "facets or points"),
        ("3,0.5,1,1\n4,0.1,1,2\n9,0.2,1,3\n", "index or a coordinate"),
        ("1,0.5\n0.5,1\n", "correlations"),
        ("x,y,z\n1.5,2,\n2.5,1,\n", "line 2, column 3: the cell is empty"),
        ("1.5;2.5\n1,5;2,5\n", "line 1, column 1.*decimal commas"),
        ("", "no data"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_pickles_are_refused(tmp_path):
    np.save(tmp_path / "x.npy", np.array([{}, 1], dtype=object))
    with pytest.raises(InputError, match="pickled"):
        load_filtration(tmp_path / "x.npy")


PIECES = st.sampled_from([*'0123,;\t \n\n."-e#x²', "inf", "nan", "1.5", "0 1 2\n", "9" * 30])


@settings(max_examples=1500)
@given(
    st.lists(PIECES, max_size=25).map("".join) | st.binary(max_size=30),
    st.sampled_from([None, None, None, *FORMATS]),
    st.sampled_from([None, None, None, "1-2", "x"]),
)
def test_fuzz(tmp_path, monkeypatch, content, format, columns):
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.01")
    with contextlib.suppress(InputError):
        assert read(tmp_path, content, format=format, columns=columns).format in FORMATS
