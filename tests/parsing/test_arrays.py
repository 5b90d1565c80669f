"""Which array of a file is meant, in every container, and the kinds that are refused by name."""

import gzip
import json
import pickle
import tarfile

import h5py
import numpy as np
import pytest
from PIL import Image
from scipy import io as scipy_io
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

from cupfilt import InputError, cup_length
from cupfilt.cli import inputs
from cupfilt.cli.parser import build_parser
from cupfilt.io import load_filtration
from cupfilt.parsing.arrays import read_arrays
from cupfilt.signals import read_signal
from tests.parsing.files import SAVERS, npy, save_mat73, written

RANDOM = np.random.default_rng(0)
VOLUME = RANDOM.integers(0, 999, (5, 6, 7)).astype(np.int16)
POINTS = RANDOM.normal(size=(30, 3))
SMALL = {"spacing": np.array([1.0, 1, 2]), "affine": np.eye(4), "level": np.array(3.0)}
every_container = pytest.mark.parametrize("save", SAVERS, ids=lambda save: save.__name__)


def points_of(loaded):
    return loaded.filtration.space.points


@every_container
def test_a_volume_beside_what_describes_it(read, path, save):
    save(path, SMALL | {"directions": POINTS, "x": np.arange(50.0), "V": VOLUME})
    for options in {"format": "image"}, {"cubical": True}, {"format": "image", "key": "V"}:
        assert np.array_equal(read(**options).filtration.facts.pixels, VOLUME)
    with pytest.raises(InputError, match=r"key=.*V' \(5 × 6 × 7\).*30 × 3.*format=\"image\""):
        read()
    assert np.array_equal(points_of(read(key="directions")), POINTS)


@every_container
def test_points_beside_their_times(read, path, save):
    save(path, SMALL | {"t": np.arange(30) / 7, "X": POINTS})
    assert np.array_equal(points_of(read()), POINTS)


@every_container
def test_two_of_a_kind_are_asked_about(read, path, save):
    save(path, SMALL | {"scan": VOLUME, "mask": VOLUME > 500})
    with pytest.raises(InputError, match="key=.*mask") as caught:
        read(format="image")
    assert "affine" not in str(caught.value)
    assert np.array_equal(read(format="image", key="mask").filtration.facts.pixels, VOLUME > 500)
    with pytest.raises(InputError, match="no single array 'ask'"):
        read(key="ask")


def test_matlab_cells_and_sparse_matrices_in_hdf5(read, path):
    trains = np.empty((1, 3), dtype=object)
    trains[0, :] = np.array([[1.5], [2.5]]), np.empty((0, 1)), np.array([[3.5, 4.5, 5.5]])
    save_mat73(path, {"trains": trains, "name": "rat", "nothing": np.empty((0, 0))})
    matrix = sparse.csc_matrix(np.maximum(POINTS, 0))
    with h5py.File(path, "a") as file:  # hdf5storage writes no sparse matrix
        group = file.create_group("S")
        group.attrs.update(MATLAB_class=b"double", MATLAB_sparse=np.uint64(30))
        group["data"] = matrix.data
        group["ir"], group["jc"] = matrix.indices.astype("u8"), matrix.indptr.astype("u8")
    found = read_arrays(path.read_bytes())
    assert set(found) == {"trains", "S"} and found["trains"].shape == (1, 3)
    assert [x.ravel().tolist() for x in found["trains"].flat] == [[1.5, 2.5], [], [3.5, 4.5, 5.5]]
    assert np.array_equal(points_of(read(format="points")), np.maximum(POINTS, 0))


def test_hdf5_as_anndata_and_netcdf_write_it(read, path):
    matrix = sparse.csr_matrix(np.maximum(POINTS, 0))
    with h5py.File(path, "w") as file:
        file.create_group("X").attrs.update({"encoding-type": "csr_matrix", "shape": (30, 3)})
        for name in "data", "indices", "indptr":
            file["X"][name] = getattr(matrix, name)
        file["deep/V"] = VOLUME
        file["deep/V"].attrs.update(scale_factor=-0.5, add_offset=3.0)
    assert np.array_equal(points_of(read(key="X", format="points")), np.maximum(POINTS, 0))
    for key in "V", "/deep/V", "deep.V":
        assert np.array_equal(read(key=key, format="image").filtration.facts.pixels, 3 - VOLUME / 2)


def test_hdf5_opens_no_other_file(read, path, tmp_path):
    POINTS.tofile(tmp_path / "other")
    with h5py.File(path, "w") as file:
        file.create_dataset("X", (30, 3), "f8", external=[(tmp_path / "other", 0, POINTS.nbytes)])
    with pytest.raises(InputError, match="other files"):
        read()


def test_trials_are_points_once_that_is_said(read):
    trials = POINTS.reshape(5, 6, 3)
    with pytest.raises(InputError, match='format="points".*format="image"'):
        read(npy(trials))
    for options in {"format": "points"}, {"landmarks": 10}, {"metric": "cityblock"}:
        assert np.array_equal(points_of(read(**options)), POINTS)
    assert np.array_equal(points_of(read(format="points", columns="1,3")), POINTS[:, ::2])
    assert np.array_equal(
        points_of(read(npy(np.moveaxis(trials, 2, 0)), format="transposed")), POINTS
    )


COUNTS = RANDOM.poisson(1, (30, 8))


