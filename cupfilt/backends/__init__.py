"""Backends turn a filtration into bars: with cocycles, with their pairs of simplices, or alone."""

from cupfilt.backends.barcode import BarcodeBackend
from cupfilt.backends.base import Backend, Job
from cupfilt.backends.native import NativeBackend
from cupfilt.backends.pairing import PairingBackend
from cupfilt.backends.registry import backends, select

__all__ = [
    "Backend",
    "BarcodeBackend",
    "Job",
    "NativeBackend",
    "PairingBackend",
    "backends",
    "select",
]
