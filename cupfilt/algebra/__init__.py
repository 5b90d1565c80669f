"""GF(p), filtered complexes, sparse cochains, reduction and the cup product."""