@pytest.mark.parametrize(
    "form",
    [
        written(scipy_io.mmwrite, sparse.coo_array(COUNTS)),
        gzip.compress(written(scipy_io.mmwrite, sparse.coo_array(COUNTS * 1.0))),
        written(scipy_io.mmwrite, sparse.coo_array(COUNTS))[1:],
        written(sparse.save_npz, sparse.csr_array(COUNTS)),
        written(scipy_io.savemat, {"X": sparse.csc_matrix(COUNTS * 1.0)}),
    ],
    ids=["integer", "real", "one percent sign", "npz", "mat"],
)
def test_cells_by_genes(read, form):
    with pytest.raises(InputError, match='format="points".*format="transposed"'):
        read(form)
    assert np.array_equal(points_of(read(format="points")), COUNTS)
    assert np.array_equal(points_of(read(metric="cityblock")), COUNTS)
    assert np.array_equal(points_of(read(format="transposed")), COUNTS.T)
    assert np.array_equal(points_of(read(columns="2-4")), COUNTS[:, 1:4])
    with pytest.raises(InputError, match="sparse matrix"):  # whose gaps are no zero distances
        read(format="lower")


def test_an_integer_matrix_holds_whole_numbers(read):
    head = "%%MatrixMarket matrix coordinate integer general\n% 1.5\n3 3 2\n2 1 4\n"
    assert read(head + "3 1 1e3\n").filtration.graph.values.tolist() == [4, 1000]
    for entry in "3 1 1.5", "3 1 15e-1", "3.5 1 1", "3 1 1 2", "3 1":
        with pytest.raises(InputError, match=f"line 5: '{entry}'"):
            read(head + entry)
    with pytest.raises(InputError, match="line 4: '2.5'"):
        read("%%MatrixMarket matrix array integer general\n2 2\n1\n2.5\n3\n4\n")


def test_a_vector_of_distances_is_not_passed_over_for_a_table(read):
    with pytest.raises(InputError, match="key="):
        read(written(np.savez, d=pdist(POINTS), X=POINTS), format="upper")
    found = read(format="upper", key="d").filtration.weights()
    assert np.array_equal(found, squareform(pdist(POINTS)))


def picture(format):
    return written(Image.fromarray(np.eye(9, dtype=np.uint8) * 200).save, format)


@pytest.mark.parametrize(
    ("form", "message"),
    [
        (bytes(128) + b"DICM" + bytes(99), "DICOM.*dcm2niix"),
        (bytes(208) + b"MAP DD" + bytes(999), "MRC.*mrcfile"),
        (gzip.compress(b"X\n\0\0\0\3\0\4\3\1"), "RDS.*write.csv"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3\0\4\3\1"), "RData.*write.csv"),
        (b"A\n3\n262913\n197888\n5\nUTF-8\n", "RDS"),
        (pickle.dumps(POINTS), "pickle"),
        (pickle.dumps(POINTS, 0), "pickle"),
        (pickle.dumps([[1.5, 2]], 0), "pickle"),
        (picture("GIF"), "GIF.*PNG"),
        (picture("PPM"), "Netpbm.*PNG"),
        (b"P2\n# grey\n2 2\n255\n0 1\n2 3\n", "Netpbm"),
        (b"NRRD0004\ntype: int\nencoding: ascii\n\n1 2\n3 4\n", "NRRD"),
        (b"# vtk DataFile Version 3.0\nx\nASCII\nPOINTS 1 float\n0 1 2\n", "VTK"),
        (tarfile.TarInfo("a.csv").tobuf() + b"1.5,2\n", "tar archive; unpack"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_other_kinds_are_refused_by_name(read, path, form, message):
    with pytest.raises(InputError, match=message):
        read(form)
    with pytest.raises(InputError, match=message):
        read_signal(path)


def test_a_zarr_store_and_a_picture_for_a_signal(path, tmp_path):
    path.write_bytes(picture("PNG"))
    with pytest.raises(InputError, match="an image .PNG"):
        read_signal(path)
    (tmp_path / "zarr.json").write_text("{}")
    with pytest.raises(InputError, match="Zarr.*npy"):
        load_filtration(tmp_path)


@pytest.mark.parametrize("title", ["MATLAB export", "solid torus", "ply", "BM", "OFFSET"])
def test_a_title_is_no_mark(read, title):
    assert np.array_equal(
        points_of(read(written(np.savetxt, POINTS, header=title, comments=""))), POINTS
    )


def test_outside_images_meshes_and_matrices(data, monkeypatch):
    monkeypatch.chdir(data / "ordinary")

    def content(line):
        options = build_parser().parse_args(line.split())
        filtration = load_filtration(options.files[0], **inputs.load_arguments(options)).filtration
        if line.startswith("torus"):
            return filtration.space.points
        result = cup_length(filtration, 2)
        return np.concatenate([*result.barcode, result.cup_module(2)[2]])

    with open("expected.json") as file:
        runs = [x for x in json.load(file) if x["run"].startswith(("compute", "torus"))]
    runs = [x for x in runs if "parquet" not in x["run"]]
    assert len(runs) == 13
    for run in runs:
        assert run["run"] != run["same_as"]
        if "rgb" in run["run"]:
            with pytest.raises(InputError, match="channels that differ"):
                content(run["run"])
        else:
            assert content(run["run"]) == pytest.approx(content(run["same_as"])), run
