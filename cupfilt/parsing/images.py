"""Reading images and volumes at their own bit depth, and reducing their colours to one channel.

PNG, JPEG, BMP, TIFF and NIfTI files are read through optional libraries, and Perseus's text format
directly. `formats` also brings bare arrays here, to find their colours.
"""

import importlib
import io
import math
import re
from typing import Any, NamedTuple

import numpy as np

from cupfilt.errors import InputError, require
from cupfilt.parsing.arrays import choose_array, real
from cupfilt.parsing.stored import Arrays, Stored, check_array_memory, reading, size_of
from cupfilt.runtime.language import named, setting, settings

_COLOURS = {2: ("grey", "alpha"), 3: ("red", "green", "blue"), 4: ("red", "green", "blue", "alpha")}
"""The names of the channels of an image, by their number."""
_LUMA = 0.299, 0.587, 0.114
"""The weights of red, green and blue in grey, by ITU-R BT.601."""
_LEAST_SIDE = 8
"""The least length of an array's other axes with which an axis of 3 or 4 is taken for colours. With
shorter sides, the array is just a small volume."""
_MOST_CHANNELS = 7
"""The longest axis of a TIFF file that is taken for channels, which is ImageJ's limit. Some writers
call the slices of a plain volume channels."""
_PNG_DEPTH, _PNG_COLOUR = 24, 25
"""The offsets in a PNG file of the bits per sample, and of the colour type, which is 0 for grey."""
_PERSEUS = re.compile(r"\s*([2-9])[ \t]*\n\s*((?:-?[1-9]\d{0,8}\s+){2,9})")
"""The start of a file in Perseus's format: the dimension, and then the lengths of the sides."""


class Picture(NamedTuple):
    """Pixels, and the names of the channels along their last axis, if there are any."""

    pixels: np.ndarray
    channels: tuple[str, ...] = ()


def read_image(kind: str, raw: bytes, key: str | None, notes: list[str]) -> Picture:
    """Return the picture in a file of a kind in `kinds.IMAGES`. `key` chooses a TIFF's series."""
    with reading(kind, logger="tifffile" if kind == "TIFF" else "nibabel.global"):
        if kind == "TIFF":
            return _read_tiff(raw, key, notes)
        return _read_nifti(raw) if kind == "NIfTI" else _read_bitmap(kind, raw)


def as_picture(array: np.ndarray, is_periodic: bool = False) -> Picture:
    """Return a bare array as a picture, taking a last or first axis of 3 or 4 for its colours.

    The array doesn't say whether that axis holds colours or slices. If its layers are all equal,
    both readings have the same topology, unless a periodic image joins four layers into a circle.
    In that case they are kept as slices.
    """
    for axis in (-1, 0) if array.ndim >= 3 else ():
        layers = np.moveaxis(array, axis, -1)
        *sides, count = layers.shape
        if count in (3, 4) and min(sides) >= _LEAST_SIDE:
            is_ring = is_periodic and count == 4 and _layers_agree(layers)
            return Picture(array) if is_ring else Picture(layers, _COLOURS[count])
    return Picture(array)


def advice_for(array: np.ndarray) -> str:
    """Return the settings that read a bare array as an image, as text for an error message."""
    if not _channels_differ(as_picture(array)):
        return setting("format", "image")
    choices = [settings({"format": "image", "channel": x}) for x in ("grey", "all")]
    return "{} if it is in colour, or else {}".format(*choices)


def one_channel(picture: Picture, channel: str | int | None, notes: list[str]) -> np.ndarray:
    """Return the pixels of the chosen channel, or with no choice those that all channels agree on.

    `channel` is a name, a number from 1, "grey" for the luma of a colour image, or "all" to keep
    the channels as an axis. Raise `InputError` if it is None and the channels differ.
    """
    pixels, names = picture
    if channel == "all":
        return pixels
    if not names:
        if channel not in (None, "grey", "gray"):
            raise InputError(f"the image has one channel, so it takes no {named('channel')}")
        return pixels
    choices = list(dict.fromkeys(["grey", *names] if "red" in names else names))
    chosen = "grey" if channel == "gray" else str(channel)
    chosen = {str(i + 1): name for i, name in enumerate(names)}.get(chosen, chosen)
    if channel is None and not _channels_differ(picture):
        notes.append(f"its {len(names)} channels agree, and are taken for one")
        return pixels[..., 0]
    if chosen not in choices:
        cause = (
            f"has {len(names)} channels that differ" if channel is None else "has no such channel"
        )
        raise InputError(
            f"the image {cause}: say {setting('channel', choices[0])}, or "
            f"{', '.join(choices[1:])} in its place; {setting('channel', 'all')} takes the "
            "channels for slices"
        )
    notes.append(f"taking the channel {chosen}")
    if chosen in names:
        return pixels[..., names.index(chosen)]
    if _layers_agree(pixels[..., :3]):
        return pixels[..., 0]
    return (pixels[..., :3] * np.array(_LUMA)).sum(axis=-1)


def _channels_differ(picture: Picture) -> bool:
    """Return whether the choice of a channel matters. A constant alpha channel doesn't count."""
    pixels, names = picture
    if "alpha" in names:
        return not _layers_agree(pixels[..., :-1]) or pixels[..., -1].min() < pixels[..., -1].max()
    return bool(names) and not _layers_agree(pixels)


