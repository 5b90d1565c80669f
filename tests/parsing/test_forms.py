"""One data set in the forms that people and their tools give it: read right, or asked about."""

import bz2
import contextlib
import gzip
import json
import lzma
import re

import numpy as np
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

from cupfilt import InputError, TooLargeError, cup_length, datasets
from cupfilt.cli.parser import build_parser
from cupfilt.filtrations import Simplexwise
from cupfilt.io import load_filtration, save
from cupfilt.runtime.language import speaking
from tests.parsing.files import written

FLAGS = {"format": "--format", "columns": "--columns"}
RANDOM = np.random.default_rng(1)
N = 12
POINTS = np.round(RANDOM.normal(size=(N, 3)), 4)
FRAME = pd.DataFrame(POINTS, columns=["a", "b", "c"])
MATRIX = np.round(squareform(pdist(POINTS)), 4)
EDGES = np.array([(i, j, MATRIX[i, j]) for i in range(N) for j in range(i)])
FACETS = np.array(datasets.triangulations.torus(2))
IDS, WORDS = np.arange(N) * 7 + 101, [f"cell {i}" for i in range(N)]
BELOW = np.tri(N, k=-1, dtype=bool)


def text(array, **options):
    return written(np.savetxt, array, **options).decode()


def lines(rows, delimiter=","):
    return "\n".join(delimiter.join(map(str, row)) for row in rows)


def with_column(name, values, at=0, **options):
    frame = FRAME.copy()
    frame.insert(at, name, values)
    return frame.to_csv(index=False, **options)


def each(**forms):
    return pytest.mark.parametrize("form", forms.values(), ids=forms)


TIMED = np.column_stack([3 + np.arange(N) / 4, POINTS])
XVG = '# run\n@ xaxis label "Time (ps)"\n@ s0 legend "a"\n@ s1 legend "b"\n@ s2 legend "c"\n'


@each(
    time=with_column("Time (s)", TIMED[:, 0]),
    time_in_the_middle=with_column("time_ms", np.cumsum(RANDOM.random(N)), 2),
    t=with_column("t", TIMED[:, 0], 3),
    frame=with_column("frameNumber", IDS, 3),
    shuffled_id=with_column("cell_id", RANDOM.permutation(IDS), 1),
    date=with_column("when", pd.date_range("2024-01-01", periods=N), 1),
    dotted_date=with_column(
        "when", [f"{i + 1:02}.03.2024" for i in range(N)], sep=";", decimal=","
    ),
    words=with_column("kind", ["A", "B"] * 6, 3, header=False),
    classes=with_column("class", [0, 1, 2] * 4, 3),
    count_last=with_column("", range(N), 3, header=False),
    numpy_header=text(TIMED, header="time a b c"),
    plumed="#! FIELDS time a b c\n#! SET min_a -pi\n" + text(TIMED),
    xvg=XVG + text(TIMED) + "&\n",
    one_to_three="1,2,3\n" + lines(POINTS),
    json=json.dumps(POINTS.tolist(), indent=1),
    off=f"OFF\n# a cloud\n{N} 0 0\n" + text(POINTS),
    coloured_off=f"COFF {N} 0 0\n" + text(np.hstack([POINTS, np.ones((N, 4))])),
    n_off=f"nOFF\n3\n{N} 0 0\n" + text(POINTS),
    gzip=gzip.compress(lines(POINTS).encode()),
    bzip2=bz2.compress(written(np.save, POINTS)),
    xz=lzma.compress(FRAME.to_csv().encode()),
    struct=written(scipy_io.savemat, {"s": {"name": "x", "inner": {"points": POINTS}, "dt": 1}}),
    market=written(scipy_io.mmwrite, POINTS),
)
def test_points(read, form):
    assert np.array_equal(read(form).filtration.space.points, POINTS)


@pytest.mark.parametrize("form", [text(TIMED, header="t,a,b,c", delimiter=","), XVG + text(TIMED)])
def test_names_from_comments_choose_columns(read, form):
    assert np.array_equal(read(form, columns="c,a").filtration.space.points, POINTS[:, [2, 0]])


