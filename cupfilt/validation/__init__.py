"""Checking backends against each other, and their cocycles and products against the definitions.

`running` runs the backends, and `comparing` finds where their answers differ. `plain_check` proves
products with none of the engine's code.
"""

from cupfilt.results.validation import BackendCheck, Difference, Validation
from cupfilt.validation.running import cross_validate

__all__ = ["BackendCheck", "Difference", "Validation", "cross_validate"]
