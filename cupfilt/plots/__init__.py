"""Pictures of results. Matplotlib is imported when the first is drawn."""

from cupfilt.plots.data import plot_angle, plot_firing, save_finding
from cupfilt.plots.pictures import (
    plot_computation,
    plot_diagram,
    plot_function,
    plot_operations,
    plot_ring,
)
from cupfilt.plots.summaries import plot_summary, save_comparison, save_summary

__all__ = [
    "plot_angle",
    "plot_computation",
    "plot_diagram",
    "plot_firing",
    "plot_function",
    "plot_operations",
    "plot_ring",
    "plot_summary",
    "save_comparison",
    "save_finding",
    "save_summary",
]
