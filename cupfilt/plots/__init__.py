"""Pictures of results. Matplotlib and Plotly are imported when they are first needed."""

from cupfilt.plots.cycles import plot_cycles, save_cycle_plot
from cupfilt.plots.data import plot_angle, plot_firing, save_finding
from cupfilt.plots.pictures import (
    plot_computation,
    plot_diagram,
    plot_function,
    plot_operations,
    plot_ring,
)
from cupfilt.plots.raw_data import plot_shuffles, plot_signal, save_recording, save_signal
from cupfilt.plots.summaries import plot_summary, save_comparison, save_summary

__all__ = [
    "plot_angle",
    "plot_computation",
    "plot_cycles",
    "plot_diagram",
    "plot_firing",
    "plot_function",
    "plot_operations",
    "plot_ring",
    "plot_shuffles",
    "plot_signal",
    "plot_summary",
    "save_comparison",
    "save_cycle_plot",
    "save_finding",
    "save_recording",
    "save_signal",
    "save_summary",
]
