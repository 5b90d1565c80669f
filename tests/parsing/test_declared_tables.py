"""Tables, matrices and meshes are read as their files declare, or are refused with the cause."""

import struct
import time
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet
from scipy.io import wavfile
from scipy.spatial.distance import cdist

from cupfilt import InputError, TooLargeError, cup_length
from cupfilt.errors import InputWarning
from cupfilt.parsing.off import read_off
from cupfilt.signals import read_signal
from tests.parsing.files import written
from tests.parsing.test_meshes import POINTS as TORUS
from tests.parsing.test_meshes import SQUARES, assert_torus

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

POINTS = np.random.default_rng(0).normal(size=(40, 3)).round(5)
MATRIX = cdist(POINTS[:12], POINTS[:12]).round(4)
NAMES = list("ABCDEFGHIJKL")
LEVELS = (5000 + 4000 * np.sin(np.arange(200) / 3)).round(1)


def points_of(loaded):
    return loaded.filtration.space.points


def distances_of(loaded):
    return loaded.filtration.space.between(slice(None), slice(None))


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    return book


def with_xml_replaced(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new) if "sheet1" in name else part)


@pytest.mark.parametrize("cell", ["C1048576", "XFD2", "XFD1048576"])
def test_a_far_formatted_cell_adds_nothing(read, cell):
    book = workbook(POINTS)
    book.active[cell].font = openpyxl.styles.Font(bold=True)
    raw, start = written(book.save), time.process_time()
    assert np.array_equal(points_of(read(raw)), POINTS)
    assert time.process_time() - start < 3


def test_a_formula_needs_its_value(read, path):
    raw = written(workbook([x, y, "=A1*B1"] for x, y, _ in POINTS).save)
    with zipfile.ZipFile(pa.BufferReader(raw)) as archive:
        after = archive.read("xl/worksheets/sheet1.xml").split(b"</f>")[1].split(b"</c>")[0]
    for stored in after, b"", b"<v>0</v>", b"<v>2.5</v>":
        path.write_bytes(raw)
        with_xml_replaced(path, b"</f>" + after, b"</f>" + stored)
        if b"2.5" in stored:
            assert (points_of(read(columns="1-3"))[:, 2] == 2.5).all()
        else:
            with pytest.raises(InputError, match="C1 holds a formula with no stored value"):
                read()


def test_a_lone_column_of_a_sheet_keeps_its_name(path):
    workbook([["sea level, mean"], *LEVELS[:, None]]).save(path)
    assert np.array_equal(read_signal(path, columns=["sea level, mean"]).values.ravel(), LEVELS)


@pytest.mark.parametrize("name", ["time_ms", "t", None])
def test_a_range_index_is_read_as_any_other(path, name):
    frame = pd.DataFrame({"v": LEVELS}, pd.RangeIndex(0, 2000, 10, name=name))
    frame.to_parquet(path, index=True)
    stored = read_signal(path)
    frame.to_parquet(path)
    assert np.array_equal(read_signal(path).times, stored.times) and stored.times[1] > 0


@pytest.mark.parametrize("kind", [pa.list_, pa.large_list, lambda x: pa.list_(x, 3)])
def test_a_column_of_lists(read, path, kind):
    columns = {"emb": pa.array(POINTS.tolist(), kind(pa.float64())), "tags": [["a", "b"]] * 40}
    parquet.write_table(pa.table(columns), path, row_group_size=16)
    assert np.array_equal(points_of(read()), POINTS)
    parquet.write_table(pa.table({"score": POINTS[::-1, 0], **columns}), path)
    with pytest.raises(InputError, match='lists of 3 numbers.*columns="emb"'):
        read()
    assert np.array_equal(points_of(read(columns="emb")), POINTS)
    assert points_of(read(format="points")).shape == (40, 4)


@pytest.mark.parametrize("write", ["to_parquet", "to_csv"])
def test_lists_that_are_no_columns_are_not_dropped(read, path, write):
    lists = [[0.5] * (2 + i % 50) for i in range(40)]
    frame = pd.DataFrame({"x": POINTS[:, 0], "y": POINTS[:, 1], "emb": lists})
    getattr(frame, write)(path, index=False)
    with pytest.raises(InputError, match="not a number but a list"):
        read()
    assert np.array_equal(points_of(read(columns="x,y")), POINTS[:, :2])