@each(
    numeric_header=lines([range(1, N + 1), *MATRIX]),
    ids_above=lines([IDS, *MATRIX]),
    ids_beside=lines(np.column_stack([IDS, MATRIX])),
    ids_around=pd.DataFrame(MATRIX, IDS, IDS).to_csv(),
    ids_with_a_corner=pd.DataFrame(MATRIX, IDS, IDS).to_csv(index_label="sample"),
    fractions_around=pd.DataFrame(MATRIX, IDS / 8, IDS / 8).to_csv(),
    words_around=pd.DataFrame(MATRIX, WORDS, WORDS).to_csv(sep="\t"),
    r=pd.DataFrame(MATRIX, IDS.astype(str), IDS.astype(str)).to_csv(
        sep=" ", index_label=False, quoting=2
    ),
    upper=lines(row[i + 1 :] for i, row in enumerate(MATRIX)),
    upper_with_diagonal=lines((row[i:] for i, row in enumerate(MATRIX)), " "),
    blank_below=pd.DataFrame(MATRIX).mask(BELOW).to_csv(index=False, header=False),
    blank_below_and_diagonal=pd.DataFrame(MATRIX).where(BELOW.T).to_csv(),
    blank_above=pd.DataFrame(MATRIX, WORDS, WORDS).where(BELOW).to_csv(),
    na_above=pd.DataFrame(MATRIX, IDS, IDS).mask(BELOW.T).to_csv(na_rep="NA"),
    nan_below=written(np.save, np.where(BELOW, np.nan, MATRIX)),
    edges_as_floats=text(EDGES),
    edges_in_an_array=written(np.save, EDGES),
    edges_from_one=text(EDGES + [1, 1, 0]),
    named_edges=pd.DataFrame(EDGES, columns=["source", "target", "weight"]).to_csv(),
    rows_and_columns=pd.DataFrame(EDGES, columns=["row", "col", "d"]).to_csv(index=False),
    market=written(scipy_io.mmwrite, sparse.coo_array(MATRIX)),
)
def test_distances(read, form):
    assert np.array_equal(read(form).filtration.space.between(slice(None), slice(None)), MATRIX)


@each(
    floats=text(FACETS),
    array=written(np.save, FACETS),
    doubles=written(scipy_io.savemat, {"F": FACETS.astype(float)}),
    pandas=pd.DataFrame(FACETS).to_csv(index=False),
    pandas_with_index=pd.DataFrame(FACETS).to_csv(),
    gap="facets :=\n" + json.dumps(FACETS.tolist()).replace("], [1", "],\\\n [1") + ";;\n",
    sage=f"K = SimplicialComplex({list(map(tuple, FACETS.tolist()))})",
    polymake="\n".join("{" + " ".join(map(str, facet)) + "}" for facet in FACETS),
)
def test_facets(read, form):
    assert dict(read(form).filtration.simplices(2)) == dict(
        Simplexwise.from_facets(FACETS).simplices(2)
    )


MESH = "OFF\n7 14 0\n" + text(POINTS[:7]) + lines([[3, *x] for x in FACETS], " ")
WHOLE_EDGES = np.column_stack([EDGES[:, :2], np.ceil(EDGES[:, 2])])


