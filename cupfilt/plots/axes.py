"""What the pictures share: colours, axes and the place of infinity."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

# Okabe and Ito's palette for colour-blind readers; markers repeat the distinction.
_COLOURS = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
_MARKERS = "os^Dv*"


def colour(degree: int) -> str:
    return _COLOURS[degree % len(_COLOURS)]


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


class Scale(NamedTuple):
    """The range of an axis, and where an infinite death is drawn.

    If the filtration stops at a threshold or a horizon, that is the place, and `end` its name.
    """

    low: float
    infinity: float
    high: float
    end: str | None = None

    @classmethod
    def of(cls, values: np.ndarray, stop: float | None, name: str) -> "Scale":
        finite = values[np.isfinite(values)]
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
        if stop is not None and stop <= low + 10 * (high - low or np.inf):  # a far one is as none
            span = stop - low or abs(stop) or 1.0
            return cls(low - 0.05 * span, stop, stop + 0.08 * span, name)
        span = high - low or abs(high) or 1.0
        return cls(low - 0.05 * span, high + 0.12 * span, high + 0.2 * span)

    def widened(self, others: Sequence["Scale"]) -> "Scale":
        """With the range of them all, and one place for infinity. An end stays where it is."""
        low, high = min(x.low for x in others), max(x.high for x in others)
        infinity = max(x.infinity for x in others)
        if any(x.end and x.infinity == infinity for x in others):
            infinity = (infinity + high) / 2
        return Scale(low, self.infinity if self.end else infinity, high, self.end)

    def shown(self, death: float) -> float:
        return min(death, self.infinity)

    def frame(self, ax: Any) -> None:
        """Set up a birth-death plane, with its diagonal and its line at infinity or the end."""
        limits = self.low, self.high
        ax.plot(limits, limits, color="0.5", linewidth=0.8)
        ax.axhline(self.infinity, color="0.5", linewidth=0.8, linestyle="--")
        if self.end:
            offset = {"xytext": (3, 5), "textcoords": "offset points"}
            ax.annotate(
                f"{self.end} {self.infinity:.4g}", (self.low, self.infinity), size=8, **offset
            )
        else:
            ax.text(self.high, self.infinity, " ∞", va="center")
        ax.set(xlim=limits, ylim=limits, xlabel="birth", ylabel="death", aspect="equal")

    def mark_end(self, ax: Any) -> None:
        """Show the threshold or horizon on an axis of scales."""
        if self.end:
            ax.axvline(self.infinity, color="0.5", linewidth=0.8, linestyle="--")
            place = {"ha": "right", "va": "top", "transform": ax.get_xaxis_transform()}
            ax.text(self.infinity, 0.98, f"{self.end} ", size=8, **place)


def say(ax: Any, text: str) -> None:
    ax.text(0.95, 0.05, text, transform=ax.transAxes, ha="right", color="0.3")
