"""Naming the shape of the data, by its cohomology ring on an interval.

`identifying` tries ever more landmarks. On each set, `attempts` computes the low and the high
degrees, and `stages` chooses the intervals. `reading` makes a stage of each: `parts` and `algebras`
cut its ring into summands, which `naming` names and `locating` finds, and `characteristic` takes
its Steenrod squares. `doubts` says what may have limited the answer.
"""

from cupfilt.shapes.identifying import identify
from cupfilt.shapes.shape import Shape, Stage

__all__ = ["Shape", "Stage", "identify"]
