"""The cohomology ring and what follows from it, for any backend and any filtration.

`barcode` gets the bars from a backend, and `classes` multiplies their cocycles on the core. On
those rest the cup-length (`products`), the torus test (`toroidal`), the Steenrod squares and the
Massey products. `groups` works over Z, and `cycles` finds where a bar or a product lies in the
data.
"""

from cupfilt.ring.erosion import erosion_distance
from cupfilt.ring.groups import cohomology_groups
from cupfilt.ring.massey import massey_products
from cupfilt.ring.products import cup_length
from cupfilt.ring.steenrod import steenrod_barcode
from cupfilt.ring.toroidal import detect_torus

__all__ = [
    "cohomology_groups",
    "cup_length",
    "detect_torus",
    "erosion_distance",
    "massey_products",
    "steenrod_barcode",
]
