"""Pictures of results. Matplotlib is imported when the first is drawn."""

from cupfilt.plots.pictures import (
    plot_computation,
    plot_diagram,
    plot_function,
    plot_summary,
    save_comparison,
    save_summary,
)

__all__ = [
    "plot_computation",
    "plot_diagram",
    "plot_function",
    "plot_summary",
    "save_comparison",
    "save_summary",
]
