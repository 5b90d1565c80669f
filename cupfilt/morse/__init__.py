"""Discrete Morse reductions, which replace a filtration by a small core with the same cohomology.

`flag` reduces a flag filtration without listing its simplices. `grid` reduces the cubical or
triangulated complex of an image without listing its cells.
"""
