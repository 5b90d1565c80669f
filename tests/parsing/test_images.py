"""Images and volumes keep their values, their bit depth and their axes."""

import gzip
import io
import sys

import nibabel
import numpy as np
import png
import pytest
import tifffile
from PIL import Image

from cupfilt.errors import InputError, MissingExtraError
from tests.parsing.files import npy, written

RANDOM = np.random.default_rng(0)
DEEP = RANDOM.integers(0, 2**16, (9, 11), dtype=np.uint16)
GREY = (DEEP >> 8).astype(np.uint8)
VOLUME = RANDOM.integers(0, 2**16, (10, 9, 11), dtype=np.uint16)
COLOUR = RANDOM.integers(0, 256, (9, 11, 3), dtype=np.uint8)
OPAQUE = np.full_like(GREY, 255)


def pillow(array, format="PNG", mode=None, **options):
    return written(Image.fromarray(array).convert(mode).save, format, **options)


def pypng(array, mode):
    return written(png.from_array(array.reshape(len(array), -1).tolist(), mode).write)


def tiff(array, **options):
    return written(tifffile.imwrite, array, **options)


def slice_by_slice(arrays):
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        for array in arrays:
            writer.write(array)
    return file.getvalue()


def pages(format, **options):
    first, *rest = map(Image.fromarray, (VOLUME >> 8).astype(np.uint8))
    return written(first.save, format, save_all=True, append_images=rest, **options)


def with_palette(format):
    image = Image.fromarray(255 - GREY)
    image.putpalette(np.repeat(np.arange(255, -1, -1), 3).tolist())
    return written(image.save, format)


def nifti(array, kind=nibabel.Nifti1Image, scaling=(None, None)):
    image = kind(array, np.diag([2, 2, 3, 1]))
    image.header.set_slope_inter(*scaling)
    return image.to_bytes()


def perseus(array, sides=None):
    numbers = [array.ndim, *(sides or array.shape[::-1]), *array.ravel()]
    return "".join(f"{x}\n" for x in numbers).encode()


def pixels(loaded):
    """The pixels as they were read. Top cells are at the odd places of a finer grid."""
    facts = loaded.filtration.facts
    step = slice(1, None, 2) if facts.settings.get("top_cells") else slice(None)
    return facts.pixels[(step,) * facts.pixels.ndim]


