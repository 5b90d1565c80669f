"""What a file declares about its axes, its values and its gaps is trusted before any guess."""

import logging
import warnings

import h5py
import numpy as np
import pytest
import tifffile

from cupfilt import cup_length
from cupfilt.errors import InputError, InputWarning, TooLargeError
from cupfilt.filtrations import from_image
from cupfilt.io import load_filtration
from cupfilt.parsing.arrays import read_arrays, with_possible_times
from cupfilt.parsing.stored import reading
from cupfilt.runtime.notes import collecting
from tests.parsing.files import npy
from tests.parsing.test_images import DEEP, GREY, VOLUME, nifti, pixels, tiff


def hdf5(path, array, labels=(), **attributes):
    with h5py.File(path, "w") as file:
        file["a"] = array
        file["a"].attrs.update(attributes)
        for axis, label in zip(file["a"].dims, labels, strict=False):
            axis.label = label


@pytest.mark.parametrize("image", [GREY, DEEP, DEEP % 200])
def test_a_lookup_table_only_displays_the_values(read, image):
    table = np.zeros((3, 256**image.itemsize), np.uint16)
    table[1] = np.linspace(0, 65535, table.shape[1])
    assert np.array_equal(pixels(read(tiff(image, photometric="palette", colormap=table))), image)


def test_the_stored_values_behind_false_colours(read):
    table = np.random.default_rng(0).integers(0, 2**16, (3, 256), dtype=np.uint16)
    with pytest.raises(InputError, match="stored"):
        read(tiff(GREY, photometric="palette", colormap=table))
    assert np.array_equal(pixels(read(channel="stored")), GREY)


def test_one_bit_in_which_white_is_zero(read):
    assert np.array_equal(pixels(read(tiff(GREY > 99, photometric="miniswhite"))), GREY <= 99)


def test_an_ome_tiff_in_several_files(data, read):
    files = sorted((data / "misread/multifile").iterdir())
    for file in files:
        assert np.array_equal(pixels(load_filtration(file)), tifffile.imread(files[0]))
    with pytest.raises(InputError, match="missing"):
        read(files[0].read_bytes())


@pytest.mark.parametrize("flavour", [{"ome": True}, {"imagej": True}, {}])
@pytest.mark.parametrize(("axes", "what"), [("CYX", "channels"), ("TYX", "times")])
def test_a_declared_axis_is_not_space(read, flavour, axes, what):
    with pytest.raises(InputError, match=f"10 {what} that differ"):
        read(tiff(VOLUME, metadata={"axes": axes}, **flavour))
    assert np.array_equal(pixels(read(channel=3)), VOLUME[2])
    assert pixels(read(channel="all")).size == VOLUME.size


def test_time_and_channel_together(read):
    with pytest.raises(InputError, match='channel="1,1"'):
        read(tiff(np.stack([VOLUME, ~VOLUME], 1), ome=True, metadata={"axes": "TCYX"}), channel=2)
    assert np.array_equal(pixels(read(channel="3,2")), ~VOLUME[2])
    assert np.array_equal(pixels(read(channel="all,2")), ~VOLUME)


def test_wells(read, path):
    with tifffile.TiffWriter(path, ome=True) as writer:
        for well in VOLUME[:3]:
            writer.write(well)
    with pytest.raises(InputError, match="key"):
        read()
    assert np.array_equal(pixels(read(key="series2")), VOLUME[1])


def test_time_in_nifti_and_hdf5(read, path):
    with pytest.raises(InputError, match="2 times"):
        read(nifti(np.stack([VOLUME, ~VOLUME], -1)))
    assert np.array_equal(pixels(read(channel=2)), ~VOLUME)
    hdf5(path, VOLUME, ["time", "y", "x"])
    with pytest.raises(InputError, match="10 times"):
        read(format="image")
    assert np.array_equal(pixels(read(channel=2)), VOLUME[1])


@pytest.mark.parametrize("superlevel", [False, True])
@pytest.mark.parametrize("form", ["nan", "nodata", "missing_value", "_FillValue"])
def test_a_missing_pixel_never_enters(read, path, form, superlevel):
    marked = np.where(GREY > 99, -9999.9, GREY).astype(np.float32)
    if form == "nan":
        path.write_bytes(npy(np.where(GREY > 99, np.nan, GREY)))
    elif form == "nodata":
        path.write_bytes(tiff(marked, extratags=[(42113, "s", 0, "-9999.9", True)]))
    else:
        hdf5(path, marked, **{form: -9999.9})
    loaded = read(format="image", superlevel=superlevel)
    assert np.array_equal(pixels(loaded), np.where(GREY > 99, np.inf, GREY * (-1.0) ** superlevel))
    assert f"{(GREY > 99).sum()} of the pixels are missing, and never enter" in loaded.notes


