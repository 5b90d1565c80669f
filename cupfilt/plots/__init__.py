"""Pictures of results. Matplotlib is imported when the first is drawn."""

from cupfilt.plots.pictures import (
    plot_computation,
    plot_diagram,
    plot_function,
    plot_operations,
    plot_ring,
)
from cupfilt.plots.summaries import plot_summary, save_comparison, save_summary

__all__ = [
    "plot_computation",
    "plot_diagram",
    "plot_function",
    "plot_operations",
    "plot_ring",
    "plot_summary",
    "save_comparison",
    "save_summary",
]