def test_the_fields_of_a_struct_are_columns(read, path):
    places = [dict(zip("xyz", x, strict=True)) for x in POINTS]
    parquet.write_table(pa.table({"place": places}), path)
    assert np.array_equal(points_of(read()), POINTS)


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string(), pa.binary()])
@pytest.mark.parametrize("store_schema", [False, True])
def test_a_long_text_in_every_row_is_held_once(read, path, kind, store_schema):
    cloud = np.tile(POINTS, (25, 1))
    text = pa.DictionaryArray.from_arrays([0] * 1000, pa.array(["word " * 20_000], kind))
    table = pa.table({"a": cloud[:, 0], "b": cloud[:, 1], "doc": text})
    parquet.write_table(table, path, store_schema=store_schema)
    tracemalloc.start()
    try:
        assert np.array_equal(points_of(read()), cloud[:, :2])
        assert tracemalloc.get_traced_memory()[1] < 3e7
    finally:
        tracemalloc.stop()


def test_text_that_is_stored_as_changes_is_measured(read, path, monkeypatch):
    table = pa.table({"a": np.arange(400) / 7, "doc": ["word " * 20_000] * 400})
    encoding = {"doc": "DELTA_BYTE_ARRAY"}
    parquet.write_table(table, path, use_dictionary=False, column_encoding=encoding)
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.02")
    with pytest.raises(TooLargeError):
        read(format="points")


@pytest.mark.parametrize("size", [0, 0x7FFFF000, 0x7FFFFFFF, 0xFFFFFFFF])
def test_sound_from_a_pipe(path, size):
    samples = (1000 * POINTS[:, :2]).astype(np.int16)
    raw = bytearray(written(wavfile.write, 8000, samples))
    raw[4:8] = raw[40:44] = struct.pack("<I", size)
    path.write_bytes(raw + b"\1")  # the writer was stopped within a sample
    assert np.array_equal(read_signal(path).values, samples)


@pytest.mark.parametrize("marks", [",.", ".,", "'.", "\u202f,", "\u00a0,", " ,"])
@pytest.mark.parametrize("row", ['"{x}"', "{i};{x}", '{i},"{x}"', "{i}\t{x}"])
def test_thousands_separators(path, marks, row):
    values, table = np.append(LEVELS, [987.5, -1234567.5]), str.maketrans(",.", marks)
    rows = [row.format(i=i, x=f"{x:,}".translate(table)) for i, x in enumerate(values)]
    path.write_text("\n".join([row.format(i="t", x="level"), *rows]), "utf-8")
    assert np.array_equal(read_signal(path).values.ravel(), values)


