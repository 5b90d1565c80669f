"""Drawing a staged scene with Matplotlib, in the plane or in space. `page` does so with Plotly."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from cupfilt.errors import require
from cupfilt.escaping import visible_lines
from cupfilt.plots.notation import typeset
from cupfilt.plots.staging import MOST_NAMED, MOST_OUTLINED, StagedScene
from cupfilt.plots.viewing import VISIBLE_DEPTH, depth_below, subdivided, viewer_frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from mpl_toolkits.mplot3d import Axes3D
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

_MOST_PIXELS = 1500
"""The most pixels that are drawn along a side of an image: about the panel's own, at 300 dpi."""
_FEW = 30
"""The most vertices for which a layout or a projection shows their labels and, in space, has
translucent triangles."""
_LIGHT = np.array([-0.35, 0.5, 0.79])
"""The direction towards the light, in the viewer's frame: it comes from the upper left."""


def draw_scene(staged: StagedScene, ax: Axes, title: str | None = None) -> Axes:
    """Draw a staged scene with its legend, and return the axes that were drawn into.

    If `ax` is flat and the scene is in space, or the reverse, new axes replace it in the figure.
    """
    in_space = staged.scene.places.shape[1] == 3
    if in_space != (ax.name == "3d"):
        figure, spec, kind = ax.figure, ax.get_subplotspec(), "3d" if in_space else None
        place = ax.get_position()
        ax.remove()
        add: Callable[..., Axes] = figure.add_axes if spec is None else figure.add_subplot
        ax = add(place if spec is None else spec, projection=kind)
    (_draw_in_space if in_space else _draw_in_plane)(staged, ax)
    for middle, colour in staged.tiny_cycles():
        ring: dict[str, Any] = {
            "s": 500,
            "facecolor": "none",
            "edgecolor": colour,
            "linewidth": 2,
            "zorder": 6,
        }
        ax.scatter(*(middle if in_space else middle[_xy_order(staged)]), **ring)
    if _is_small(staged):
        write: Callable[..., object] = ax.text  # in space it takes a third coordinate
        for place, label in zip(staged.scene.places, staged.scene.labels.tolist(), strict=True):
            text = visible_lines(f" {label!s:.20}")
            write(*place, text, parse_math=False, zorder=6, in_layout=False)
    _add_legend(staged, ax)
    if title:
        ax.set_title(visible_lines(title), parse_math=False)
    return ax


def _is_small(staged: StagedScene) -> bool:
    """Return whether the scene is a layout or a projection, of few enough vertices to label."""
    return not staged.scene.axes and len(staged.scene.places) <= _FEW


def _dot_style(staged: StagedScene) -> dict[str, Any]:
    """Return the style of the data's points, which are smaller if there are more of them."""
    area = np.clip(4000 / max(len(staged.scene.points), 1), 1.5, 16)
    return {"s": area, "color": "0.25", "linewidth": 0, "rasterized": True}


def _darker(colour: str) -> np.ndarray:
    """Return a darker shade of a colour, as RGB, for outlines."""
    return 0.55 * np.array(require("matplotlib.colors", "plot").to_rgb(colour))


def _xy_order(staged: StagedScene) -> slice:
    """Return the slice that puts a place's two coordinates in the order horizontal, vertical.

    It reverses those of an image, whose first index runs downwards.
    """
    return slice(None, None, 1 if staged.scene.image is None else -1)


