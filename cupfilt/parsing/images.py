"""Reading images and volumes at their own bit depth, through optional libraries.

PNG, JPEG, BMP and NIfTI files are read here, and TIFF files by `tiff`. Each gives a `Picture`, of
which `channels` then takes one layer.
"""

import importlib
import io
import math

import numpy as np

from cupfilt.errors import require
from cupfilt.parsing.arrays import real
from cupfilt.parsing.channels import COLOURS, Axis, Picture, in_colour
from cupfilt.parsing.stored import check_array_memory, reading, size_of
from cupfilt.parsing.tiff import read_tiff
from cupfilt.runtime.files import PathLike

_PNG_DEPTH, _PNG_COLOUR = 24, 25
"""The offsets in a PNG file of the bits per sample, and of the colour type, which is 0 for grey."""
_NIFTI_AXES = None, None, None, Axis("times"), Axis("components"), Axis("layers"), Axis("layers")
"""What the NIfTI standard puts along each axis. The first three are those of space."""


def read_image(
    kind: str, raw: bytes, path: PathLike | None, key: str | None, notes: list[str]
) -> Picture:
    """Return the picture in a file of a kind in `kinds.IMAGES`. `key` chooses a TIFF's series."""
    with reading(kind, logger="tifffile" if kind == "TIFF" else "nibabel.global"):
        if kind == "TIFF":
            return read_tiff(raw, path, key, notes)
        return _read_nifti(raw) if kind == "NIfTI" else _read_bitmap(kind, raw)


def _read_bitmap(kind: str, raw: bytes) -> Picture:
    """Read a PNG, JPEG or BMP file with Pillow. The frames of an animated PNG become slices.

    Pillow's own guard against large images is passed over, since cupfilt's memory limit applies.
    """
    require("PIL", "formats")
    name = kind.capitalize()
    plugin = importlib.import_module(f"PIL.{name}ImagePlugin")
    opened = getattr(plugin, f"{name}ImageFile")
    opened(io.BytesIO(raw)).verify()  # the checksums, which decoding passes over
    image = opened(io.BytesIO(raw))
    frames = image.n_frames if kind == "PNG" else 1
    is_grey = image.mode in ("1", "L", "I", "I;16")
    count = frames * math.prod(image.size) * (1 if is_grey else 4)
    check_array_memory(count, np.uint32, f"the image of {size_of(image.size[::-1])} pixels")
    if kind == "PNG" and raw[_PNG_DEPTH] == 16 and raw[_PNG_COLOUR]:  # Pillow would keep 8 bits
        pixels = require("imagecodecs", "formats").png_decode(raw)
    else:
        slices = []
        for i in range(frames):
            image.seek(i)
            mode = "RGBA" if image.has_transparency_data else "RGB"
            slices.append(
                np.asarray(image if is_grey or image.mode == "LA" else image.convert(mode))
            )
        pixels = slices[0] if frames == 1 else np.stack(slices)
    return Picture(pixels) if is_grey else in_colour(pixels)


def _read_nifti(raw: bytes) -> Picture:
    """Read a NIfTI volume, with the header's slope and intercept applied and the axes as stored."""
    nibabel = require("nibabel", "formats")
    kind = nibabel.Nifti2Image if raw[4:7] == b"n+2" else nibabel.Nifti1Image
    voxels = kind.from_bytes(raw).dataobj
    count = math.prod(map(int, voxels.shape))
    check_array_memory(count, np.float64, f"the volume of {size_of(voxels.shape)}")
    array = np.atleast_1d(np.asarray(voxels).squeeze())
    axes = tuple(x for x, count in zip(_NIFTI_AXES, voxels.shape, strict=False) if count > 1)
    if array.dtype.names:
        colours = np.stack([array[name] for name in array.dtype.names], axis=-1)
        return Picture(colours, (*axes, Axis("channels", COLOURS[colours.shape[-1]])))
    return Picture(real(array), axes)
