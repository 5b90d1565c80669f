"""Angles for every point, from the classes that certify a torus."""

from cupfilt.coordinates.comparing import agreement
from cupfilt.coordinates.torus_map import TorusMap, toroidal_coordinates

__all__ = ["TorusMap", "agreement", "toroidal_coordinates"]