@pytest.mark.parametrize(
    ("form", "flag", "expected"),
    [
        (text(TIMED), "--columns 2-4", POINTS),
        (written(np.save, TIMED[:, [1, 2, 0, 3]]), "--columns 1-2,4", POINTS),
        (
            with_column("x", 1e9 + np.cumsum(RANDOM.random(N) * 60), header=False),
            "--columns 2-4",
            POINTS,
        ),
        (with_column("k", [0, 1, 2] * 4, 3, header=False), "--columns 1-3", POINTS),
        (with_column("time", RANDOM.random(N)), "--columns 2-4", POINTS),
        (text(POINTS.T), "--format transposed", POINTS),
        (FRAME.T.to_csv(), "--format transposed", POINTS),
        (written(np.save, POINTS.T), "--format transposed", POINTS),
        (text(squareform(MATRIX)), "--format upper", MATRIX),
        (written(np.save, squareform(MATRIX)), "--format upper", MATRIX),
        (written(scipy_io.savemat, {"d": squareform(MATRIX)}), "--format upper", MATRIX),
        (lines([MATRIX[BELOW]]), "--format lower", MATRIX),
        (text(WHOLE_EDGES, fmt="%d"), "--format sparse", np.ceil(MATRIX)),
        ("V1,V2,V3\n" + lines(FACETS), "--format facets", FACETS),
        (MESH, "--format facets", FACETS),
        (MESH, "--format points", POINTS[:7]),
    ],
    ids=lambda x: x if isinstance(x, str) and x.startswith("--") else "",
)
def test_two_readings_are_refused_with_the_flag_that_settles_them(read, form, flag, expected):
    name, value = flag[2:].split()
    with speaking(FLAGS), pytest.raises(InputError, match=re.escape(flag)):
        read(form)
    with pytest.raises(InputError, match=re.escape(f'{name}="{value}"')):
        read(form)
    f = read(form, **{name: value}).filtration
    if expected is FACETS:
        assert {x for x, _ in f.simplices(2) if len(x) == 3} == set(map(tuple, np.sort(FACETS)))
    elif expected.shape[1] == 3:
        assert np.array_equal(f.space.points, expected)
    else:
        assert np.array_equal(f.space.between(slice(None), slice(None)), expected)


LATTICE = np.indices((5, 5)).reshape(2, -1).T


@pytest.mark.parametrize(
    "points", [LATTICE, LATTICE / 8, np.sort(POINTS, axis=0), POINTS[:1], POINTS[:2]]
)
def test_plain_points_raise_no_question(read, points):
    assert np.array_equal(read(lines(points)).filtration.space.points, points)


def test_a_rising_coordinate_named_s_is_no_clock(read):
    form = with_column("s", TIMED[:, 0])
    assert np.array_equal(read(form, format="points").filtration.space.points, TIMED)


def test_an_explicit_format_keeps_its_meaning(read):
    loaded = read(text(TIMED), format="points")
    assert np.array_equal(loaded.filtration.space.points, TIMED) and "a time" in loaded.notes[0]
    loaded = read(text(EDGES + [1, 1, 0]), format="sparse")
    assert len(loaded.filtration.space) == N + 1 and "sparse-from-1" in loaded.notes[0]
    assert len(read(lines([(0, 1, 2), *FACETS]), format="facets").filtration) == 42 + 1
    assert np.array_equal(read(text(MATRIX + BELOW), format="upper").filtration.weights(), MATRIX)
    assert len(read("[ [ 1 .. 4 ] ]", format="facets").filtration) == 15


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("0\n0\n1 0 1\n0\n1 1 3\n", "PHAT"),
        ("dim 0\n0 0 0\ndim 1\n0 1 0.5\n", "flagser"),
        ((8067171840).to_bytes(8, "little") + bytes(40), "DIPHA"),
        (gzip.compress(b"1.5,2\n" * 99)[:-9], "gzip file is damaged"),
        ("a=[[1,2,3]]\nb=[[1,2,4]]", "line 2: expected one list"),
        ("[[1,2,3],[1,2,4]", "not all closed"),
        (MESH[:-9], "announces 7 vertices and 14 faces"),
        ("1.5,2.5,3.5\n1.5,?\n2.5\n", "line 2, column 2: '\\?'"),
        ("source,target\n0,1\n1,2\n2,0\n", "edges with no distances"),
        (text(POINTS[:, 0]), "single column"),
        (with_column("d", [f"{x:.2f} mm" for x in POINTS[:, 0]]), "line 2, column 1"),
        ("0,1,2\n" + lines(FACETS[1:]), "header or data"),
    ],
    ids=lambda x: x[:12] if isinstance(x, str) else "",
)
def test_refusals(read, form, message):
    with pytest.raises(InputError, match=message):
        read(form)