FORMS = {
    "png": (pillow(GREY), GREY),
    "png of 1 bit": (pillow(GREY > 99), GREY > 99),
    "png of 16 bits": (pypng(DEEP, "L;16"), DEEP),
    "png of 16 bits in colour": (pypng(np.dstack([DEEP] * 3), "RGB;16"), DEEP),
    "png of 16 bits with alpha": (pypng(np.dstack([DEEP, DEEP | 0xFFFF]), "LA;16"), DEEP),
    "png in colour": (pillow(GREY, mode="RGB"), GREY),
    "png with alpha": (pillow(GREY, mode="RGBA"), GREY),
    "png, grey with alpha": (pillow(GREY, mode="LA"), GREY),
    "png with a palette": (with_palette("PNG"), GREY),
    "animated png": (pages("PNG"), VOLUME >> 8),
    "bmp": (pillow(GREY, "BMP"), GREY),
    "jpeg": (pillow(OPAQUE // 2, "JPEG", "RGB"), OPAQUE // 2),
    "tiff of floats": (pillow(DEEP / np.float32(8), "TIFF"), DEEP / 8),
    "tiff of 1 bit": (pillow(GREY > 99, "TIFF"), GREY > 99),
    "tiff with a palette": (with_palette("TIFF"), GREY),
    "tiff pages in LZW": (pages("TIFF", compression="tiff_lzw"), VOLUME >> 8),
    "big tiff": (tiff(VOLUME, bigtiff=True, byteorder=">", compression="zlib"), VOLUME),
    "imagej": (tiff(VOLUME, imagej=True, metadata={"axes": "ZYX"}), VOLUME),
    "ome": (tiff(VOLUME, ome=True, metadata={"axes": "ZYX"}), VOLUME),
    "tiff, slice by slice": (slice_by_slice(VOLUME), VOLUME),
    "tiff with a thumbnail": (slice_by_slice([GREY[:3, :4], VOLUME]), VOLUME),
    "tiff in colour": (tiff(np.stack([VOLUME] * 3, -1), photometric="rgb"), VOLUME),
    "tiff in planes": (tiff(np.stack([DEEP] * 3), photometric="rgb", planarconfig=2), DEEP),
    "nifti": (gzip.compress(nifti(VOLUME)), VOLUME),
    "nifti 2": (nifti(VOLUME[..., None], nibabel.Nifti2Image), VOLUME),
    "nifti, scaled": (nifti(VOLUME, scaling=(-0.5, 7)), 7 - VOLUME / 2),
    "nifti of three slices": (nifti(COLOUR), COLOUR),
    "perseus": (perseus(GREY), GREY),
    "perseus of a volume": (perseus(VOLUME).replace(b"\n", b"\r\n"), VOLUME),
}


@pytest.mark.parametrize("format", [None, "image"])
@pytest.mark.parametrize("name", FORMS)
def test_an_image_file(read, name, format):
    form, expected = FORMS[name]
    loaded = read(form, format=format)
    assert loaded.format == "image" and np.array_equal(pixels(loaded), expected)


@pytest.mark.parametrize("name", [x for x in FORMS if "perseus" not in x])
def test_half_a_file_is_refused(read, name, capsys):
    form, _ = FORMS[name]
    with pytest.raises(InputError):
        read(form[: len(form) * 3 // 5])
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    "form",
    [pillow(COLOUR), tiff(COLOUR), npy(COLOUR)],
    ids=["png", "tiff", "array"],
)
def test_colours_that_differ_are_asked_about(read, form):
    with pytest.raises(InputError, match='channel="grey"'):
        read(form)
    with pytest.raises(InputError, match='channel="grey"'):
        read(format="image")
    grey = np.asarray(Image.fromarray(COLOUR).convert("L"))
    assert np.abs(pixels(read(channel="grey")) - grey).max() < 0.51
    for channel in "green", 2, "2":
        assert np.array_equal(pixels(read(channel=channel)), COLOUR[..., 1])
    assert sorted(pixels(read(channel="all")).shape) == [3, 9, 11]
    with pytest.raises(InputError, match="no such channel"):
        read(channel="alpha")


def test_a_shape_that_is_drawn_in_alpha(read):
    with pytest.raises(InputError, match="alpha"):
        read(pillow(np.dstack([OPAQUE] * 3 + [GREY])))
    assert np.array_equal(pixels(read(channel="alpha")), GREY)


def test_the_channels_of_a_microscope(read):
    form = tiff(np.stack([VOLUME, ~VOLUME], 1), imagej=True, metadata={"axes": "ZCYX"})
    with pytest.raises(InputError, match="channel=.1"):
        read(form)
    assert np.array_equal(pixels(read(channel=2)), ~VOLUME)


def test_which_bare_arrays_are_in_colour(read):
    assert np.array_equal(pixels(read(npy(np.dstack([GREY] * 3 + [OPAQUE])), format="image")), GREY)
    assert pixels(read(npy(VOLUME[:4, :4, :3]), format="image")).shape == (4, 4, 3)
    assert pixels(read(npy(np.dstack([GREY] * 4)), format="periodic-image")).shape == (9, 11, 4)


def test_perseus_with_periodic_sides_gaps_and_too_few_values(read):
    assert read(perseus(GREY, (-11, -9)), format="image").format == "periodic-image"
    assert read(perseus(GREY, (-11, 9))).filtration.facts.settings["periodic"] == [False, True]
    with pytest.raises(InputError, match="announces 110 values, but has 99"):
        read(perseus(GREY, (11, 10)), format="image")
    form = perseus(np.where(GREY > 99, -1, GREY.astype(int)))
    assert np.array_equal(pixels(read(form)), np.where(GREY > 99, np.inf, GREY))


@pytest.mark.parametrize(
    ("name", "module", "package"),
    [("png", "PIL", "pillow"), ("ome", "tifffile", "tifffile"), ("nifti", "nibabel", "nibabel")],
)
def test_a_missing_library_is_named(read, monkeypatch, name, module, package):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingExtraError, match=f"pip install {package} .*'formats'"):
        read(FORMS[name][0])
