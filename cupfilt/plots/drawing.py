"""A stage in Matplotlib's axes."""

import textwrap
from typing import Any

import numpy as np

from cupfilt.errors import require
from cupfilt.escaping import visible_lines
from cupfilt.plots.notation import typeset
from cupfilt.plots.staging import MOST_OUTLINED, Stage
from cupfilt.plots.viewing import SUNK, depth_below, frame_of, parts_of

_MOST_PIXELS = 1500
"""Along a side of an image: about those of the panel at 300 dpi."""
_MOST_NAMED = 12
_FEW = 30
"""So many vertices of a layout are labelled, and seen through its triangles."""
_LIGHT = np.array([-0.35, 0.5, 0.79])
"""From the upper left, in the viewer's frame."""


def draw_stage(stage: Stage, ax: Any, title: str | None = None) -> Any:
    """Axes of the wrong kind, flat or in space, are replaced. Those that were used are returned."""
    in_space = stage.scene.places.shape[1] == 3
    if in_space != (ax.name == "3d"):
        figure, spec, kind = ax.figure, ax.get_subplotspec(), "3d" if in_space else None
        place = ax.get_position()
        ax.remove()
        add = figure.add_axes if spec is None else figure.add_subplot
        ax = add(place if spec is None else spec, projection=kind)
    (_in_space if in_space else _in_plane)(stage, ax)
    for middle, colour in stage.specks():
        ring = {"s": 500, "facecolor": "none", "edgecolor": colour, "linewidth": 2, "zorder": 6}
        ax.scatter(*(middle if in_space else middle[_order(stage)]), **ring)
    if _is_small(stage):
        for place, label in zip(stage.scene.places, stage.scene.labels.tolist(), strict=True):
            text = visible_lines(f" {label!s:.20}")
            ax.text(*place, text, parse_math=False, zorder=6, in_layout=False)
    _explain(stage, ax)
    if title:
        ax.set_title(visible_lines(title), parse_math=False)
    return ax


def _is_small(stage: Stage) -> bool:
    return not stage.scene.axes and len(stage.scene.places) <= _FEW


def _dots(stage: Stage) -> dict[str, Any]:
    area = np.clip(4000 / max(len(stage.scene.points), 1), 1.5, 16)
    return {"s": area, "color": "0.25", "linewidth": 0, "rasterized": True}


def _darker(colour: str) -> np.ndarray:
    return 0.55 * np.array(require("matplotlib.colors", "plot").to_rgb(colour))


def _order(stage: Stage) -> slice:
    """Of the coordinates in the plane: an image's first runs downwards."""
    return slice(None, None, 1 if stage.scene.image is None else -1)


def _in_plane(stage: Stage, ax: Any) -> None:
    collections, scene = require("matplotlib.collections", "plot"), stage.scene
    order = _order(stage)
    places = scene.places[:, order]
    if scene.image is None:
        ax.scatter(*places[scene.points].T, zorder=2, **_dots(stage))
        ax.set(xlim=stage.box[:, 0], ylim=stage.box[:, 1], aspect="equal")
    else:
        (rows, columns), steps = scene.image.shape, np.array(scene.image.shape) // _MOST_PIXELS + 1
        drawn = ax.imshow(
            np.ma.masked_invalid(scene.image[:: steps[0], :: steps[1]]),
            cmap="gray",
            origin="upper",
            extent=(-0.5, columns - 0.5, rows - 0.5, -0.5),
            aspect="equal" if 0.1 < rows / columns < 10 else "auto",
        )
        ax.figure.colorbar(drawn, cax=ax.inset_axes((1.02, 0, 0.03, 1)))
        ax.autoscale(False)
    for _, cells, colour in stage.of_size(3):
        is_outlined = len(cells) <= MOST_OUTLINED
        width = 0.3 if is_outlined else 0
        style = {"facecolor": colour, "edgecolor": _darker(colour), "linewidth": width}
        mesh = collections.PolyCollection(
            places[cells], alpha=0.35, antialiased=is_outlined, **style
        )
        ax.add_collection(mesh).set_rasterized(not is_outlined)
    for _, cells, colour in stage.of_size(2):
        style = {"linewidth": 2.5, "capstyle": "round", "zorder": 3}
        ax.add_collection(collections.LineCollection(places[cells], color=colour, **style))
    for _, cells, colour in stage.of_size(1):
        ax.scatter(*places[cells[:, 0]].T, color=colour, s=_marker_area(cells), zorder=2.5)
    if scene.axes:
        ax.set(**dict(zip(("xlabel", "ylabel"), _names(stage)[order], strict=True)))
    else:
        ax.set(xticks=[], yticks=[])


def _marker_area(cells: np.ndarray) -> float:
    return float(np.clip(10_000 / len(cells), 4, 50))


def _names(stage: Stage) -> list[str]:
    return [f"${name}$" if len(name) == 1 else name for name in stage.scene.axes]


