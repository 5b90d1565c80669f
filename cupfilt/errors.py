"""The exceptions that cupfilt raises, and the import of optional libraries."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """The data or the settings are wrong; the message names the cause."""


class TooLargeError(InputError):
    """The job is past a limit; the message gives the estimate and what to try."""


class BackendError(RuntimeError):
    """A backend's answer contradicts itself or the filtration."""


class MissingExtraError(ImportError):
    """An optional library is not installed; the message says how to install it."""


class InputWarning(UserWarning):
    """The input was usable, but not quite as asked."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional library, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{module} cannot be imported ({error}); run: pip install {module.split('.')[0]} "
            f"(it belongs to cupfilt's extra {extra!r})"
        ) from error


def missing(module: str, extra: str) -> str | None:
    """Why an optional library can't be imported, or None if it can."""
    try:
        require(module, extra)
    except MissingExtraError as error:
        return str(error)
    return None
