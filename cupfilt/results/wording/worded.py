"""The base class of results that can be read."""

from typing import Any

from cupfilt.escaping import visible_lines


class Worded:
    """A result that `print` and a notebook show with the verdict that the command gives."""

    _wording: Any
    """The module that words this kind of result."""

    def as_json(self) -> Any:
        """Return what the command prints with `--json`, as plain values."""
        return self._wording.record(self)

    def __str__(self) -> str:
        return visible_lines(self._wording.text(self))

    def _repr_html_(self) -> str:
        return self._wording.html(self)
