"""Parts that the diagrams share: colours, markers, and an axis of scales with room for infinity."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette for colour-blind readers; markers repeat the distinction.
_COLOURS = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
_MARKERS = "os^Dv*"


def colour(degree: int) -> str:
    return _COLOURS[degree % len(_COLOURS)]


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


class ScaleAxis(NamedTuple):
    """The range of an axis of scales, and the position on it at which an infinite death is drawn.

    Attributes:
        low: The lower limit of the axis.
        infinity: The position of an infinite death.
        high: The upper limit of the axis.
        end: "threshold" or "horizon", if `infinity` is the scale at which the filtration stops.
            Otherwise None, and `infinity` lies a little beyond every finite value.
    """

    low: float
    infinity: float
    high: float
    end: str | None = None

    @classmethod
    def of(cls, values: np.ndarray, stop: float | None, name: str) -> ScaleAxis:
        """Return an axis that holds the finite `values`, with margins.

        `stop` is the scale at which the filtration stops, or None, and `name` is the word for it. A
        stop that is far beyond the values is ignored, so that they are not squeezed together.
        """
        finite = values[np.isfinite(values)]
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
        if stop is not None and stop <= low + 10 * (high - low or np.inf):
            span = stop - low or abs(stop) or 1.0
            return cls(low - 0.05 * span, stop, stop + 0.08 * span, name)
        span = high - low or abs(high) or 1.0
        return cls(low - 0.05 * span, high + 0.12 * span, high + 0.2 * span)

    def widened(self, others: Sequence[ScaleAxis]) -> ScaleAxis:
        """Return this axis with the joint range of `others`, which should include this one.

        All axes that are widened so draw infinity at one position, except that an axis with a
        threshold or a horizon keeps its own.
        """
        low, high = min(x.low for x in others), max(x.high for x in others)
        infinity = max(x.infinity for x in others)
        if any(x.end and x.infinity == infinity for x in others):
            infinity = (infinity + high) / 2
        return ScaleAxis(low, self.infinity if self.end else infinity, high, self.end)

    def position_of(self, death: float) -> float:
        """Return the position on the axis at which a death, which may be infinite, is drawn."""
        return min(death, self.infinity)

    def set_up_plane(self, ax: Axes) -> None:
        """Set up a birth-death plane, with its diagonal and the line of infinite deaths."""
        limits = self.low, self.high
        ax.plot(limits, limits, color="0.5", linewidth=0.8)
        ax.axhline(self.infinity, color="0.5", linewidth=0.8, linestyle="--")
        if self.end:
            offset: dict[str, Any] = {"xytext": (3, 5), "textcoords": "offset points"}
            ax.annotate(
                f"{self.end} {self.infinity:.4g}", (self.low, self.infinity), size=8, **offset
            )
        else:
            ax.text(self.high, self.infinity, " ∞", va="center")
        ax.set(xlim=limits, ylim=limits, xlabel="birth", ylabel="death", aspect="equal")

    def mark_end(self, ax: Axes) -> None:
        """Draw the threshold or the horizon, if there is one, as a labelled vertical line."""
        if self.end:
            ax.axvline(self.infinity, color="0.5", linewidth=0.8, linestyle="--")
            place: dict[str, Any] = {"ha": "right", "va": "top"}
            ax.text(
                self.infinity,
                0.98,
                f"{self.end} ",
                size=8,
                transform=ax.get_xaxis_transform(),
                **place,
            )


def write_remark(ax: Axes, text: str) -> None:
    """Write a short remark in the lower right corner of the axes."""
    ax.text(0.95, 0.05, text, transform=ax.transAxes, ha="right", color="0.3")
