"""What unpacks or expands is refused before its memory is taken."""

import bz2
import gzip
import lzma
import struct
import tracemalloc
import zipfile
import zlib

import h5py
import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import sparse

from cupfilt import TooLargeError, io
from tests.parsing.files import SAVERS, npy, save_hdf5, save_mat73, save_npz, written

LIMIT = 20e6
ZEROS = np.zeros((6000, 5000), dtype=np.uint8)


def assert_refused(monkeypatch, read):
    monkeypatch.setenv("CUPFILT_MEMORY_GB", str(LIMIT / 1e9))
    tracemalloc.start()
    try:
        with pytest.raises(TooLargeError, match="over the limit"):
            read()
        assert tracemalloc.get_traced_memory()[1] < 1.25 * LIMIT
    finally:
        tracemalloc.stop()


def empty_cells(count):
    shape = struct.pack("<8I", 6, 8, 1, 0, 5, 8, 1, count) + struct.pack("<2H4s", 1, 1, b"c")
    body = shape + struct.pack("<2I", 14, 0) * count
    packed = zlib.compress(struct.pack("<2I", 14, len(body)) + body)
    head = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    return head + struct.pack("<2I", 15, len(packed)) + packed


FORMS = {
    "plain": lambda: npy(ZEROS),
    "widened": lambda: npy(ZEROS[:1000]),
    "announced": lambda: npy(ZEROS)[:999],
    "gzip": lambda: gzip.compress(ZEROS, 1),
    "bzip2": lambda: bz2.compress(ZEROS[:500]) * 12,
    "xz": lambda: lzma.compress(ZEROS[:500], preset=0) * 12,
    "png": lambda: written(Image.fromarray(ZEROS).save, "PNG", compress_level=1),
    "tiff": lambda: written(tifffile.imwrite, ZEROS.reshape(6, 1000, -1), compression="zlib"),
    "nifti": lambda: nibabel.Nifti1Image(ZEROS, np.eye(4)).to_bytes()[:999],
    "ranges": lambda: ("[" + ",".join(["[1..50000]"] * 50) + "]").encode(),
    "sparse": lambda: written(sparse.save_npz, sparse.eye(6000, 5000, format="csr")),
    "market": lambda: b"%%MatrixMarket matrix coordinate real general\n9 9 99999999\n1 2 3\n",
    "cells": lambda: empty_cells(200_000),
}


@pytest.mark.parametrize("name", FORMS)
def test_a_file_that_expands(read, path, monkeypatch, name):
    path.write_bytes(FORMS[name]())
    assert_refused(monkeypatch, lambda: read(format="points"))


@pytest.mark.parametrize("save", SAVERS[:4], ids=lambda save: save.__name__)
def test_a_packed_array(read, path, monkeypatch, save):
    save(path, {"X": ZEROS})
    assert path.stat().st_size < LIMIT / 10
    assert_refused(monkeypatch, read)


@pytest.mark.parametrize("save", [save_npz, save_mat73])
def test_only_the_chosen_array_is_read(read, path, monkeypatch, save):
    save(path, {"movie": ZEROS, "X": np.eye(9, 3)})
    monkeypatch.setenv("CUPFILT_MEMORY_GB", str(LIMIT / 1e9))
    assert np.array_equal(read(key="X", format="points").filtration.space.points, np.eye(9, 3))


@pytest.mark.parametrize("shape", [(10**9, 10**9), (9, 3)])
def test_an_hdf5_array_or_chunk_that_was_never_written(read, path, monkeypatch, shape):
    save_hdf5(path, {})
    with h5py.File(path, "a") as file:
        file.create_dataset("X", shape, "f8", chunks=(10**7, 3), maxshape=(None, None))
    assert_refused(monkeypatch, read)


def test_a_saved_result(path, monkeypatch):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("result.json", "[" + "[]," * 10**6 + "[]]")
        archive.writestr("vertices.i32", "")
        archive.writestr("coefficients.i32", "")
    assert_refused(monkeypatch, lambda: io.load(path))
