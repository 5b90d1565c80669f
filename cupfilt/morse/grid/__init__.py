"""The core of an image, without listing its cells.

Every cell of a grid enters with its last pixel, its *owner*. The cells of one owner are matched in
pairs, each with a face or a coface, and the few that are left are *critical*. Cochains flow up
along that matching and chains flow down, until they lie on critical cells. Those form a small cell
complex with the same cohomology at every scale, and the flows carry the products over to it.
"""
