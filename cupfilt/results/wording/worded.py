"""The base class that gives a result its text, its HTML and its JSON."""

from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from cupfilt.escaping import visible_lines

if TYPE_CHECKING:
    from typing_extensions import Self

Result = TypeVar("Result", contravariant=True)


class Wording(Protocol[Result]):
    """The functions that a module must have to present one kind of result."""

    def text(self, result: Result, /) -> str:
        """Return the text that `print` and the command show."""

    def html(self, result: Result, /) -> str:
        """Return the HTML that a notebook shows."""

    def record(self, result: Result, /) -> dict[str, Any] | list[dict[str, Any]]:
        """Return the plain values that the command prints with `--json`."""


class Worded:
    """A result that `print` and a notebook show with the verdict that the command gives."""

    if TYPE_CHECKING:  # Python 3.10 has no `Self`
        _wording: Wording[Self]
        """The module that presents this kind of result. Each subclass sets its own."""

    def as_json(self: "Self") -> Any:
        """Return what the command prints with `--json`, as plain values."""
        return self._wording.record(self)

    def __str__(self: "Self") -> str:
        return visible_lines(self._wording.text(self))

    def _repr_html_(self: "Self") -> str:
        return self._wording.html(self)
