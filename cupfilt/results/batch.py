"""The result of `detect_tori`: a row with the verdict on each data set."""

from dataclasses import dataclass, field, fields

from cupfilt.results.wording import batch as wording
from cupfilt.results.wording.worded import Worded


@dataclass(frozen=True)
class Row:
    """One data set's verdict and its report's `best` interval, or the error that stopped it.

    Attributes:
        name: The path, or for any other source its position, from 0.
        found: Whether there is a toroidal interval; None after an error.
        birth: The birth of the best interval, if there is one.
        death: Its death.
        intervals: The number of intervals; None after an error.
        cut_off: Whether the death is infinite and may only be so because simplices are missing.
        notes: How the file was read, and any warnings, joined by semicolons.
        error: The message of the error, if there was one.
        brief: Whether the best interval is as short as those that sampling alone can make.
        verdict: The verdict and that interval, in words; empty after an error.
    """

    name: str
    found: bool | None = None
    birth: float | None = None
    death: float | None = None
    intervals: int | None = None
    cut_off: bool = False
    notes: str = ""
    error: str | None = None
    brief: bool = False
    verdict: str = field(default="", kw_only=True)

    @property
    def persistence(self) -> float:
        """The death minus the birth, or 0 if there is no interval."""
        return 0.0 if self.birth is None or self.death is None else self.death - self.birth

    def __str__(self) -> str:
        return wording.line(self)


class Rows(Worded, list[Row]):
    """A list with a `Row` for each data set, which prints as the command's table."""

    _wording = wording
    columns = tuple(field.name for field in fields(Row))
