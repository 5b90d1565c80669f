"""Reading Perseus's dense cubical format, with GUDHI's extension to periodic sides."""

import math
import re
from typing import NamedTuple

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.stored import reading

_HEAD = re.compile(r"\s*([1-9])[ \t]*\n\s*((?:-?[1-9]\d{0,8}\s+){1,9})")
"""The start of a file in Perseus's format: the dimension, and then the lengths of the sides."""


class Cubes(NamedTuple):
    """The values of the top cells of a grid, NaN where one is missing, and its periodic axes."""

    pixels: np.ndarray
    periodic: tuple[bool, ...]


def read_perseus(text: str, format: str | None, notes: list[str]) -> tuple[str, Cubes] | None:
    """Return the format and the cubes of a text in Perseus's format, or None for other text.

    Such a text has the dimension, the length of each side, and then one value a line, with the
    first side varying fastest. GUDHI negates the length of a periodic side. `format` is the one
    that the user gave, if any: "periodic-image" joins all sides of a file that marks none.
    """
    head = _HEAD.match(text)
    if not head or len(head[2].split()) < int(head[1]):
        return None
    _, *words = text.split()
    sides, words = [int(x) for x in words[: int(head[1])]][::-1], words[int(head[1]) :]
    count = abs(math.prod(sides))
    if len(words) != count:
        if format is None or not count / 2 < len(words) < 2 * count:
            return None
        mismatch = f"announces {count} values, but has {len(words)}"
        if len(sides) > 1 and min(map(abs, sides)) > 1:
            raise InputError(f"this Perseus file {mismatch}")
        notes.append(f"not taken for a Perseus file, as which it {mismatch}")
        return None
    has_wide_rows = len(words) > text.count("\n")  # it may as well be a list of simplices
    if has_wide_rows and (format is None or min(map(abs, sides)) < 2 or len(sides) < 2):
        return None
    with reading("Perseus"):
        pixels = np.array(words, dtype=np.float64).reshape(np.abs(sides))
    if np.unique(pixels[pixels < 0]).tolist() == [-1]:
        notes.append("-1 taken for a missing pixel, as Perseus takes it")
        pixels[pixels == -1] = np.nan
    periodic = tuple(x < 0 if min(sides) < 0 else format == "periodic-image" for x in sides)
    notes.append("Perseus's format")
    if any(periodic) and not all(periodic):
        notes.append(f"periodic along {sum(periodic)} of its {len(sides)} axes, as the file says")
    return "periodic-image" if any(periodic) else "image", Cubes(pixels, periodic)