def _layers_agree(layers: np.ndarray) -> bool:
    """Return whether all layers along the last axis are equal."""
    return bool((layers == layers[..., :1]).all())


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
    return Picture(pixels, () if is_grey else _COLOURS[pixels.shape[-1]])


def _read_tiff(raw: bytes, key: str | None, notes: list[str]) -> Picture:
    """Read a TIFF file, with its channels on the last axis. `key` chooses among its series."""
    tifffile = require("tifffile", "formats")
    file = tifffile.TiffFile(io.BytesIO(raw))
    stacks: dict[Any, list[Any]] = {}
    for series in file.series:  # slices that were written one at a time are a series each
        is_slice = series.axes.strip("S") == "YX"
        stacks.setdefault((series.shape, series.dtype, is_slice or id(series)), []).append(series)
    parts = {f"series{i + 1}" if len(stacks) > 1 else "": x for i, x in enumerate(stacks.values())}
    found = Arrays("TIFF", {name: _describe_stack(x) for name, x in parts.items()})
    name = choose_array(found, key, "image", notes)
    pixels, first = real(found[name]), parts[name][0]
    axes, page = first.axes.rjust(pixels.ndim, "Z"), first.keyframe
    if page.photometric == tifffile.PHOTOMETRIC.PALETTE and not file.is_imagej:
        check_array_memory(3 * pixels.size, np.uint8, "the image in colour")
        return Picture((page.colormap.T >> 8).astype(np.uint8)[pixels.astype(np.intp)], _COLOURS[3])
    if page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and pixels.dtype != bool:
        notes.append("the values are as stored, though the file shows 0 as white")
    across = [i for i, x in enumerate(axes) if x in "CS" and pixels.shape[i] <= _MOST_CHANNELS]
    if not across:
        return Picture(pixels)
    pixels = np.moveaxis(pixels, across, range(-len(across), 0))
    pixels = pixels.reshape(*pixels.shape[: -len(across)], -1)
    count = pixels.shape[-1]
    is_colour = "C" not in axes and (count == 2 or page.photometric.name in ("RGB", "YCBCR"))
    numbered = tuple(str(i + 1) for i in range(count))
    return Picture(pixels, _COLOURS.get(count, numbered) if is_colour else numbered)


def _describe_stack(parts: list[Any]) -> Stored:
    """Describe the array that tifffile's series of one shape make when stacked, without reading."""
    first = parts[0]
    shape = first.shape if len(parts) == 1 else (len(parts), *first.shape)

    def read() -> np.ndarray:
        return np.stack([series.asarray() for series in parts]).reshape(shape)

    tile = math.prod(first.keyframe.chunks)  # a tile is read whole, and may exceed the image
    return Stored(shape, first.dtype, read, max(math.prod(shape), tile))


def _read_nifti(raw: bytes) -> Picture:
    """Read a NIfTI volume, with the header's slope and intercept applied and the axes as stored."""
    nibabel = require("nibabel", "formats")
    kind = nibabel.Nifti2Image if raw[4:7] == b"n+2" else nibabel.Nifti1Image
    voxels = kind.from_bytes(raw).dataobj
    count = math.prod(map(int, voxels.shape))
    check_array_memory(count, np.float64, f"the volume of {size_of(voxels.shape)}")
    array = np.atleast_1d(np.asarray(voxels).squeeze())
    if array.dtype.names:
        colours = np.stack([array[name] for name in array.dtype.names], axis=-1)
        return Picture(colours, _COLOURS[colours.shape[-1]])
    return Picture(real(array))


def read_perseus(text: str, format: str | None, notes: list[str]) -> tuple[str, np.ndarray] | None:
    """Return the format and the pixels of a text in Perseus's cubical format; None for other text.

    Such a text has the dimension, the length of each side, and then one value a line. GUDHI negates
    the length of a periodic side. `format` is the one that the user gave, if any.
    """
    head = _PERSEUS.match(text)
    if not head or len(head[2].split()) < int(head[1]):
        return None
    _, *words = text.split()
    sides, words = [int(x) for x in words[: int(head[1])]], words[int(head[1]) :]
    count, wraps = abs(math.prod(sides)), {side < 0 for side in sides}
    if min(map(abs, sides)) < 2 or len(words) != count:
        if format is None or not count / 2 < len(words) < 2 * count:
            return None
        raise InputError(f"this Perseus file announces {count} values, but has {len(words)}")
    if format is None and len(words) > text.count("\n"):  # it may as well be a list of simplices
        return None
    with reading("Perseus"):
        pixels = np.array(words, dtype=np.float64).reshape(np.abs(sides)[::-1])
    if len(wraps) > 1:
        raise InputError("this Perseus file is periodic along some axes only: use from_image")
    if np.unique(pixels[pixels < 0]).tolist() == [-1]:
        notes.append("-1 taken for a missing pixel, as Perseus takes it")
        pixels[pixels == -1] = np.inf
    notes.append("Perseus's format, whose cubes are taken for pixels")
    return "periodic-image" if True in wraps else format or "image", pixels