def test_a_saved_result_and_a_bomb_are_refused(read, tmp_path, monkeypatch):
    save(cup_length(Simplexwise([(0,)])), tmp_path / "saved")
    with pytest.raises(InputError, match="saved cupfilt result"):
        load_filtration(tmp_path / "saved")
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.01")
    with pytest.raises(TooLargeError, match="unpacking"):
        read(gzip.compress(bytes(2 * 10**7), 1))


ASKED = {"transposed.csv", "pdist.txt", "lower_one_line.csv", "mesh.off"}


def test_outside_forms(data):
    forms = json.loads((data / "forms/expected.json").read_text())

    def answer(name):
        options = vars(build_parser().parse_args(["torus", name, *forms[name]["flags"]]))
        given = {key: options[key] for key in ("format", "columns", "metric")}
        result = cup_length(load_filtration(data / "forms" / name, **given).filtration)
        return np.concatenate([*result.barcode, result.cup_module(2)[2]])

    for name, form in forms.items():
        if "same_as" not in form:
            continue
        assert form["same_as"] != name
        expected = answer(form["same_as"])  # which must be read, whatever the form may be
        if name in ASKED:
            assert form["may_ask"]
            with pytest.raises(InputError, match="format=|columns="):
                answer(name)
        else:
            assert answer(name) == pytest.approx(expected), name


def test_a_damaged_matlab_file_is_read_or_refused(read, monkeypatch):
    """SciPy's reader crashes the process on some of these, or fills the memory."""
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "0.1")
    for content in {"s": {"x": POINTS[:2], "name": "ab"}}, {"a": sparse.eye(2).tocsc(), "b": 1.5}:
        whole = written(scipy_io.savemat, content)
        for i in range(128, len(whole)):
            with contextlib.suppress(InputError):
                read(whole[:i] + bytes([whole[i] ^ 0x55]) + whole[i + 1 :])


MARKET = "%%MatrixMarket matrix coordinate real general\n2 2 1\n2 1 2.5E-1"


@pytest.mark.parametrize("form", [MARKET[:-1], MARKET[:-2], MARKET + "x\n", MARKET[:-4] + ",5\n"])
def test_a_spoilt_matrix_market_number_is_refused(read, form):
    with pytest.raises(InputError, match="line 3"):
        read(form)


@pytest.mark.parametrize(
    "form", [MARKET.encode("utf-8-sig"), MARKET.encode("utf-16"), MARKET + " "]
)
def test_matrix_market_from_an_editor(read, form):
    assert read(form).filtration.graph.values.tolist() == [0.25]


STEPS = np.arange(N) / 2


@each(
    prose=text(POINTS, header="No noise added"),
    prose_about_time=text(POINTS, header="torus time series"),
    units_in_a_comment=text(TIMED, header="columns: time (ps)  a (nm)  b (nm)  c (nm)"),
    units_in_a_row="time,a,b,c\ns,m,m,m\n" + lines(TIMED),
    r_row_numbers=with_column("X", range(1, N + 1)),
    elapsed=with_column("elapsed", np.cumsum(RANDOM.random(N)) / 9),
    bias="#! FIELDS time a b c metad.bias\n" + text(np.column_stack([TIMED, RANDOM.random(N)])),
    mixed_labels=with_column("label", ["1", "noise", ""] * 4, 3),
    margin=lines(["", *row] for row in POINTS),
    numbered_and_named=pd.DataFrame(POINTS).assign(label=[0, 1] * 6).to_csv(),
    numbered_with_row_names=pd.DataFrame(POINTS, WORDS).to_csv(index_label="cell"),
    picked_columns=pd.DataFrame(POINTS, columns=[2, 5, 7]).to_csv(),
    totals=lines([*TIMED, ["Total", *POINTS.sum(axis=0)]]).replace("3.0,", "time,a,b,c\n3.0,", 1),
    calendar=FRAME.assign(year=2021, month=3, day=range(1, N + 1)).to_csv(index=False),
    counted=f"{N} 3\n" + text(POINTS),
    matlab="X = [" + ";".join(lines(POINTS, " ").split("\n")) + "];",
    matlab_lines="X = [\n" + text(POINTS) + "];",
)
def test_points_among_other_things(read, form):
    assert np.array_equal(read(form).filtration.space.points, POINTS)


