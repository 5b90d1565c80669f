"""Naming the shape of the data, by its cohomology ring on an interval."""

from cupfilt.shapes.identifying import identify
from cupfilt.shapes.shape import Shape, Stage

__all__ = ["Shape", "Stage", "identify"]
