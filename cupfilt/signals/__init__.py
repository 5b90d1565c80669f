"""From a signal to the number of its independent frequencies."""

from cupfilt.signals.files import SignalFile, read_signal
from cupfilt.signals.sampling import Signal, regular_signal
from cupfilt.signals.search import analyse_signal
from cupfilt.signals.verdict import SignalReport, Trial
from cupfilt.signals.windows import Embedding, choose_windows, embed

__all__ = [
    "Embedding",
    "Signal",
    "SignalFile",
    "SignalReport",
    "Trial",
    "analyse_signal",
    "choose_windows",
    "embed",
    "read_signal",
    "regular_signal",
]