@each(
    restarting=text(np.column_stack([STEPS % 4.5, POINTS])),
    falling=with_column("t", STEPS[::-1]),
    shuffled=with_column("t", RANDOM.permutation(STEPS)),
    label_with_fractions=with_column("label", [0.5, 1.5] * 6),
    few_remarks=with_column("remark", ["odd", "", ""] * 4),
)
def test_a_doubtful_first_column(read, form):
    with pytest.raises(InputError, match="columns="):
        read(form)
    assert np.array_equal(read(form, columns="2-4").filtration.space.points, POINTS)


def test_the_columns_that_are_advised_hold_no_text(read):
    form = FRAME.assign(time=STEPS[::-1], name=WORDS).to_csv(index=False)
    with pytest.raises(InputError, match='columns="1-3" or columns="1-4"$'):
        read(form)
    assert np.array_equal(read(form, columns="1-3").filtration.space.points, POINTS)


@pytest.mark.parametrize(
    ("form", "format"), [("a b c\nb c d\n", "facets"), (written(np.save, np.eye(2)[None]), "image")]
)
def test_a_format_that_takes_no_columns_is_advised_without_them(read, form, format):
    with pytest.raises(InputError, match=f'format="{format}"$'):
        read(form)
    with pytest.raises(InputError, match=f'format="{format}", without columns=$'):
        read(form, columns="1-2")
    assert read(form, format=format).format == format


def test_columns_need_not_be_filled_to_be_left_out(read):
    form = with_column("remark", ["odd", "", ""] * 4, 3)
    assert np.array_equal(read(form, columns="1-3").filtration.space.points, POINTS)


def test_named_columns_may_outnumber_the_points(read):
    form = pd.DataFrame(POINTS.T).add_prefix("gene").to_csv(index=False)
    assert np.array_equal(read(form).filtration.space.points, POINTS.T)


@each(
    row_numbers=lines([i + 1, *row[:i]] for i, row in enumerate(MATRIX)),
    r_print=lines([range(1, N), *([i + 1, *MATRIX[i, :i]] for i in range(1, N))], " "),
    header=lines([range(1, N + 1), *(row[i:] for i, row in enumerate(MATRIX))]),
    prose=text(EDGES, header="sparse distance matrix"),
    melted=pd.DataFrame(MATRIX).stack().to_csv(),
)
def test_distances_among_other_things(read, form):
    assert np.array_equal(read(form).filtration.space.between(slice(None), slice(None)), MATRIX)


