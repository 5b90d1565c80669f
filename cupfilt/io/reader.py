"""Building a filtration from a file.

`cupfilt.parsing` reads the file and settles its format. This module checks that the options suit
that format, builds the filtration, and notes for the user what was done.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration, Simplexwise, from_image
from cupfilt.filtrations.choosing import (
    DEFAULT_FILTRATION,
    filtration_of_cloud,
    landmarks_for_denoised,
)
from cupfilt.geometry import denoising
from cupfilt.geometry.cloud import Cloud
from cupfilt.geometry.spaces import Metric
from cupfilt.parsing.containers import read_file
from cupfilt.parsing.formats import FORMATS, IMAGE_FORMATS, POINT_FORMATS, Request, from_file
from cupfilt.parsing.perseus import Cubes
from cupfilt.parsing.stored import size_of
from cupfilt.parsing.table import Columns
from cupfilt.runtime.files import PathLike
from cupfilt.runtime.language import named, setting, settings
from cupfilt.runtime.notes import collecting

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy import sparse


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
    landmarks: int | ArrayLike | None = None,
    selection: str | None = None,
    threshold: float = math.inf,
    denoise: bool | Mapping[str, Any] = False,
    filtration: str | None = None,
    kind: str | None = None,
    nu: int | None = None,
    neighbours: int | None = None,
    cubical: bool = False,
    superlevel: bool = False,
    top_cells: bool = False,
    channel: str | int | None = None,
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
            is 500, except for a witness complex. An alpha filtration takes none.
        selection: As for `VietorisRips`; by default "farthest".
        threshold: For points and distances, the last value, such as the longest edge.
        denoise: True to pass points through `denoise` first, or a mapping of its settings.
        filtration: For points and distances: "rips", the default, for a `VietorisRips`; "alpha"
            for an `Alpha`; "witness" for a `Witness`; or "dtm" for a `DistanceToMeasure`.
        kind: As for `Witness`.
        nu: As for `Witness`.
        neighbours: As for `DistanceToMeasure`; after denoising, by default as many as that took.
        cubical: For an image, as for `from_image`.
        superlevel: For an image, as for `from_image`.
        top_cells: For an image, as for `from_image`. The cubes of a Perseus file always are.
        channel: For an image whose channels differ: "grey", "red", "green", "blue", "alpha" or a
            number from 1; or "all", to take the channels for the slices of a volume. Times and
            positions that the file declares are chosen likewise: "3,2" is time 3 of channel 2.

    Returns:
        The filtration, and how it was read. Lists of simplices give a `Simplexwise`, and an
        image what `from_image` gives.

    Raises:
        InputError: If the file can't be read, two readings of it are plausible, or an option
            doesn't apply to what it holds.
    """
    if format is not None and format not in FORMATS:
        raise InputError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    notes: list[str] = []
    for_points: dict[str, Any] = {
        "filtration": filtration,
        "metric": metric,
        "landmarks": landmarks,
        "selection": selection,
        "threshold": None if threshold == math.inf else threshold,
        "kind": kind,
        "nu": nu,
        "neighbours": neighbours,
    }
    for_images = {
        "cubical": cubical,
        "superlevel": superlevel,
        "top_cells": top_cells,
        "channel": channel,
    }
    implied = (
        "image"
        if _names_given(for_images)
        else "points"
        if denoise or _names_given(for_points)
        else None
    )
    as_points = "distances" if metric == "precomputed" else "points"
    has_metric = metric not in (None, "precomputed")
    asked = as_points if format == "points" else format
    request = Request(
        asked, columns, has_metric, implied, key, channel, None if path == "-" else path
    )
    with collecting() as caught:
        format, data = from_file(*read_file(path, notes), request, notes)
    notes += caught
    format = as_points if format == "points" else format
    if denoise and format not in POINT_FORMATS:
        raise InputError(
            f"denoising needs points, and this file was read as {setting('format', format)}"
        )
    if format in IMAGE_FORMATS:
        is_table = not isinstance(data, Cubes) and data.ndim <= 2
        _refuse_options(for_points, format, "points" if is_table else None)
        made = _image_filtration(data, format, notes, cubical, superlevel, top_cells)
    elif format in ("facets", "simplices"):
        is_table = _has_even_rows(data, format)
        _refuse_options(for_points, format, "points" if is_table else None)
        _refuse_options(for_images, format, "image" if is_table else None)
        _note_reading(f"{len(data)} {format}", format, notes)
        made = Simplexwise.from_facets(data) if format == "facets" else Simplexwise(data)
    else:
        _refuse_options(for_images, format, "image" if format in ("points", "distances") else None)
        made = _cloud_filtration(data, format, denoise, notes, **for_points)
    return Loaded(made, format, tuple(notes))


