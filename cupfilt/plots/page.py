"""Writing a staged scene as one web page, in which it can be turned and zoomed.

Plotly draws it, and its script is inside the page, so that no network is needed. `drawing` is the
counterpart for Matplotlib.
"""

from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np

from cupfilt.errors import require
from cupfilt.escaping import visible_lines
from cupfilt.io.surfaces import faces_of, oriented
from cupfilt.plots.notation import in_unicode, is_formula
from cupfilt.plots.staging import MOST_OUTLINED, StagedScene
from cupfilt.runtime.files import PathLike, atomic_write

Trace = dict[str, Any]
"""Plotly's description of one thing to draw, such as a set of markers or a mesh."""

_MOST_PIXELS = 600
"""The most pixels that are kept along a side of an image, since each is written into the page."""
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data: blob:; \
script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
body {{ margin: 0; height: 100vh; display: flex; flex-direction: column; background: white;
  font-family: sans-serif; text-align: center; color: #222 }}
h1 {{ font-size: 1.2rem; font-weight: normal; margin: 0.8rem }}
main {{ flex: 1; min-height: 0 }}
main > div {{ height: 100% }}
p {{ font-size: 0.85rem; margin: 0 0.8rem }}
</style>
</head>
<body>
<h1>{title}</h1>
<p>{caption}. {how}, and click a name to hide it.</p>
<main>{plot}</main>
</body>
</html>
"""
_SETTINGS = {"displaylogo": False, "showSendToCloud": False, "typesetMath": False}
_GREYS = [[0, "black"], [1, "white"]]


def save_page(staged: StagedScene, path: PathLike, title: str) -> None:
    """Write a staged scene to an HTML file that needs no other file, under a title."""
    in_space = staged.scene.places.shape[1] == 3
    figure = {
        "data": [*_image_traces(staged), *_point_and_cycle_traces(staged)],
        "layout": _plotly_layout(staged),
    }
    plot = require("plotly.io", "plot").to_html(
        figure, _SETTINGS, include_plotlyjs=True, full_html=False, div_id="picture"
    )
    how = "Drag to turn it, scroll to zoom" if in_space else "Drag to zoom"
    page = _PAGE.format(
        title=escape(visible_lines(title)), plot=plot, caption=escape(staged.caption), how=how
    )
    with atomic_write(path) as file:
        file.write(page.encode("utf-8", "replace"))


def _escaped(value: object) -> str:
    """Return a value as text that Plotly shows literally.

    Plotly reads tags and entities in its texts, but not the entity for a quotation mark.
    """
    return escape(str(value), quote=False).encode("utf-8", "replace").decode()


def _trace_of_rows(staged: StagedScene, rows: np.ndarray) -> Trace:
    """Return a trace through the given rows of the scene's places. A line breaks at a row of -1."""
    return _trace_of_places(staged, np.where(rows[:, None] < 0, np.nan, staged.scene.places[rows]))


def _trace_of_places(staged: StagedScene, places: np.ndarray) -> Trace:
    """Return a trace of markers or lines through the given coordinates, with no style yet."""
    if places.shape[1] == 3:
        return {"type": "scatter3d", **dict(zip("xyz", places.T, strict=True))}
    names = "xy" if staged.scene.image is None else "yx"
    return {"type": "scatter", **dict(zip(names, places.T, strict=True))}


def _with_breaks(cells: np.ndarray) -> np.ndarray:
    """Return the simplices' vertices in one row, with -1 after each simplex to break the line."""
    return np.pad(cells, ((0, 0), (0, 1)), constant_values=-1).ravel()


def _labelled_trace(staged: StagedScene, rows: np.ndarray) -> Trace:
    """Return a trace through rows of the scene's places, with their labels shown on hovering."""
    texts = list(map(_escaped, staged.scene.labels[rows].tolist()))
    return _trace_of_rows(staged, rows) | {"text": texts, "hoverinfo": "text"}


def _point_and_cycle_traces(staged: StagedScene) -> Iterator[Trace]:
    """Yield the traces of the data's points, of the rings round tiny cycles, and of the cycles."""
    scene, in_space = staged.scene, staged.scene.places.shape[1] == 3
    if len(scene.points):
        dots = {"size": 1.8 if in_space else 4, "color": "#404040"}
        yield _labelled_trace(staged, scene.points) | {
            "name": "data",
            "mode": "markers",
            "marker": dots,
        }
    for middle, colour in staged.tiny_cycles():
        ring = {"symbol": "circle-open", "size": 30, "color": colour, "line": {"width": 3}}
        unlisted = {"showlegend": False, "hoverinfo": "skip"}
        yield (
            _trace_of_places(staged, middle[None]) | {"mode": "markers", "marker": ring} | unlisted
        )
    for number, (name, cells, colour) in enumerate(staged.shown):
        group = {
            "legendgroup": str(number),
            "name": _escaped(in_unicode(name) if is_formula(name) else name),
        }
        if cells.shape[1] == 1:
            marker = {"size": 4 if in_space else 9, "color": colour}
            yield (
                _labelled_trace(staged, cells[:, 0]) | group | {"mode": "markers", "marker": marker}
            )
        elif cells.shape[1] == 2:
            line = {"width": 10 if in_space else 4, "color": colour}
            yield (
                _labelled_trace(staged, _with_breaks(cells))
                | group
                | {"mode": "lines", "line": line}
            )
        else:
            yield from (
                x | group | {"hoverinfo": "skip"} for x in _surface_traces(staged, cells, colour)
            )


def _surface_traces(staged: StagedScene, triangles: np.ndarray, colour: str) -> Iterator[Trace]:
    """Yield the trace of a surface's triangles and, unless they are many, that of their edges."""
    in_space = staged.scene.places.shape[1] == 3
    if not in_space:
        fill = {"mode": "none", "fill": "toself", "fillcolor": colour, "opacity": 0.35}
        yield _trace_of_rows(staged, _with_breaks(triangles)) | fill
    else:
        used, corners = np.unique(oriented(triangles, staged.scene.places), return_inverse=True)
        yield {
            **_trace_of_rows(staged, used),
            **dict(zip("ijk", corners.reshape(-1, 3).T, strict=True)),
            "type": "mesh3d",
            "color": colour,
            "opacity": 0.42,  # a loop's edges are chords, and may run just inside
            "flatshading": True,
            "lighting": {"ambient": 0.85, "diffuse": 0.25, "specular": 0, "facenormalsepsilon": 0},
            "showlegend": True,
        }
    if len(triangles) <= MOST_OUTLINED:
        line = {
            "mode": "lines",
            "line": {"width": 1.5 if in_space else 0.5, "color": "#35566E"},
            "showlegend": False,
        }
        yield _trace_of_rows(staged, _with_breaks(faces_of(triangles, 2))) | line


def _image_traces(staged: StagedScene) -> Iterator[Trace]:
    """Yield a heat map for a flat image, three slices for a volume, and nothing for other data."""
    image = staged.scene.image
    if image is None:
        return
    if image.ndim == 2:
        dy, dx = (size // _MOST_PIXELS + 1 for size in image.shape)
        values = _finite_or_nan(image[::dy, ::dx])
        yield {
            "type": "heatmap",
            "z": values,
            "dx": dx,
            "dy": dy,
            "coloraxis": "coloraxis",
            "name": "",
        }
        return
    for axis, (places, values) in enumerate(staged.volume_slices()):
        yield {
            "type": "surface",
            **dict(zip("xyz", places.transpose(2, 0, 1), strict=True)),
            "surfacecolor": _finite_or_nan(values),
            "coloraxis": "coloraxis",
            "lighting": {"ambient": 1, "diffuse": 0, "specular": 0},
            "hoverinfo": "skip",
            "name": "slices",
            "legendgroup": "slices",
            "showlegend": axis == 0,
        }


def _finite_or_nan(values: np.ndarray) -> np.ndarray:
    """Return the values with NaN in the place of each infinite one."""
    return np.where(np.isfinite(values), values, np.nan)


def _plotly_layout(staged: StagedScene) -> dict[str, Any]:
    """Return Plotly's layout for a scene: the legend, the axes, and in space the camera."""
    scene, sides = staged.scene, np.ptp(staged.box, axis=0)
    layout: dict[str, Any] = {
        "template": "none",
        "showlegend": True,
        "legend": {"x": 0.01, "y": 1, "font": {"size": 16}, "itemsizing": "constant"},
        "coloraxis": {"colorscale": _GREYS},
    }
    axes: list[dict[str, Any]] = [{"title": {"text": x}, "zeroline": False} for x in scene.axes]
    axes = axes or [{"visible": False} for _ in sides]
    if len(sides) == 2:
        x, y = axes if scene.image is None else (axes[1], axes[0] | {"autorange": "reversed"})
        layout["legend"] |= {"orientation": "h", "yanchor": "bottom"}
        return layout | {
            "xaxis": x,
            "yaxis": y | {"scaleanchor": "x"},
            "margin": {"t": 40, "b": 50},
        }
    distance = 1.7 if scene.axes else 1.15
    box = staged.box + np.outer([-0.01, 0.01], sides)  # slices on its sides would flicker
    ticks = np.ceil(7 * sides / sides.max()).astype(int).tolist()
    space = {
        f"{name}axis": axis | {"range": ends.tolist(), "nticks": count, "showspikes": False}
        for name, axis, ends, count in zip("xyz", axes, box.T, ticks, strict=True)
    }
    space |= {
        "aspectratio": dict(zip("xyz", 1.5 * sides / np.linalg.norm(sides), strict=True)),
        "camera": {"eye": dict(zip("xyz", 1.25 * distance * staged.eye, strict=True))},
    }
    return layout | {"scene": space | {"dragmode": "orbit"}, "margin": dict.fromkeys("lrtb", 0)}