def _draw_in_plane(staged: StagedScene, ax: Axes) -> None:
    """Draw a scene of two coordinates: its points or its image, and on them the cycles."""
    collections, scene = require("matplotlib.collections", "plot"), staged.scene
    order = _xy_order(staged)
    places = scene.places[:, order]
    if scene.image is None:
        ax.scatter(*places[scene.points].T, zorder=2, **_dot_style(staged))
        ax.set(xlim=staged.box[:, 0], ylim=staged.box[:, 1], aspect="equal")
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
    for _, cells, colour in staged.of_size(3):
        is_outlined = len(cells) <= MOST_OUTLINED
        width = 0.3 if is_outlined else 0
        style = {"facecolor": colour, "edgecolor": _darker(colour), "linewidth": width}
        mesh = collections.PolyCollection(
            places[cells], alpha=0.35, antialiased=is_outlined, **style
        )
        ax.add_collection(mesh).set_rasterized(not is_outlined)
    for _, cells, colour in staged.of_size(2):
        style = {"linewidth": 2.5, "capstyle": "round", "zorder": 3}
        ax.add_collection(collections.LineCollection(places[cells], color=colour, **style))
    for _, cells, colour in staged.of_size(1):
        x, y = places[cells[:, 0]].T
        ax.scatter(x, y, color=colour, s=_marker_area(cells), zorder=2.5)
    if scene.axes:
        ax.set(**dict(zip(("xlabel", "ylabel"), _axis_labels(staged)[order], strict=True)))
    else:
        ax.set(xticks=[], yticks=[])


def _marker_area(cells: np.ndarray) -> float:
    """Return the area of the markers of a cycle's vertices, which is smaller if there are more."""
    return float(np.clip(10_000 / len(cells), 4, 50))


def _axis_labels(staged: StagedScene) -> list[str]:
    """Return the names of the scene's axes, with single letters set as mathematics."""
    return [f"${name}$" if len(name) == 1 else name for name in staged.scene.axes]


def _draw_in_space(staged: StagedScene, ax: Axes3D) -> None:
    """Draw a scene of three coordinates into three-dimensional axes.

    Matplotlib sorts by depth only within a collection, so what the surfaces hide is worked out
    here. Hidden points are drawn beneath the surfaces, and hidden parts of loops thinner and
    fainter.
    """
    art, scene = require("mpl_toolkits.mplot3d.art3d", "plot"), staged.scene
    ax.computed_zorder = False
    _draw_volume_slices(staged, ax)
    if len(staged.corners):
        ax.add_collection3d(_shaded_mesh(staged))
    depth, points = depth_below(staged.surface_sample(), staged.eye), scene.places[scene.points]
    is_hidden = depth(points) > VISIBLE_DEPTH / 3
    faint = 1 if scene.image is None else 0.3
    for part, zorder in (points[is_hidden], 1), (points[~is_hidden], 3):
        ax.scatter(
            *part.T, zorder=zorder, depthshade=False, alpha=0.6 * faint, **_dot_style(staged)
        )
    for _, cells, colour in staged.of_size(1):
        style = {"edgecolor": _darker(colour), "linewidth": 0.3, "s": _marker_area(cells)}
        ax.scatter(*scene.places[cells[:, 0]].T, color=colour, zorder=3, **style)
    for _, cells, colour in staged.of_size(2):
        parts = subdivided(scene.places[cells])
        is_behind = depth(parts.mean(axis=1)) > VISIBLE_DEPTH
        behind = {"linewidth": 1.8, "alpha": 0.7, "zorder": 4}
        in_front = {"linewidth": 3, "capstyle": "round", "zorder": 5}
        for lines, look in (parts[is_behind], behind), (parts[~is_behind], in_front):
            if len(lines):
                ax.add_collection3d(art.Line3DCollection(lines, color=colour, **look))
    _set_camera(staged, ax)


def _shaded_mesh(staged: StagedScene) -> Poly3DCollection:
    """Return all surfaces' triangles as one collection, shaded by their angle to the light."""
    to_rgb, corners = require("matplotlib.colors", "plot").to_rgb, staged.corners
    colours = np.vstack([np.tile(to_rgb(x.colour), (len(x.cells), 1)) for x in staged.of_size(3)])
    a, b, c = corners.transpose(1, 0, 2) / np.ptp(staged.box, axis=0).max()
    normals = np.cross(b - a, c - a)
    sizes = np.linalg.norm(normals, axis=1) + 1e-30
    lit = np.abs(normals @ (_LIGHT @ viewer_frame(staged.eye))) / sizes
    faces, is_outlined = colours * (0.6 + 0.4 * lit[:, None]), len(corners) <= MOST_OUTLINED
    return require("mpl_toolkits.mplot3d.art3d", "plot").Poly3DCollection(
        corners,
        facecolors=faces,
        edgecolors=faces * (0.62 if is_outlined else 1),
        linewidth=0.8 if _is_small(staged) else 0.3,
        alpha=0.45 if _is_small(staged) else None,
        rasterized=not is_outlined,
        zorder=2,
    )