def _names_given(options: Mapping[str, object]) -> list[str]:
    """Return the names of the options that are neither None nor False, worded for a message."""
    return [named(name) for name, x in options.items() if x is not None and x is not False]


def _refuse_options(foreign: Mapping[str, object], format: str, other: str | None) -> None:
    """Raise `InputError` if any of the `foreign` options, which `format` doesn't take, was given.

    `other` is a format in which the file could also be read, for the message to suggest, or None.
    """
    if not (given := _names_given(foreign)):
        return
    message = f"the {format} format takes no {' or '.join(given)}"
    if other is not None:
        message += f"; if that is not what the file holds, use {setting('format', other)}"
    raise InputError(message)


def _has_even_rows(listed: list[Any], format: str) -> bool:
    """Return whether the listed simplices are rows of numbers of one length, as points would be."""
    rows = listed if format == "facets" else [simplex for simplex, _ in listed]
    return len(set(map(len, rows))) == 1 and not isinstance(rows[0][0], str)


def _image_filtration(
    image: np.ndarray | Cubes,
    format: str,
    notes: list[str],
    cubical: bool,
    superlevel: bool,
    top_cells: bool,
) -> Filtration:
    """Return the filtration of an image, and add to `notes` how it was read and is filtered."""
    pixels, periodic = image if isinstance(image, Cubes) else (image, format == "periodic-image")
    top_cells = top_cells or isinstance(image, Cubes)
    _note_reading(f"an image of {size_of(pixels.shape)} pixels", format, notes)
    if count := np.count_nonzero(is_missing := np.isnan(pixels)):
        notes.append(f"{count} of the pixels are missing, and never enter")
        pixels = np.where(is_missing, -np.inf if superlevel else np.inf, pixels)
    way = "highest values first, each at its negative" if superlevel else "lowest values first"
    cells = "pixels as top cells" if top_cells else "cubical" if cubical else "triangulated"
    notes.append(f"{cells}, {way}")
    return from_image(
        pixels,
        periodic,
        cubical=cubical,
        superlevel=superlevel,
        top_cells=top_cells,
    )


def _cloud_filtration(
    data: np.ndarray | sparse.sparray,
    format: str,
    denoise: bool | Mapping[str, Any],
    notes: list[str],
    *,
    filtration: str | None,
    metric: Metric | None,
    **chosen: Any,
) -> Filtration:
    """Return the named filtration of points or distances, and add to `notes` how it was made.

    The points are denoised first, if that is asked for. `chosen` holds the filtration's own
    settings, such as `landmarks`, with None for a default.
    """
    if format in POINT_FORMATS:
        _note_reading(f"{data.shape[0]} points with {data.shape[1]} coordinates", format, notes)
    elif metric in (None, "precomputed"):
        _note_reading(f"the distances of {data.shape[0]} points", format, notes)
        metric = "precomputed"
    else:
        raise InputError(f"the {format} format holds distances, so it takes no {named('metric')}")
    if chosen["nu"] is not None and chosen["kind"] not in (None, "lazy"):
        raise InputError(f"{setting('kind', chosen['kind'])} takes no {named('nu')}")
    source: np.ndarray | sparse.sparray | denoising.Denoised = data
    if denoise:
        asked = {} if isinstance(denoise, bool) else denoise
        source = denoised = denoising.denoise(data, metric=str(metric or "euclidean"), **asked)
        metric, used = "euclidean", dict(denoised.settings)
        if filtration == "dtm" and chosen["neighbours"] is None:  # --neighbours sets both
            chosen["neighbours"] = used["neighbours"]
        if chosen["landmarks"] is None:
            chosen["landmarks"] = landmarks_for_denoised(filtration, len(denoised))
    made = filtration_of_cloud(Cloud(source, metric or "euclidean"), filtration, **chosen)
    about = made.describe()
    if denoise:
        if about.get("landmarks"):
            used["landmarks"] = len(about["landmarks"])
        notes.append(f"denoised to {len(denoised)} ({settings(used)})")
    if filtration not in (None, DEFAULT_FILTRATION):
        on = f" on {len(about['landmarks'])} landmarks" if about.get("landmarks") else ""
        notes.append(f"filtered by {about['kind']}{on}")
    return made


def _note_reading(what: str, format: str, notes: list[str]) -> None:
    """Add to `notes` what the file was read as, with the setting that names its format."""
    notes.append(f"read as {what} ({setting('format', format)})")
