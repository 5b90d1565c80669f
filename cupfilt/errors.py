"""The exceptions that cupfilt raises, and the import of optional libraries."""

import importlib
from types import ModuleType

from cupfilt.escaping import visible_lines

_DISTRIBUTIONS = {"PIL": "pillow", "gph": "giotto-ph", "sklearn": "scikit-learn"}
"""The name to give to pip, for each optional library that is imported under another."""


class InputError(ValueError):
    """The data or the settings are wrong; the message names the cause."""

    def __str__(self) -> str:
        return visible_lines(ValueError.__str__(self))


class TooLargeError(InputError):
    """The job is past a limit; the message gives the estimate and what to try.

    Its arguments are the cause, and then any pieces of advice.
    """

    regardless_of: tuple[str, ...] = ()
    """The settings that can't make this job fit, and so must not be advised."""

    def __str__(self) -> str:
        cause, *advice = map(str, self.args or ("",))
        return visible_lines(f"{cause}: {', or '.join(advice)}" if advice else cause)

    def advising(self, advice: str) -> "TooLargeError":
        """Return a copy of this error that has one more piece of advice, before the others.

        Args:
            advice: What to try. If that is empty or already there, nothing is added.

        Returns:
            The new error.
        """
        if not advice or advice in self.args:
            return self
        return TooLargeError(*self.args[:1], advice, *self.args[1:])


class UnknownNameError(InputError, KeyError):
    """A result has no bar of that name."""


class BackendError(RuntimeError):
    """A backend's answer contradicts itself or the filtration."""


class MissingExtraError(ImportError):
    """An optional library is not installed; the message says how to install it."""


class InputWarning(UserWarning):
    """The input was usable, but not quite as asked."""


def error_text(error: Exception) -> str:
    """Return the message of an `InputError`, or the `repr` of any other error, for a user."""
    return str(error) if isinstance(error, InputError) else repr(error)


def require(module: str, extra: str) -> ModuleType:
    """Import and return an optional library, or raise an error that names the `extra` with it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        package = _DISTRIBUTIONS.get(package, package)
        raise MissingExtraError(
            f"{module} cannot be imported ({error}); run: pip install {package} "
            f"(it belongs to cupfilt's extra {extra!r})"
        ) from error


def import_failure(module: str, extra: str) -> str | None:
    """Return the reason why an optional library can't be imported, or None if it can be."""
    try:
        require(module, extra)
    except MissingExtraError as error:
        return str(error)
    return None
