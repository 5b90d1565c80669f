"""The result of `cross_validate`."""

from collections.abc import Mapping
from dataclasses import dataclass

from cupfilt.results.cup_length import CupLengthResult
from cupfilt.results.wording import validation as wording
from cupfilt.results.wording.worded import Worded

Interval = tuple[float, float]


@dataclass(frozen=True)
class Difference:
    """The first place where some backends differ, or where one is wrong in itself.

    Attributes:
        kind: What differs: "barcode", "cup module", "torus", "Steenrod barcode" or "function". It
            is "cocycle" if one backend's cocycles are invalid.
        backends: The names of the two backends that differ, or of the one that is wrong. The run
            without a core is named "the whole skeleton".
        interval: The birth and death at which it shows, if they are known.
        detail: What was found there, in words.
    """

    kind: str
    backends: tuple[str, ...]
    interval: Interval | None
    detail: str

    def __str__(self) -> str:
        where = f" on [{self.interval[0]!r}, {self.interval[1]!r})" if self.interval else ""
        return f"{self.kind} of {' and '.join(self.backends)}{where}: {self.detail}"


@dataclass(frozen=True)
class Validation(Worded):
    """What `cross_validate` found. It is true if all agree, and prints as a short report.

    Attributes:
        backends: The names of the backends that ran.
        skipped: For each backend that could not run, the reason.
        differences: The first place of each difference.
        results: The result of each backend whose cocycles were valid, by its name.
        without_core: Whether everything was also computed on the whole skeleton, and not only on
            the `Core` that the backends share.
    """

    backends: tuple[str, ...]
    skipped: Mapping[str, str]
    differences: tuple[Difference, ...]
    results: Mapping[str, CupLengthResult]
    without_core: bool = False

    _wording = wording

    @property
    def agree(self) -> bool:
        """Whether no difference was found."""
        return not self.differences

    def __bool__(self) -> bool:
        return self.agree
