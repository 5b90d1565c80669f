"""Exact persistent cup-length and torus detection, on any filtration."""

from cupfilt._version import __version__
from cupfilt.errors import BackendError, InputError, InputWarning, TooLargeError
from cupfilt.results import Bar, Cochain, CupLengthResult, Product, TorusReport
from cupfilt.ring import cup_length, detect_torus, erosion_distance
from cupfilt.validation import cross_validate

__all__ = [
    "BackendError",
    "Bar",
    "Cochain",
    "CupLengthResult",
    "InputError",
    "InputWarning",
    "Product",
    "TooLargeError",
    "TorusReport",
    "__version__",
    "cross_validate",
    "cup_length",
    "detect_torus",
    "erosion_distance",
]
