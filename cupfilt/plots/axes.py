"""What the pictures share: colours, axes and the place of infinity."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from cupfilt.errors import require

# Okabe and Ito's palette for colour-blind readers; markers repeat the distinction.
_COLOURS = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
_MARKERS = "os^Dv*"


def colour(degree: int) -> str:
    return _COLOURS[degree % len(_COLOURS)]


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def own_or_new(ax: Any) -> Any:
    if ax is not None:
        return ax
    return require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]


class Scale(NamedTuple):
    """The range of an axis, and the value that stands for infinity."""

    low: float
    infinity: float
    high: float

    @classmethod
    def of(cls, values: Iterable[float]) -> "Scale":
        finite = [value for value in values if np.isfinite(value)] or [0.0]
        low, high = min(finite), max(finite)
        span = high - low or abs(high) or 1.0
        return cls(low - 0.05 * span, high + 0.12 * span, high + 0.2 * span)

    def frame(self, ax: Any) -> None:
        """Set up a birth-death plane, with its diagonal and its line at infinity."""
        limits = self.low, self.high
        ax.plot(limits, limits, color="0.5", linewidth=0.8)
        ax.axhline(self.infinity, color="0.5", linewidth=0.8, linestyle="--")
        ax.text(self.high, self.infinity, " ∞", va="center")
        ax.set(xlim=limits, ylim=limits, xlabel="birth", ylabel="death", aspect="equal")


def say(ax: Any, text: str) -> None:
    ax.text(0.95, 0.05, text, transform=ax.transAxes, ha="right", color="0.3")
