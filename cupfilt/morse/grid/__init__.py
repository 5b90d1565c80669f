"""The core of an image, by discrete Morse theory, without listing the image's cells.

The pixels are the vertices of a cubical or triangulated grid. They enter by value, and every cell
enters with its *last vertex*. The cells with a given last vertex form that pixel's *lower star*. A
Morse matching pairs cells within each lower star, each with a face or a coface, and the few that
stay unpaired are *critical*. Cochains flow up the gradient paths of the matching and chains flow
down, until they lie on critical cells. Those form the Morse complex: a small cell complex with the
image's cohomology at every scale. The flows carry the products over to it.

`tilings` defines the cells, and `tables` turns them into arrays for the kernels. `matched` builds
the matching and runs the flows, with the kernels of `_matching` and `_flow`. `morse` computes the
coboundaries and products of the Morse complex. `core` presents that complex as a core, and uses
`subdivision` to pass between cells and simplices on the pixels. `top_cells` brings an image whose
pixels are cubes into this form.
"""
