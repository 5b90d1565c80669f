"""Reading data, and saving results and cycles."""

from cupfilt.io.cycles import save_cycles
from cupfilt.io.reader import Loaded, load_filtration
from cupfilt.io.saved import load, save

__all__ = ["Loaded", "load", "load_filtration", "save", "save_cycles"]