def test_a_bare_comma_separates_thousands_or_cells(path):
    def values(numbers, header=""):
        path.write_text(header + "\n".join(f"{x:,}" for x in numbers))
        return read_signal(path).values

    assert np.array_equal(values(LEVELS).ravel(), LEVELS)
    unsure = 5100.5 + LEVELS % 800 // 1
    with pytest.raises(InputError, match="thousands separator, or two numbers"):
        values(unsure)
    assert np.array_equal(values(unsure, "x\n").ravel(), unsure)
    two_levels = unsure + 2000 * (np.arange(len(unsure)) // 7 % 2)
    assert np.array_equal(values(two_levels, "level (mm)\n").ravel(), two_levels)
    assert np.allclose(values(unsure, "x,y\n")[:, -1], unsure % 1000)


@pytest.mark.parametrize("head", ["", "Sensor log\n", "Run 3\n", "300\n", "# t,v\n"])
@pytest.mark.parametrize("is_counter", [True, False])
def test_two_columns_that_look_like_one_number_stay_two(path, head, is_counter):
    steps = np.delete(np.arange(1, 302), 7)
    firsts = steps if is_counter else np.rint(400 + 300 * np.cos(steps)).astype(int)
    levels = (500 + 80 * np.sin(steps)).round(2)
    path.write_text(head + "\n".join(f"{i},{x:.2f}" for i, x in zip(firsts, levels, strict=True)))
    assert np.array_equal(read_signal(path).values[:, -1], levels)


@pytest.mark.parametrize("format", [None, "distances", "lower"])
@pytest.mark.parametrize("place", [0, 5, 12])
@pytest.mark.parametrize("groups", [["north", "south"], [1, 2]])
def test_a_matrix_beside_a_column_of_groups(read, format, place, groups):
    frame = pd.DataFrame(MATRIX, NAMES, NAMES)
    frame.insert(place, "group", groups * 6)
    loaded = read(frame.to_csv(), format=format)
    assert np.array_equal(distances_of(loaded), MATRIX) and "(group)" in " ".join(loaded.notes)


def test_a_rounded_diagonal(read):
    matrix = np.array([np.roll([0, 1.1, 1.4, 1.1], i) for i in range(4)])
    matrix += np.diag([0.00035, 0, 0.00049, 0])
    with pytest.warns(InputWarning, match="diagonal"):
        assert cup_length(read(lines(matrix)).filtration).barcode[1].tolist() == [[1.1, 1.4]]
    triangle = read(lines(row[: i + 1] for i, row in enumerate(matrix)))
    assert cup_length(triangle.filtration).barcode[1].tolist() == [[1.1, 1.4]]
    with pytest.raises(InputError, match="diagonal must be 0"):
        read(lines(matrix + 0.1 * np.eye(4)))


@pytest.mark.parametrize("reach", [0.5, 1.5, 2.5])
@pytest.mark.parametrize("header", [False, True])
def test_infinite_distances(read, reach, header):
    matrix = np.where(reach < MATRIX, np.inf, MATRIX)
    text = pd.DataFrame(matrix).to_csv(header=header, index=header)
    assert np.array_equal(distances_of(read(text)), matrix)


def test_off_with_wider_rows(read):
    wide = np.hstack([POINTS, POINTS[::-1, :2]])
    loaded = read("OFF\n40 0 0\n" + lines(wide))
    assert np.array_equal(points_of(loaded), wide) and "5 numbers" in " ".join(loaded.notes)
    coloured = "OFF\n40 0 0\n" + lines([*x, 255, 0, 9] for x in POINTS)
    with pytest.raises(InputError, match="1-3.*colours.*1-6"):
        read(coloured)
    assert np.array_equal(points_of(read(coloured, columns="1-3")), POINTS)
    assert np.array_equal(points_of(read("C" + coloured)), POINTS)
    assert points_of(read(coloured.replace("OFF", "nOFF 6"), format="points")).shape == (40, 6)


@pytest.mark.parametrize("start", ["OFF\n", "OFF ", "OFF"])
def test_off_with_polygons(read, start):
    text = f"{start}36 36 0\n" + lines(TORUS) + lines([4, *x] for x in SQUARES)
    assert_torus(read(text, format="facets"))


def test_off_with_its_counts_joined_to_the_keyword():
    points, faces = read_off("OFF3 1 0\n" + lines(POINTS[:3]) + "3 0 1 2\n", with_faces=True)
    assert np.array_equal(points, POINTS[:3]) and faces == [(0, 1, 2)]


def test_tetrahedra_are_not_taken_for_polygons(read):
    with pytest.raises(InputError, match="tetrahedra"):
        read("OFF\n5 2 0\n" + lines(POINTS[:5]) + "4 0 1 2 3\n4 1 2 3 4\n", format="facets")


@pytest.mark.parametrize("names", [NAMES, list(range(101, 113))])
@pytest.mark.parametrize("seed", range(3))
def test_a_matrix_with_its_columns_in_another_order(read, names, seed):
    frame = pd.DataFrame(MATRIX, pd.Index(names, name="name"), names)
    is_numbered = names != NAMES
    frame = (frame if is_numbered else frame.reset_index()).sample(
        frac=1, axis=1, random_state=seed
    )
    assert np.array_equal(distances_of(read(frame.to_csv(index=is_numbered))), MATRIX)


def test_a_wide_matrix_with_thousands_separators(read):
    cloud = np.tile(POINTS, (3, 1))
    matrix = (5000 * cdist(cloud, cloud)).round(2)
    text = "\n".join("\t".join(f"{x:,.2f}" for x in row) for row in matrix)
    assert np.array_equal(distances_of(read(text)), matrix)


def test_a_bare_space_between_thousands(path):
    path.write_text("\n".join(f"{x:,}".replace(",", " ") for x in LEVELS))
    assert np.array_equal(read_signal(path).values.ravel(), LEVELS)


def test_names_below_a_title_show_two_columns(path):
    path.write_text("Run 3\nx,y\n" + "\n".join(f"{x:,}" for x in LEVELS[LEVELS % 1000 >= 100]))
    assert read_signal(path).values.max() < 1000


def test_a_row_of_uncalculated_totals_is_no_data(read, path):
    book = openpyxl.Workbook()
    for row in ["id", "x", "y", "z"], *([f"p{i}", *x] for i, x in enumerate(POINTS.tolist())):
        book.active.append(row)
    book.active.append(["Total", *(f"=SUM({x}2:{x}41)" for x in "BCD")])
    book.save(path)
    assert np.allclose(points_of(read()), POINTS)
