"""Linear algebra over GF(p) on filtered complexes: cochains, reduction and the cup product.

`cells` states what the algorithms ask of a filtered cell complex, and `complex` is the simplicial
case. `reduction` computes persistent cohomology, and `cup` multiplies cochains. `core` ties a small
complex to the large filtration whose cohomology it has. `echelon` and `dense` do Gaussian
elimination on the small systems that remain, and `sorting` orders large arrays.
"""
