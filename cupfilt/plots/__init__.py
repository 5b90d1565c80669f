"""Pictures of results. Matplotlib and Plotly are imported when they are first needed.

The files of this package are in three groups.

- Results. `diagrams` draws single pictures of bars and products, and `summaries` sets them side by
  side. `angles` adds the data by its circular coordinates, and `raw_data` signals and recordings.
  Above degree 2, `stages` draws the long bars and the ring in place of the data.
- Cycles on their data, in `cycles`. `staging` takes a scene from `cupfilt.io`, and chooses its
  colours and, with `viewing`, the side to look from. `drawing` then draws it with Matplotlib, or
  `page` with Plotly.
- Shared parts. `figures` makes figures and writes their files, `axes` has the colours and the axis
  of scales, `notation` typesets the names of bars, and `text` wraps titles and paragraphs.
"""

from cupfilt.plots.angles import plot_angle, plot_firing, save_finding
from cupfilt.plots.cycles import plot_cycles, save_cycle_plot
from cupfilt.plots.diagrams import (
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