def _draw_volume_slices(staged: StagedScene, ax: Axes3D) -> None:
    """Draw a volume's slices on the far sides of its box, with a colour bar. Skip other data."""
    if not (slices := list(staged.volume_slices())):
        return
    colours = require("matplotlib.cm", "plot").ScalarMappable(cmap="gray")
    colours.set_array(np.ma.masked_invalid(np.concatenate([x.values.ravel() for x in slices])))
    colours.autoscale()
    for places, values in slices:
        faces = colours.to_rgba(np.ma.masked_invalid(values))
        style = {"shade": False, "linewidth": 0, "antialiased": False, "rasterized": True}
        x, y, z = places.transpose(2, 0, 1)
        ax.plot_surface(x, y, z, facecolors=faces, rstride=1, cstride=1, zorder=0.5, **style)
    ax.figure.colorbar(colours, cax=ax.inset_axes((1.06, 0.25, 0.025, 0.5)))


def _set_camera(staged: StagedScene, ax: Axes3D) -> None:
    """Set the direction of view, the limits and the zoom, and label the axes or else hide them."""
    (x, y, z), box = staged.eye, staged.box
    sides = np.ptp(box, axis=0)
    ax.set_proj_type("ortho")
    ax.view_init(np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x)))
    ax.set(xlim=box[:, 0], ylim=box[:, 1], zlim=box[:, 2])
    if staged.scene.axes:
        widest = (np.abs(viewer_frame(staged.eye)[:2]) @ sides).max()
        ax.set_box_aspect(sides, zoom=min(0.8 * np.linalg.norm(sides) / widest, 1))
        ax.grid(False)
        ax.patch.set_visible(False)
        ax.tick_params(labelsize=8, pad=0)
        for axis, name, side in zip(
            (ax.xaxis, ax.yaxis, ax.zaxis), _axis_labels(staged), sides, strict=True
        ):
            axis.set_label_text(name)
            axis.set_pane_color((0.96, 0.96, 0.96))
            axis.pane.set_visible(axis is ax.zaxis)  # a low wall would look like a cut in the floor
            axis.get_major_locator().set_params(nbins=max(round(5 * side / sides.max()), 2))
    else:  # the coordinates of a projection mean nothing, so it may fill the panel
        seen = (staged.scene.places - box.mean(axis=0)) @ viewer_frame(staged.eye)[:2].T
        zoom = np.linalg.norm(sides) / (2 * np.abs(seen).max() or sides.max())
        ax.set_box_aspect(sides, zoom=0.92 * zoom)
        ax.set_axis_off()


def _add_legend(staged: StagedScene, ax: Axes) -> None:
    """Add a legend of the cycles below the picture, with the caption for its title."""
    line, handles = require("matplotlib.lines", "plot").Line2D, []
    for _, cells, colour in staged.shown[:MOST_NAMED]:
        if cells.shape[1] == 2:
            handles.append(line([], [], color=colour, linewidth=3))
        else:
            marker = {"marker": "^" if cells.shape[1] == 3 else "o", "markersize": 9}
            handles.append(line([], [], color=colour, mec=_darker(colour), linestyle="", **marker))
    count = len(staged.shown)
    unnamed = f"; {MOST_NAMED} of the {count} cycles are named" if count > MOST_NAMED else ""
    ax.legend(
        handles,
        [typeset(x.name) for x in staged.shown[:MOST_NAMED]],
        title=textwrap.fill(staged.caption + unnamed, 75),
        title_fontsize=9,
        fontsize=11,
        ncols=4,
        frameon=False,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=0 if not staged.scene.axes else 1 if ax.name == "3d" else 3.2,
    )
