"""The result of `cross_validate`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cupfilt.results.cup_length import CupLengthResult
from cupfilt.results.wording import validation as wording
from cupfilt.results.wording.worded import Worded

Interval = tuple[float, float]


@dataclass(frozen=True)
class Difference:
    """The first place where some backends differ, or where one is wrong in itself.

    Attributes:
        kind: What differs: "barcode", "cup module", "torus", "Steenrod barcode" or "function". It
            is "cocycle" if one backend's answer is invalid in itself, and "product" if a product
            fails the plain check.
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
class BackendCheck:
    """One backend's row in a `Validation`.

    Attributes:
        name: The backend's name.
        confirms: What of its answer came from its own code, such as "bars and cocycles".
        seconds: The time that it took to answer.
        agrees: Whether no difference is laid to it.
        is_reference: Whether it is the one with which the others were compared.
        tolerance: The share by which its values were allowed to be off.
    """

    name: str
    confirms: str
    seconds: float
    agrees: bool
    is_reference: bool
    tolerance: float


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
        checks: A `BackendCheck` for each backend that ran.
        compared: The kinds of answer that were compared, in words.
        products: For the longest-lived product of each length, by its factors, True if the plain
            check proved it, and False if it was too large for that. One that failed is among the
            `differences`.
    """

    backends: tuple[str, ...]
    skipped: Mapping[str, str]
    differences: tuple[Difference, ...]
    results: Mapping[str, CupLengthResult]
    without_core: bool = False
    checks: tuple[BackendCheck, ...] = field(default=(), kw_only=True)
    compared: tuple[str, ...] = field(default=(), kw_only=True)
    products: Mapping[str, bool] = field(default_factory=dict, kw_only=True)

    def __setstate__(self, state: dict[str, object]) -> None:
        """Restore a pickled validation. One of release 0.3.0 has no `products`."""
        vars(self).update({"products": {}} | state)

    _wording = wording

    @property
    def agree(self) -> bool:
        """Whether no difference was found."""
        return not self.differences

    def __bool__(self) -> bool:
        return self.agree
