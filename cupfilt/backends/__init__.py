"""Backends turn a filtration into bars with representative cocycles."""

from cupfilt.backends.base import Backend, Job
from cupfilt.backends.native import NativeBackend
from cupfilt.backends.registry import backends, select

__all__ = ["Backend", "Job", "NativeBackend", "backends", "select"]
