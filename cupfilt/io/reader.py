"""From a file to a filtration."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration, Simplexwise, VietorisRips, from_image
from cupfilt.geometry import denoising
from cupfilt.geometry.spaces import Metric
from cupfilt.io.arrays import is_array_file, read_array
from cupfilt.io.atomic import PathLike
from cupfilt.io.columns import Columns
from cupfilt.io.containers import read_bytes
from cupfilt.io.formats import FORMATS, IMAGE_FORMATS, POINT_FORMATS, Request, from_array, from_text
from cupfilt.io.text import decode


@dataclass(frozen=True)
class Loaded:
    """What `load_filtration` read.

    Attributes:
        filtration: The file's filtration.
        format: The format that it was read in, whether given or guessed.
        notes: All that was guessed or left out on the way, in words.
    """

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
    denoise: bool | Mapping[str, Any] = False,
) -> Loaded:
    """Read a file of points, distances, simplices or pixels, as the commands do.

    Args:
        path: The file, or "-" for standard input.
        format: What the file holds: "points", "transposed", "distances", "lower", "upper",
            "sparse", "sparse-from-1", "simplices", "facets", "image" or "periodic-image". By
            default it is guessed.
        columns: The columns to use, by name or by number from 1: a list, or text such as "2-7" or
            "phi,psi".
        key: The array to take from a file that holds several.
        metric: For points, as for `VietorisRips`; by default Euclidean.
        landmarks: For points and distances, as for `VietorisRips`. Of denoised points, the default
            is 500.
        threshold: For points and distances, the longest edge.
        denoise: True to pass points through `denoise` first, or a mapping of its settings.

    Returns:
        The filtration, and how it was read. Points and distances give a `VietorisRips`, lists of
        simplices a `Simplexwise`, and an image what `from_image` gives.

    Raises:
        InputError: If the file can't be read, two readings of it are plausible, or an option
            doesn't apply to what it holds.
    """
    if format is not None and format not in FORMATS:
        raise InputError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    if metric == "precomputed" and format == "points":
        format = "distances"
    notes: list[str] = []
    raw, request = (
        read_bytes(path, notes),
        Request(format, columns, metric not in (None, "precomputed")),
    )
    if is_array_file(raw):
        kind, data = from_array(read_array(raw, key, notes), request, notes)
    else:
        kind, data = from_text(decode(raw), request, notes)
    if metric == "precomputed" and kind == "points":
        kind = "distances"

    filtration: Filtration
    has_options = metric is not None or landmarks is not None or threshold != math.inf
    if has_options and kind in ("facets", "simplices", *IMAGE_FORMATS):
        raise InputError(
            f"the {kind} format takes no metric, landmarks or threshold; "
            "if the file holds points, use --format points"
        )
    if denoise and kind not in POINT_FORMATS:
        raise InputError(f"denoising needs points, and this file was read as --format {kind}")
    if denoise:
        settings = {} if isinstance(denoise, bool) else denoise
        denoised = denoising.denoise(data, metric=str(metric or "euclidean"), **settings)
        landmarks = min(denoising.LANDMARKS, len(denoised)) if landmarks is None else landmarks
        filtration = VietorisRips(denoised, "euclidean", landmarks, threshold)
        notes.append(
            f"read as {len(data)} points with {data.shape[1]} coordinates (--format {kind})"
        )
        flags = " ".join(f"--{name} {value}" for name, value in denoised.settings.items())
        notes.append(f"denoised to {len(denoised)} ({flags} --landmarks {len(filtration.labels)})")
        return Loaded(filtration, kind, tuple(notes))
    if kind in IMAGE_FORMATS:
        filtration = from_image(data, periodic=kind == "periodic-image")
        what = f"an image of {' × '.join(map(str, data.shape))} pixels"
    elif kind in ("facets", "simplices"):
        filtration = Simplexwise.from_facets(data) if kind == "facets" else Simplexwise(data)
        what = f"{len(data)} {kind}"
    elif kind in POINT_FORMATS:
        filtration = VietorisRips(data, metric or "euclidean", landmarks, threshold)
        what = f"{data.shape[0]} points with {data.shape[1]} coordinates"
    elif metric not in (None, "precomputed"):
        raise InputError(f"the {kind} format holds distances, so it takes no metric")
    else:
        filtration = VietorisRips(data, "precomputed", landmarks, threshold)
        what = f"the distances of {data.shape[0]} points"
    notes.append(f"read as {what} (--format {kind})")
    return Loaded(filtration, kind, tuple(notes))
