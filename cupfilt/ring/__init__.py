"""Products of bars and what follows from them, for any backend and any filtration."""

from cupfilt.ring.erosion import erosion_distance
from cupfilt.ring.massey import massey_products
from cupfilt.ring.products import cup_length
from cupfilt.ring.steenrod import steenrod_barcode
from cupfilt.ring.toroidal import detect_torus

__all__ = ["cup_length", "detect_torus", "erosion_distance", "massey_products", "steenrod_barcode"]
