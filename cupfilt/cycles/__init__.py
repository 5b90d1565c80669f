"""Where a feature is: the cycle that carries a bar, a product or a torus."""
