"""Reading data, and saving results."""

from cupfilt.io.reader import Loaded, load_filtration
from cupfilt.io.saved import load, save

__all__ = ["Loaded", "load", "load_filtration", "save"]
