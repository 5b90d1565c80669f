"""What a computation returns: frozen results, which read the same from any backend."""

from cupfilt.algebra.cochain import Cochain
from cupfilt.algebra.integers import Group
from cupfilt.results.bars import Bar, Combination, DiagramPoint, MasseyProduct, Product
from cupfilt.results.cup_length import CupLengthMatrix, CupLengthResult
from cupfilt.results.cycle import Cycle
from cupfilt.results.table import RingAtScale
from cupfilt.results.torus import ToroidalInterval, TorusReport
from cupfilt.results.wording.worded import Worded

__all__ = [
    "Bar",
    "Cochain",
    "Combination",
    "CupLengthMatrix",
    "CupLengthResult",
    "Cycle",
    "DiagramPoint",
    "Group",
    "MasseyProduct",
    "Product",
    "RingAtScale",
    "ToroidalInterval",
    "TorusReport",
    "Worded",
]