@pytest.mark.parametrize("superlevel", [False, True])
@pytest.mark.parametrize("image", [[0, np.nan], np.ma.masked_equal([0, 1], 1)])
def test_a_missing_pixel_in_python(image, superlevel):
    with pytest.warns(InputWarning, match="1 of the pixels are missing"):
        assert from_image(image, superlevel=superlevel).facts.pixels.tolist() == [0, np.inf]


def test_unsigned_bytes_with_a_fill_value(read, path):
    hdf5(path, np.int8([[1, -56], [-1, 3]]), _Unsigned="true", _FillValue=np.int8(-1))
    assert pixels(read(format="image")).tolist() == [[1, 200], [np.inf, 3]]


@pytest.mark.parametrize("count", [3, 4])
def test_a_short_first_axis_holds_slices(read, count):
    loaded = read(npy(VOLUME[:count]), format="image")
    assert np.array_equal(pixels(loaded), VOLUME[:count]) and "slices" in loaded.notes[0]
    assert np.array_equal(pixels(read(channel="green")), VOLUME[1])


@pytest.mark.parametrize(
    ("text", "bars"),
    [
        ("2 3 3 9 1 9 1 9 1 9 1 9", {1: [(1, 9)]}),
        ("2 -3 -3 1 1 1 1 1 1 1 1 5", {1: [(1, np.inf)] * 2, 2: [(5, np.inf)]}),
        ("2 -5 4" + " 1" * 20, {1: [(1, np.inf)], 2: []}),
        ("1 5 2.5 7.5 1.5 6 3.5", {0: [(1.5, np.inf), (2.5, 7.5), (3.5, 6)]}),
    ],
)
def test_perseus_gives_the_bars_of_gudhi(read, text, bars):
    result = cup_length(read(text.replace(" ", "\n")).filtration, 2)
    for degree, expected in bars.items():
        assert sorted((x.birth, x.death) for x in result.bars if x.degree == degree) == expected


def test_a_pandas_frame_of_mixed_types_keeps_its_columns(data):
    with h5py.File(path := data / "misread/pd.h5") as file:
        columns = {
            name: column
            for i in (0, 1)
            for name, column in zip(
                file[f"df/block{i}_items"], file[f"df/block{i}_values"][()].T, strict=True
            )
        }
        expected = np.column_stack([columns[name] for name in file["df/axis0"]])
    assert np.array_equal(read_arrays(path.read_bytes())["df"], expected)


def test_a_huge_vector_is_not_taken_for_times(path):
    with h5py.File(path, "w") as file:
        file["x"] = file["t"] = np.arange(200.0)
        file.create_dataset("raw", (10**10,), "i2", chunks=(1024,))
    assert set(with_possible_times(read_arrays(path.read_bytes()), "x", None)) == {"x", "t"}


@pytest.mark.parametrize("top_cells", [False, True])
@pytest.mark.parametrize("shape", [(6,) * 6, (2,) * 12])
def test_an_image_of_many_axes_is_refused(shape, top_cells, monkeypatch):
    monkeypatch.setenv("CUPFILT_MEMORY_GB", "8")
    with pytest.raises(TooLargeError, match="edges" if top_cells else "a slice of 4 axes"):
        cup_length(from_image(np.zeros(shape), top_cells=top_cells), None)


@pytest.mark.filterwarnings("default")
def test_the_warnings_of_any_library_become_notes():
    with collecting() as notes, reading("TIFF", "first"):
        logging.getLogger("first").warning("one")
        logging.getLogger("second.part").warning("two")
        warnings.warn("three", stacklevel=1)
    assert notes == [f"while reading the TIFF file: {x}" for x in ("one", "two", "three")]


@pytest.mark.parametrize(
    ("mark", "attributes"),
    [
        (-999, {"valid_range": [0.0, 10.0]}),
        (11, {"valid_max": np.float32(10)}),
        (9.969209968386869e36, {}),
        (np.finfo(np.float32).min, {"missing_value": -3.40282e38}),
    ],
)
def test_other_marks_of_a_missing_pixel(read, path, mark, attributes):
    image = np.ones((5, 5), dtype=np.float32)
    image[2, 2] = mark
    with h5py.File(path, "w") as file:
        file.create_dataset("x", data=image).attrs.update(attributes)
    with collecting():
        assert cup_length(read(format="image").filtration).barcode[1].tolist() == [[1, np.inf]]