@each(
    prose=text(FACETS, fmt="%d", header="a triangulated torus"),
    remarks=lines(([*facet, "# face"] for facet in FACETS), " "),
    counted="14\n" + lines(FACETS, " "),
    gap=f"return {FACETS.tolist()};",
    sage=f"SimplicialComplex({FACETS.tolist()}, is_mutable=False)",
    polymake="FACETS\n" + "\n".join("{" + lines([facet], " ") + "}" for facet in FACETS),
    perl=f"$s = new SimplicialComplex(FACETS=>{FACETS.tolist()});",
    json=json.dumps({"FACETS": FACETS.tolist()}),
)
@pytest.mark.parametrize("format", [None, "facets"])
def test_facets_among_other_things(read, form, format):
    expected = dict(Simplexwise.from_facets(FACETS).simplices(2))
    assert dict(read(form, format=format).filtration.simplices(2)) == expected


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("2020,2021,2022\n" + lines(POINTS), "header or data"),
        ("450.5,550.5,650.5\n" + lines(POINTS), "header or data"),
        ("0,1\n" + lines((100 * POINTS[:, :2]).astype(int)), "header or data"),
        ("1,2,3\n" + lines(FACETS + 1), "header or data"),
        (lines([3, *facet] for facet in FACETS), 'format="facets", columns="2-4"'),
        (lines([f"p{i:g}", f"p{j:g}", d] for i, j, d in EDGES), "only column 3"),
        (pd.Series(squareform(MATRIX)).to_csv(header=False), "only column 2"),
        (pd.Series(squareform(MATRIX)).to_csv(index=False), 'format="upper"'),
        (text(EDGES[:, [2, 0, 1]]), 'format="sparse", columns="2,3,1"'),
        (lines([*(["v", *x] for x in POINTS), *(["f", *x] for x in FACETS + 1)], " "), "OBJ"),
        (with_column("name", [*WORDS[1:], "Total"]), "line 13"),
        (lines([*POINTS, POINTS.sum(axis=0)]), "line 13 may be a summary"),
        ("#! FIELDS a b\n1.5 2\n#! FIELDS b a\n2 3.5\n", "FIELDS"),
    ],
    ids=lambda x: x[:12],
)
def test_what_only_looks_like_points_is_refused(read, form, message):
    with pytest.raises(InputError, match=message):
        read(form)


def test_brackets_are_no_part_of_a_vertex(read):
    with pytest.raises(InputError, match="bracket"):
        read("- [0, 1, 2]\n- [1, 2, 3]\n", format="facets")


def test_a_clock_in_a_transposed_array_is_pointed_out(read):
    assert "a time" in read(written(np.save, TIMED.T), format="transposed").notes[0]


@pytest.mark.parametrize("blank", ["", "-", "NA"])
@pytest.mark.parametrize("is_named", [True, False])
def test_a_blank_diagonal_is_zero(read, blank, is_named):
    frame = pd.DataFrame(MATRIX, WORDS, WORDS).mask(np.eye(N, dtype=bool))
    form = frame.to_csv(na_rep=blank, header=is_named, index=is_named)
    assert np.array_equal(read(form).filtration.weights(), MATRIX)


def test_an_explicit_choice_says_what_else_the_file_may_be(read):
    assert 'format="sparse"' in read(text(EDGES), columns="1-3").notes[0]
    assert "header" in read(pd.DataFrame(FACETS + 1).to_csv(index=False), format="facets").notes[0]


def test_fractions_name_the_columns_beside_an_index(read):
    form = pd.DataFrame(POINTS, columns=[0.5, 1.0, 1.5]).to_csv()
    assert np.array_equal(read(form).filtration.space.points, POINTS)


def test_named_edges_among_other_columns(read):
    frame = pd.DataFrame(EDGES, columns=["Source", "Target", "Weight"])
    frame.insert(2, "Type", "Undirected")
    with pytest.raises(InputError, match='format="sparse", columns="Source,Target,'):
        read(frame.to_csv(index=False))


def test_a_function_handle_in_a_workspace_is_passed_over(read, monkeypatch):
    """SciPy can't write one. It reads it as a struct that holds bytes."""
    handle = np.array([(b"MCOS",)], dtype=[("s0", object)])
    monkeypatch.setattr(scipy_io, "loadmat", lambda _: {"f": handle, "x": POINTS})
    assert np.array_equal(read(written(scipy_io.savemat, {})).filtration.space.points, POINTS)


@pytest.mark.parametrize("format", [None, "distances", "lower", "upper"])
def test_a_matrix_loses_its_names_in_every_format(read, format):
    for form in pd.DataFrame(MATRIX, columns=IDS).to_csv(index_label="cell"), lines([IDS, *MATRIX]):
        assert np.array_equal(read(form, format=format).filtration.weights(), MATRIX)


def test_numbers_name_the_columns_above_an_index_as_r_writes_it(read):
    form = pd.DataFrame(POINTS, columns=IDS[:3]).to_csv(index_label=False)
    assert np.array_equal(read(form).filtration.space.points, POINTS)
