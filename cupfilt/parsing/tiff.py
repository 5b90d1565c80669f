"""Reading TIFF files through tifffile, by what their tags and OME or ImageJ metadata declare."""

from __future__ import annotations

import io
import math
import os
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from cupfilt.errors import InputError, require
from cupfilt.parsing.arrays import choose_array, real
from cupfilt.parsing.channels import COLOURS, LUMA, Axis, Picture
from cupfilt.parsing.stored import Arrays, Stored, check_array_memory, with_gaps
from cupfilt.runtime.files import PathLike

if TYPE_CHECKING:
    from tifffile import TiffFile, TiffPage, TiffPageSeries

_NOT_SPACE = {
    **dict.fromkeys("CS", "channels"),
    **dict.fromkeys("RM", "positions"),
    "T": "times",
    "E": "wavelengths",
    "H": "lifetimes",
    "A": "angles",
    "P": "phases",
}
"""What lies along each axis that is not one of space, by tifffile's letter for it."""
_METADATA_FILE = re.compile(r'BinaryOnly[^>]*MetadataFile="([^"]+)"')
"""The OME metadata of a file that only holds planes, with the name of the one that has the rest."""
_WHITE_IS_ZERO, _RGB, _PALETTE, _YCBCR = 0, 2, 3, 6
"""The values of TIFF's tag PhotometricInterpretation."""
_NODATA = 42113
"""The number of the tag in which a GeoTIFF file states the value of its missing pixels."""


def read_tiff(raw: bytes, path: PathLike | None, key: str | None, notes: list[str]) -> Picture:
    """Return the picture in a TIFF file. `key` chooses among its series, such as wells.

    Raise `InputError` if it is an OME-TIFF of which some files are missing.
    """
    with _opened(raw, path, notes) as file:
        stacks = _stacks(file)
        found = Arrays("TIFF", {name: _describe_stack(x) for name, x in stacks.items()})
        name = choose_array(found, key, "image", notes)
        pixels, first = real(found[name]), stacks[name][0]
        page = first.keyframe
        axes = tuple(
            _axis(letter, count, page)
            for letter, count in zip(first.axes, first.shape, strict=True)
        )
        if page.photometric == _PALETTE:
            if not (file.is_ome or file.is_imagej) and _holds_indices(pixels, page):
                return _looked_up(pixels, axes, page)
            notes.append("the values are as stored, without the file's lookup table")
        elif page.photometric == _WHITE_IS_ZERO and pixels.dtype == bool:
            notes.append("the file shows 0 as white: white is taken for 1, and black for 0")
            pixels = ~pixels
        elif page.photometric == _WHITE_IS_ZERO:
            notes.append("the values are as stored, though the file shows 0 as white")
        return Picture(with_gaps(pixels, page.tags.valueof(_NODATA, ())), axes)


def _opened(raw: bytes, path: PathLike | None, notes: list[str]) -> TiffFile:
    """Open a TIFF file, or the one beside it to which it leaves its OME metadata.

    The file is opened by `path` if that holds `raw` as it is, since only then does tifffile find
    the other files of an OME-TIFF.
    """
    tifffile = require("tifffile", "formats")
    if path is not None and not (os.path.isfile(path) and os.path.getsize(path) == len(raw)):
        path = None
    file: TiffFile = tifffile.TiffFile(io.BytesIO(raw) if path is None else path)
    if not (part := _METADATA_FILE.search(file.ome_metadata or "")):
        return file
    name = os.path.basename(part[1])
    first = "" if path is None else os.path.join(os.path.dirname(path), name)
    if name.lower().endswith((".tif", ".tiff", ".btf")) and os.path.isfile(first):
        file.close()
        notes.append(f"reading the whole of {name!r}, of which this file is a part")
        file = tifffile.TiffFile(first)
    else:
        notes.append(f"this file is read alone, though it is a part of what {name!r} describes")
    return file


def _stacks(file: TiffFile) -> dict[str, list[TiffPageSeries]]:
    """Return the series that make up each image of a file, by the image's key.

    Slices that were written one at a time are a series each, so flat series of one shape and type
    are one image. In an OME-TIFF, however, each series is declared to be an image.
    """
    stacks: dict[Any, list[TiffPageSeries]] = {}
    for series in file.series:
        is_slice = series.axes.strip("S") == "YX" and series.kind in ("shaped", "generic")
        stacks.setdefault((series.shape, series.dtype, is_slice or id(series)), []).append(series)
    return {f"series{i + 1}" if len(stacks) > 1 else "": x for i, x in enumerate(stacks.values())}


def _describe_stack(parts: list[TiffPageSeries]) -> Stored:
    """Describe the array that tifffile's series of one shape make when stacked, without reading."""
    first = parts[0]
    shape = first.shape if len(parts) == 1 else (len(parts), *first.shape)

    def read() -> np.ndarray:
        if first.kind == "ome" and (lost := sum(page is None for page in first)):
            raise InputError(
                f"{lost} of the {len(first)} planes of this OME-TIFF are missing: keep all its "
                "files in one folder, unpacked and under their own names, and name one of them"
            )
        return np.stack([series.asarray() for series in parts]).reshape(shape)

    tile = math.prod(first.keyframe.chunks)  # a tile is read whole, and may exceed the image
    return Stored(shape, first.dtype, read, max(math.prod(shape), tile))


def _axis(letter: str, count: int, page: TiffPage) -> Axis | None:
    """Return what an axis of `count` layers holds, or None if it is an axis of space."""
    if letter == "S" and (count == 2 or page.photometric in (_RGB, _YCBCR)):
        return Axis("channels", COLOURS.get(count, ()))
    return Axis(_NOT_SPACE[letter]) if letter in _NOT_SPACE else None


def _holds_indices(pixels: np.ndarray, page: TiffPage) -> bool:
    """Return whether the pixels of a file with a lookup table are only the numbers of colours.

    They are measurements, which the table merely displays, if they have more than 8 bits, or if a
    greater one is never shown darker.
    """
    if page.bitspersample > 8 or page.colormap is None:
        return False
    shown = np.array(LUMA) @ page.colormap[:, np.unique(pixels).astype(np.intp)]
    return bool((np.diff(shown) < 0).any())


def _looked_up(pixels: np.ndarray, axes: tuple[Axis | None, ...], page: TiffPage) -> Picture:
    """Return the colours that a lookup table gives, in 8 bits.

    Unless they are all grey, the stored values are a further channel, named "stored".
    """
    check_array_memory(4 * pixels.size, np.uint8, "the image in colour")
    table = np.asarray(page.colormap).T
    table = table >> 8 if table.max() > 255 else table  # some writers don't scale to 16 bits
    table = np.column_stack([table, np.arange(len(table))]).astype(np.uint8)
    colours = table[pixels.astype(np.intp)]
    if (colours[..., :3] == colours[..., :1]).all():
        return Picture(colours[..., :3], (*axes, Axis("channels", COLOURS[3])))
    return Picture(colours, (*axes, Axis("channels", (*COLOURS[3], "stored"))))
