"""Where a feature is: the cycle that carries a bar, a product or a torus."""

from cupfilt.cycles.finding import find_cycle

__all__ = ["find_cycle"]
