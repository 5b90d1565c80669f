"""The axes of an image that are not axes of space, and the choice of one layer along each.

Such an axis holds colours, other channels, times or positions. The setting `channel` chooses along
all of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.stored import size_of
from cupfilt.runtime.language import named, setting, settings

COLOURS = {2: ("grey", "alpha"), 3: ("red", "green", "blue"), 4: ("red", "green", "blue", "alpha")}
"""The names of the channels of an image, by their number."""
LUMA = 0.299, 0.587, 0.114
"""The weights of red, green and blue in grey, by ITU-R BT.601."""
_LEAST_SIDE = 8
"""The least length of an array's other axes with which an axis of 3 or 4 is taken for colours. With
shorter sides, the array is just a small volume."""
_DIMENSIONS = {
    "times": ("t", "time", "times", "valid_time", "frame", "frames"),
    "channels": ("c", "channel", "channels", "band", "bands", "rgb", "rgba"),
    "positions": ("well", "wells", "position", "positions", "scene"),
}
"""The names by which a NetCDF or HDF5 file declares that an axis is not one of space."""


class Axis(NamedTuple):
    """An axis that is not one of space.

    Attributes:
        what: What lies along the axis, in the plural, such as "times".
        names: The names of its layers, if they have any besides their numbers.
    """

    what: str
    names: tuple[str, ...] = ()


class Picture(NamedTuple):
    """Pixels, and what each axis holds: None for an axis of space, or else an `Axis`.

    `axes` describes the last axes of `pixels`. Any before them are axes of space.
    """

    pixels: np.ndarray
    axes: tuple[Axis | None, ...] = ()


def in_colour(pixels: np.ndarray) -> Picture:
    """Return the picture whose last axis holds its colours."""
    return Picture(pixels, (Axis("channels", COLOURS[pixels.shape[-1]]),))


def with_dimensions(array: np.ndarray, names: Sequence[str]) -> Picture:
    """Return an array as a picture, given the names that its file has for its axes.

    An array of two axes is a flat image whatever their names, as a kymograph is.
    """
    meanings = {name: Axis(what) for what, known in _DIMENSIONS.items() for name in known}
    return Picture(array, tuple(meanings.get(x.lower()) for x in names) if array.ndim > 2 else ())


def as_picture(
    array: np.ndarray, is_periodic: bool, channel: str | int | None, notes: list[str]
) -> Picture:
    """Return a bare array as a picture. Such an array doesn't say whether it has colours.

    A last axis of 3 or 4 is taken for colours. If its layers are all equal, slices would have the
    same topology, unless a periodic image joins four of them into a circle: those stay slices. A
    first axis of 3 or 4 holds slices, unless `channel` chooses a colour.
    """
    if channel == "all":
        return Picture(array)
    if _may_be_colours(array, -1):
        is_ring = is_periodic and array.shape[-1] == 4 and _layers_agree(array)
        return Picture(array) if is_ring else in_colour(array)
    if _may_be_colours(array, 0):
        if channel is not None:
            return in_colour(np.moveaxis(array, 0, -1))
        notes.append(
            f"the first axis of {size_of(array.shape)} taken for slices; if it holds colours, say "
            f"{setting('channel', 'grey')}"
        )
    return Picture(array)


def advice_for(array: np.ndarray) -> str:
    """Return the settings that read a bare array as an image, as text for an error message."""
    if not (_may_be_colours(array, -1) and _layers_differ(array, COLOURS[array.shape[-1]])):
        return setting("format", "image")
    choices = [settings({"format": "image", "channel": x}) for x in ("grey", "all")]
    return "{} if it is in colour, or else {}".format(*choices)


def _may_be_colours(array: np.ndarray, axis: int) -> bool:
    """Return whether an axis of a bare array has the length of colours, and the others of sides."""
    if array.ndim < 3:
        return False
    *sides, count = np.moveaxis(array, axis, -1).shape
    return count in (3, 4) and min(sides) >= _LEAST_SIDE


def one_channel(picture: Picture, channel: str | int | None, notes: list[str]) -> np.ndarray:
    """Return the pixels of the layer that `channel` chooses along each axis that is not of space.

    A choice is a name, a number from 1, "grey" for the luma of colours, or "all" to take the layers
    for slices. Several axes take a choice each, as in "3,red", with the channels last; fewer
    choices are those of the last axes, and "all" alone is that of every axis. An axis needs no
    choice if its layers agree. Raise `InputError` if one that needs a choice has none.
    """
    pixels, axes = picture
    others = [(i, x) for i, x in enumerate(axes, pixels.ndim - len(axes)) if x]
    others.sort(key=lambda pair: pair[1].what == "channels")
    pixels = np.moveaxis(pixels, [i for i, _ in others], range(-len(others), 0))
    layered = [(x, picture.pixels.shape[i]) for i, x in others]
    if channel == "all":
        is_whole = all(x.what != "channels" for x, _ in layered)
        return picture.pixels if is_whole else pixels
    choices = [] if channel is None else str(channel).replace("gray", "grey").split(",")
    if not layered and choices not in ([], ["grey"]):
        raise InputError(f"the image has one channel, so it takes no {named('channel')}")
    if layered and len(choices) > len(layered):
        raise InputError(f"the image has no such channel: {_how_to_choose(layered)}")
    for axis, count in reversed(layered):
        chosen = choices.pop().strip() if choices else None
        if chosen == "all":
            pixels = np.moveaxis(pixels, -1, 0)
        elif (layer := _layer(pixels, axis, chosen, notes)) is not None:
            pixels = layer
        else:
            cause = (
                f"{count} {axis.what} that differ"
                if chosen is None
                else f"no such {axis.what[:-1]}"
            )
            raise InputError(f"the image has {cause}: {_how_to_choose(layered)}")
    return pixels


def _layer(
    layers: np.ndarray, axis: Axis, chosen: str | None, notes: list[str]
) -> np.ndarray | None:
    """Return the chosen layer along the last axis, or None if the choice settles none."""
    count, names = layers.shape[-1], axis.names
    if chosen is None:
        if _layers_differ(layers, names):
            return None
        if count > 1:
            notes.append(f"its {count} {axis.what} agree, and are taken for one")
        return layers[..., 0]
    places = {str(i + 1): i for i in range(count)} | {name: i for i, name in enumerate(names)}
    if chosen in places:
        notes.append(f"taking the {axis.what[:-1]} {names[places[chosen]] if names else chosen}")
        return layers[..., places[chosen]]
    if chosen != "grey" or "red" not in names:
        return None
    notes.append("taking the channel grey")
    colours = layers[..., :3]
    return layers[..., 0] if _layers_agree(colours) else (colours * np.array(LUMA)).sum(axis=-1)


def _how_to_choose(layered: list[tuple[Axis, int]]) -> str:
    """Return the advice on choosing along some axes, each of which comes with its length."""
    firsts, ranges = [], []
    for (what, names), count in layered:
        names = ("grey", *names) if "red" in names else names
        firsts.append(names[0] if names else "1")
        ranges.append(f"the {what} ({', '.join(names) or f'1 to {count}'})")
    return (
        f"say {setting('channel', ','.join(firsts))}, or another of {' and then of '.join(ranges)}"
        f"; {setting('channel', 'all')} takes them for slices"
    )


def _layers_differ(layers: np.ndarray, names: tuple[str, ...]) -> bool:
    """Return whether the choice of a layer matters. A constant alpha channel doesn't count."""
    if "alpha" in names:
        return not _layers_agree(layers[..., :-1]) or layers[..., -1].min() < layers[..., -1].max()
    return not _layers_agree(layers)


def _layers_agree(layers: np.ndarray) -> bool:
    """Return whether all layers along the last axis are equal, and miss the same pixels."""
    first = layers[..., :1]
    return bool(((layers == first) | (np.isnan(layers) & np.isnan(first))).all())
