"""From a file to a filtration."""

import math
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration, Simplexwise, VietorisRips
from cupfilt.geometry.spaces import Metric
from cupfilt.io.arrays import is_array_file, read_array
from cupfilt.io.atomic import PathLike
from cupfilt.io.formats import FORMATS, from_array, from_text
from cupfilt.io.tables import Columns
from cupfilt.io.text import split
from cupfilt.runtime.limits import reserve

_TEXT_BYTES = 15
"""The memory that parsing takes, for each byte of text."""


@dataclass(frozen=True)
class Loaded:
    """A file's filtration, the format it was read in, and all that was guessed on the way."""

    filtration: Filtration
    format: str
    notes: tuple[str, ...]


def load_filtration(
    path: PathLike,
    *,
    format: str | None = None,
    columns: Columns | None = None,
    key: str | None = None,
    metric: Metric | None = None,
    landmarks: Any = None,
    threshold: float = math.inf,
) -> Loaded:
    """Read a file, or standard input for "-". Columns are counted from 1.

    Points and distances give a `VietorisRips`, and lists of simplices a `Simplexwise`.
    """
    if format is not None and format not in FORMATS:
        raise InputError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    if metric is not None and format is None:
        format = None if metric == "precomputed" else "points"
    try:
        raw = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"can't read {path}: {error.strerror}") from None
    notes: list[str] = []
    if is_array_file(raw):
        kind, data = from_array(read_array(raw, key, notes), format, columns)
    else:
        reserve(_TEXT_BYTES * len(raw), "parsing this much text", "save it as .npy")
        kind, data = from_text(split(raw, notes), format, columns, notes)
    if metric == "precomputed" and kind == "points":
        kind = "distances"

    filtration: Filtration
    if kind in ("facets", "simplices"):
        if metric is not None or landmarks is not None or threshold != math.inf:
            raise InputError(
                f"the file was read as {kind}, which take no metric, landmarks or threshold; "
                "if it holds points, use --format points"
            )
        filtration = Simplexwise.from_facets(data) if kind == "facets" else Simplexwise(data)
        what = f"{len(data)} {kind}"
    elif kind == "points":
        filtration = VietorisRips(data, metric or "euclidean", landmarks, threshold)
        what = f"{data.shape[0]} points with {data.shape[1]} coordinates"
    elif metric not in (None, "precomputed"):
        raise InputError(f"the {kind} format holds distances, so it takes no metric")
    else:
        filtration = VietorisRips(data, "precomputed", landmarks, threshold)
        what = f"the distances of {data.shape[0]} points"
    notes.append(f"read as {what} (--format {kind})")
    return Loaded(filtration, kind, tuple(notes))