def _in_space(stage: Stage, ax: Any) -> None:
    """Matplotlib sorts by depth only within a collection, so what is hidden is worked out here."""
    art, scene = require("mpl_toolkits.mplot3d.art3d", "plot"), stage.scene
    ax.computed_zorder = False
    _draw_walls(stage, ax)
    if len(stage.corners):
        ax.add_collection3d(_mesh(stage))
    depth, points = depth_below(stage.surface_sample(), stage.eye), scene.places[scene.points]
    is_hidden = depth(points) > SUNK / 3
    faint = 1 if scene.image is None else 0.3
    for part, zorder in (points[is_hidden], 1), (points[~is_hidden], 3):
        ax.scatter(*part.T, zorder=zorder, depthshade=False, alpha=0.6 * faint, **_dots(stage))
    for _, cells, colour in stage.of_size(1):
        style = {"edgecolor": _darker(colour), "linewidth": 0.3, "s": _marker_area(cells)}
        ax.scatter(*scene.places[cells[:, 0]].T, color=colour, zorder=3, **style)
    for _, cells, colour in stage.of_size(2):
        parts = parts_of(scene.places[cells])
        is_behind = depth(parts.mean(axis=1)) > SUNK
        behind = {"linewidth": 1.8, "alpha": 0.7, "zorder": 4}
        in_front = {"linewidth": 3, "capstyle": "round", "zorder": 5}
        for lines, look in (parts[is_behind], behind), (parts[~is_behind], in_front):
            if len(lines):
                ax.add_collection3d(art.Line3DCollection(lines, color=colour, **look))
    _frame(stage, ax)


def _mesh(stage: Stage) -> Any:
    to_rgb, corners = require("matplotlib.colors", "plot").to_rgb, stage.corners
    colours = np.vstack([np.tile(to_rgb(x.colour), (len(x.cells), 1)) for x in stage.of_size(3)])
    a, b, c = corners.transpose(1, 0, 2) / np.ptp(stage.box, axis=0).max()
    normals = np.cross(b - a, c - a)
    sizes = np.linalg.norm(normals, axis=1) + 1e-30
    lit = np.abs(normals @ (_LIGHT @ frame_of(stage.eye))) / sizes
    faces, is_outlined = colours * (0.6 + 0.4 * lit[:, None]), len(corners) <= MOST_OUTLINED
    return require("mpl_toolkits.mplot3d.art3d", "plot").Poly3DCollection(
        corners,
        facecolors=faces,
        edgecolors=faces * (0.62 if is_outlined else 1),
        linewidth=0.8 if _is_small(stage) else 0.3,
        alpha=0.45 if _is_small(stage) else None,
        rasterized=not is_outlined,
        zorder=2,
    )


def _draw_walls(stage: Stage, ax: Any) -> None:
    if not (walls := list(stage.walls())):
        return
    colours = require("matplotlib.cm", "plot").ScalarMappable(cmap="gray")
    colours.set_array(np.ma.masked_invalid(np.concatenate([x.values.ravel() for x in walls])))
    colours.autoscale()
    for places, values in walls:
        faces = colours.to_rgba(np.ma.masked_invalid(values))
        style = {"shade": False, "linewidth": 0, "antialiased": False, "rasterized": True}
        x, y, z = places.transpose(2, 0, 1)
        ax.plot_surface(x, y, z, facecolors=faces, rstride=1, cstride=1, zorder=0.5, **style)
    ax.figure.colorbar(colours, cax=ax.inset_axes((1.06, 0.25, 0.025, 0.5)))


def _frame(stage: Stage, ax: Any) -> None:
    (x, y, z), box = stage.eye, stage.box
    sides = np.ptp(box, axis=0)
    ax.set_proj_type("ortho")
    ax.view_init(np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x)))
    ax.set(xlim=box[:, 0], ylim=box[:, 1], zlim=box[:, 2])
    if stage.scene.axes:
        widest = (np.abs(frame_of(stage.eye)[:2]) @ sides).max()
        ax.set_box_aspect(sides, zoom=min(0.8 * np.linalg.norm(sides) / widest, 1))
        ax.grid(False)
        ax.patch.set_visible(False)
        ax.tick_params(labelsize=8, pad=0)
        for axis, name, side in zip(
            (ax.xaxis, ax.yaxis, ax.zaxis), _names(stage), sides, strict=True
        ):
            axis.set_label_text(name)
            axis.set_pane_color((0.96, 0.96, 0.96))
            axis.get_major_locator().set_params(nbins=max(round(5 * side / sides.max()), 2))
    else:  # the coordinates of a projection mean nothing, so it may fill the panel
        seen = (stage.scene.places - box.mean(axis=0)) @ frame_of(stage.eye)[:2].T
        zoom = np.linalg.norm(sides) / (2 * np.abs(seen).max() or sides.max())
        ax.set_box_aspect(sides, zoom=0.92 * zoom)
        ax.set_axis_off()


def _explain(stage: Stage, ax: Any) -> None:
    """A legend below the picture, with the caption for its title."""
    line, handles = require("matplotlib.lines", "plot").Line2D, []
    for _, cells, colour in stage.shown[:_MOST_NAMED]:
        if cells.shape[1] == 2:
            handles.append(line([], [], color=colour, linewidth=3))
        else:
            marker = {"marker": "^" if cells.shape[1] == 3 else "o", "markersize": 9}
            handles.append(line([], [], color=colour, mec=_darker(colour), linestyle="", **marker))
    ax.legend(
        handles,
        [typeset(x.name) for x in stage.shown[:_MOST_NAMED]],
        title=textwrap.fill(stage.caption, 75),
        title_fontsize=9,
        fontsize=11,
        ncols=4,
        frameon=False,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=0 if not stage.scene.axes else 1 if ax.name == "3d" else 3.2,
    )
